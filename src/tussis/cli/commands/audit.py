"""`tussis audit`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from tussis.basics.extras import how_to_install
from tussis.cli import options
from tussis.cli.output.console import stage, tell
from tussis.errors import TussisError


def audit(
    speech: Annotated[
        Path, typer.Argument(metavar="SPEECH", help="A folder of speech, a subfolder a speaker.")
    ],
    coughs: Annotated[
        Path | None,
        typer.Option(metavar="DATA", help="Labelled recordings, to see what is left of coughs."),
    ] = None,
    components: options.Components = None,
    words: Annotated[int, typer.Option(min=1, metavar="N", help="How many words to test.")] = 1000,
    format: options.Report = options.ReportFormat.TABLE,
) -> None:
    """Try to get speech back out of sketches and screened sound. Needs the 'audit' extra.

    All of the speech is sketched and screened, as if every moment were a false alarm. Half of
    the speakers teach a decoder, and the others are tested. The recogniser knows English only. A
    transcript goes in NAME.txt beside its recording. Nothing is written or sent. It may take
    half an hour.

    \b
    Example:
      tussis audit speech/ --coughs labelled/
    """
    try:
        from tussis.cli.output.audit import print_audit
        from tussis.research.audit.report import run_audit
    except ModuleNotFoundError as error:
        raise TussisError(f"an audit needs {error.name}; {how_to_install('audit')}") from error
    found = run_audit(speech, coughs, components, words, stage)
    for warning in found.warnings:
        tell("warning", warning)
    if format == "json":
        print(json.dumps(found.to_dict(), indent=2))
        return
    print_audit(found)

"""`tussis verify`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from tussis.cli.commands.study.options import open_study
from tussis.cli.output.console import progress_bar, tell


def verify(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Files, or folders.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="LABELS",
            help="The labels to write, or to go on with.  [default: verified.csv]",
        ),
    ] = None,
    study: Annotated[
        str | None,
        typer.Option("--study", metavar="STUDY", help="Keep the work in the study that has them."),
    ] = None,
    plan: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write what would be played, and stop.")
    ] = None,
    channel: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Hear this one.  [default: as it was counted]"),
    ] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="0 takes any.")] = 0,
    browser: Annotated[bool, typer.Option(help="Open the link, when run from a terminal.")] = True,
) -> None:
    """Check a count by ear in the browser, or measure the detector on your own recordings.

    It plays only what could be a cough, and a sample of the rest. You will hear speech. No sound
    is kept. Work is saved as you go, and the same command goes on with it.

    \b
    Examples:
      tussis verify night.m4a -o night-labels.csv
      tussis verify recordings/ --study clinic.db
      tussis verify day.m4a --plan plan.csv
    """
    from tussis.web import verifying

    verifying.verify(
        paths,
        output,
        study=open_study(study) if study else None,
        plan=plan,
        channel=channel,
        port=port,
        browser=browser,
        warn=partial(tell, "warning"),
        progress=progress_bar,
    )

"""`tussis audit`."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tussis.cli import options
from tussis.cli.output.console import print_table, stage, tell
from tussis.errors import TussisError

if TYPE_CHECKING:
    from tussis.audit.fidelity import Fidelity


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
    """Try to get speech back out of sketches. Needs the 'audit' extra.

    All of the speech is sketched, as if every moment were a false alarm. Half of the speakers
    teach a decoder, and the others are tested. The recogniser knows English only. A transcript
    goes in NAME.txt beside its recording. Nothing is written or sent. It takes some minutes.

    \b
    Example:
      tussis audit speech/ --coughs labelled/
    """
    try:
        from tussis.audit.leakage import LIMIT
        from tussis.audit.report import run_audit
    except ModuleNotFoundError as error:
        raise TussisError(
            f"an audit needs {error.name}; install Tussis with its 'audit' extra: "
            'pip install ".[audit]"'
        ) from error
    found = run_audit(speech, coughs, components, words, stage)
    for warning in found.warnings:
        tell("warning", warning)
    if format == "json":
        print(json.dumps(found.to_dict(), indent=2))
        return
    titles = (
        "Control",
        f"Sketch of {found.codec.components} components",
        "Larson's scheme, with phase",
    )
    print(f"{found.words:,} words of {found.speakers} speakers whom the decoder never heard.\n")
    print_table(
        ["Audio", "Words recognised", "By chance", "STOI"],
        [
            [f"{title}: {f.audio}", f"{f.words:.1%}", f"{f.chance:.1%}", f"{f.stoi:.2f}"]
            for title, own in zip(titles, found.sections.values(), strict=True)
            for f in own
        ],
    )
    margin = f"more than {100 * LIMIT:.0f} points above chance"
    sentences = {
        "passes": f"No recovery from the sketch is {margin}.",
        "leaks": f"THE SKETCH LEAKS: a recovery is {margin}.",
        "inconclusive": "INCONCLUSIVE: the recogniser can hardly follow the original speech.",
    }
    print(
        f"\n{sentences[found.verdict]}\nThese listeners are machines. No person has been tested.\n"
    )
    print(_describe(found.fidelity))


def _describe(found: "Fidelity | None") -> str:
    if found is None or found.judged_cough is None:
        return "To see what is left of coughs, give labelled recordings of them with --coughs."
    lines = [
        f"net detects {found.detected_again:.1%} of {found.coughs:,} coughs again in playback.",
        f"An independent judge ({found.judge}) calls {found.judged_cough[0]:.0%} of them coughs "
        f"before sketching, and {found.judged_cough[1]:.0%} after.",
    ]
    if areas := found.area_under_curve:
        lines.append(
            f"It tells them from {found.false_alarms} false alarms and near misses with an AUC of "
            f"{areas[0]:.2f} before, and {areas[1]:.2f} after."
        )
    return "\n".join(lines)

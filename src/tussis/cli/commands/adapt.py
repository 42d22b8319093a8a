"""`tussis adapt`."""

from pathlib import Path
from typing import Annotated

import typer

from tussis.cli import options
from tussis.cli.output.console import tell
from tussis.cli.output.gain import print_gain


def adapt(
    paths: Annotated[
        list[Path], typer.Argument(metavar="PATH...", help="One person's recordings, or folders.")
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="MODEL.onnx", help="The model to write.")
    ],
    labels: options.Labels = None,
    complete: Annotated[
        bool, typer.Option("--complete", help="Every cough is labelled, so reject all else.")
    ] = False,
    model: options.ModelFile = None,
    tier: options.Tier = None,
    channel: options.Channel = None,
) -> None:
    """Teach the detector one person's coughs, and the sounds that it wrongly counts for them.

    Label about 20 of each: "cough", and "rejected" or any other word. The other coughs need no
    label. A study's labels table works too. In a shared room, label ten or more of the other
    person's coughs "someone else": they are then left out, and reported apart.

    \b
    Example:
      tussis adapt night.m4a --labels night.txt -o mine.onnx
      tussis count nights/ --model mine.onnx
    """
    from tussis.detection.adaptation.api import write_adapted

    notes: list[str] = []
    try:
        gain = write_adapted(paths, output, labels, complete, model, tier, channel, notes)
    finally:
        for note in notes:
            tell("warning", note)
    print_gain(gain)
    print(f"\nWrote {output}. Use it with --model.")

"""`tussis play`."""

from pathlib import Path
from typing import Annotated

import typer

from tussis.cli.output.console import tell
from tussis.events import clock


def play(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="A sketch file.")],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE.wav", help="Write the sound instead."),
    ] = None,
) -> None:
    """Hear the events of a sketch file, one after another.

    The WAV keeps the recording's timeline, and is silent between events.

    \b
    Examples:
      tussis play night.sketch
      tussis play night.sketch -o night-coughs.wav
    """
    from tussis.keeping.sketches.api import play_aloud, write_playback
    from tussis.keeping.sketches.files import read_sketches

    found = read_sketches(path)
    for warning in found.warnings:
        tell("warning", warning)
    if output:
        write_playback(found, output)
        print(f"Wrote {output}: {len(found.sketches)} events in {clock(found.coverage.duration)}.")
        return
    if not found.sketches:
        print(f"{path} holds no events.")
        return
    play_aloud(found, lambda e: print(f"{clock(e.start)}  {e.label}  {e.score:.2f}", flush=True))

"""`tussis play`."""

from pathlib import Path
from typing import Annotated

import typer

from tussis.cli.output.console import tell
from tussis.errors import TussisError
from tussis.events import clock

_PAUSE = 0.6  # seconds: the longest silence that is played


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
    import numpy as np

    from tussis.sketches.codec import RATE
    from tussis.sketches.files import read_sketches
    from tussis.sketches.playback import gain_for, placed, sound_of
    from tussis.sketching import write_playback
    from tussis.sources.microphone import portaudio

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
    sounddevice, gain = portaudio.load(), gain_for(placed(found.sketches, found.codec))
    try:
        with sounddevice.OutputStream(RATE, channels=1, dtype="float32") as speaker:
            end = 0.0
            for sketch in found.sketches:
                speaker.write(
                    np.zeros(int(np.clip(sketch.start - end, 0, _PAUSE) * RATE), np.float32)
                )
                event, end = sketch.event, sketch.start + sketch.length / RATE
                print(f"{clock(event.start)}  {event.label}  {event.score:.2f}", flush=True)
                speaker.write(sound_of(sketch, found.codec) * np.float32(gain))
    except sounddevice.PortAudioError as error:
        raise TussisError(f"cannot play sound ({error}); write a WAV with --output") from error

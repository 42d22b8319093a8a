"""`tussis sketch`."""

from pathlib import Path
from typing import Annotated

import typer

from tussis.cli import options
from tussis.cli.output.console import progress_bar, tell
from tussis.errors import UsageError
from tussis.events import clock


def sketch(
    path: Annotated[
        str, typer.Argument(metavar="PATH", help="A recording, or - for standard input.")
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The sketch file to write.")
    ],
    components: options.Components = None,
    with_phase: Annotated[
        bool,
        typer.Option(
            "--with-phase", help="Larson's published scheme, for research. It leaks speech."
        ),
    ] = False,
    screened: options.Screened = False,
    method: options.Method = None,
    model: options.ModelFile = None,
    threshold: options.Threshold = None,
    channel: options.Channel = None,
    experimental: options.Experimental = False,
) -> None:
    """Keep a recording's events, with a sound of each that holds no speech.

    \b
    Example:
      tussis sketch night.m4a -o night.sketch
      tussis play night.sketch
    """
    from tussis.detection.batch import size_of
    from tussis.detection.detectors.registry import load_detector
    from tussis.hearing.file.audio import AudioFile
    from tussis.keeping.sketches.api import PHASE_WARNING, make_codec, write_sketches
    from tussis.keeping.sketches.files import read_sketches

    if Path(path).is_dir():
        raise UsageError(f"{path}: is a folder, and a sketch file holds one recording")
    codec = make_codec(components, with_phase, screened)
    detector = load_detector(method, model, threshold, experimental)
    if with_phase:
        tell("warning", PHASE_WARNING)
    with progress_bar("Sketching", size_of(path) or None) as progress:
        result = write_sketches(AudioFile(path, progress), detector, codec, output, channel)
    for warning in result.warnings:
        tell("warning", warning)
    print(
        f"Wrote {output}: {len(result.events)} events ({result.summary()['coughs']} coughs) in "
        f"{clock(result.coverage.seconds)} monitored, {output.stat().st_size:,} bytes."
    )
    if screened:
        real = sum(own.screened is not None for own in read_sketches(output).sketches)
        print(
            f"{real} kept their real sound. The rest have a sketch, since someone may be speaking."
        )

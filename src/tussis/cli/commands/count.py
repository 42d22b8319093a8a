"""`tussis count`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from tussis.basics.formats.output import check_plot_path
from tussis.cli import options
from tussis.cli.output.console import FAILED, INTERRUPTED, printing_to, progress_bar, tell
from tussis.errors import TussisError, UsageError
from tussis.measures.counts import BOUT_GAP, BOUT_MIN, check_bout_rule

MAX_PANELS = 24


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"
    AUDACITY = "audacity"
    TEXTGRID = "textgrid"


def count(
    paths: Annotated[
        list[str],
        typer.Argument(metavar="PATH...", help="Files, folders, or - for standard input."),
    ],
    method: options.Method = None,
    format: Annotated[
        Format | None,
        typer.Option(case_sensitive=False, help="What to print.  [default: table, or as -o ends]"),
    ] = None,
    output: options.Output = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw coughs over time (PNG, SVG or PDF).")
    ] = None,
    output_dir: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write an Audacity or TextGrid file for each recording."),
    ] = None,
    jobs: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Cores to use.  [default: up to 4, for each file]"),
    ] = None,
    threshold: options.Threshold = None,
    channel: options.Channel = None,
    min_level: options.MinLevel = None,
    min_height: options.MinHeight = None,
    model: options.ModelFile = None,
    experimental: options.Experimental = False,
    bout_gap: options.BoutGap = BOUT_GAP,
    bout_min: options.BoutMin = BOUT_MIN,
    motion: options.MotionFiles = None,
    template: options.Template = None,
    motion_offset: options.MotionOffset = 0.0,
    motion_rate: options.MotionRate = None,
    contact: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="A contact microphone, for a drugman model with one."),
    ] = None,
    contact_channel: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="The channel that it is on.")
    ] = None,
) -> None:
    """Count the coughs in recordings.

    \b
    Examples:
      tussis count night.m4a --plot night.png
      tussis count recordings/ --jobs 4 -o coughs.csv
      tussis count night.wav --format audacity -o night.txt
      tussis count walk.wav --motion gyroscope.csv --template me.json
      cat night.mp3 | tussis count -

    The exit status is 0 when all was read, 1 when some file failed and the rest were counted,
    and 2 for a wrong call. Tussis measures; it does not diagnose.
    """
    from tussis.cli.output.counts import CountWriter
    from tussis.detection.batch import CountOptions, count_all, size_of
    from tussis.detection.motion.check import MotionFiles
    from tussis.detection.pipeline import lacks_motion
    from tussis.hearing.file.folders import find_recordings
    from tussis.measures.loudness import LevelLimits

    check_bout_rule(bout_gap, bout_min)
    if output and output_dir:
        raise UsageError("use --output or --output-dir, and not both")
    ending = output.suffix.lower()[1:] if output else ""
    format = format or (Format(ending) if ending in set(Format) else Format.TABLE)
    if plot:
        check_plot_path(plot)
    counting = CountOptions(
        *(method, model, threshold, experimental, channel, contact, contact_channel),
        LevelLimits(min_level, min_height),
        MotionFiles.of(motion, template, motion_offset, motion_rate),
    )
    try:
        counting.detector()
    except TussisError as error:
        raise UsageError(str(error)) from error
    found = list(find_recordings(paths))
    files = [item for item in found if isinstance(item, str)]
    if plot and len(files) > MAX_PANELS:
        raise UsageError(f"a plot holds up to {MAX_PANELS} recordings, and there are {len(files)}")
    counting.check(files)
    for note in () if motion else lacks_motion(counting.detector().model.method):
        tell("note", note)
    with printing_to(output, for_excel=format == "csv"):
        writer = CountWriter(
            format, counting, files, output_dir, bout_gap, bout_min, motion=bool(motion)
        )
        for item in found:
            if isinstance(item, TussisError):
                writer.add(None, item)
        interrupted = False
        try:
            with progress_bar("Counting", sum(map(size_of, files)) or None) as progress:
                for path, outcome in count_all(files, counting, jobs, progress):
                    writer.add(path, outcome)
        except KeyboardInterrupt:
            interrupted = True
        writer.finish(complete=not interrupted)
    if interrupted:
        tell("stopped", f"{len(writer.results)} of {len(files)} recordings were counted")
        raise typer.Exit(INTERRUPTED)
    if plot and writer.results:
        from tussis.detection.plots import save
        from tussis.detection.plots.timeline import draw
        from tussis.hearing.file.starts import known_start

        starts = [known_start(result.file) for result in writer.results]
        save(draw([(r.file, r.events, r.coverage) for r in writer.results], starts), plot)
    if writer.errors:
        raise typer.Exit(FAILED)

"""`tussis enrol`."""

from pathlib import Path
from typing import Annotated

import typer

from tussis.cli import options
from tussis.cli.output.console import tell
from tussis.errors import TussisError, UsageError
from tussis.formats.output import check_writable, write_file

_RELIABLE = 0.7  # sensitivity times specificity


def enrol(
    recording: Annotated[Path, typer.Argument(metavar="RECORDING", help="The wearer coughing.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The template to write.")
    ],
    motion: options.MotionFiles = None,
    motion_offset: options.MotionOffset = 0.0,
    motion_rate: options.MotionRate = None,
    labels: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The coughs' times. Without it, net finds them."),
    ] = None,
    tier: options.Tier = None,
) -> None:
    """Learn how one person's head moves when they cough, for 'count --motion'.

    Record half a minute sitting still, with the sensor worn as it will be, and cough five to ten
    times, a few seconds apart.

    \b
    Example:
      tussis enrol sitting.wav --motion gyroscope.csv -o me.json
    """
    from tussis.batch import CountOptions
    from tussis.datasets.labelled import load_labelled
    from tussis.measures.counts import coughs_of
    from tussis.motion import template as check
    from tussis.motion.reading import read_motion

    if not motion:
        raise UsageError("name the motion data with --motion")
    check_writable(output)
    readings = read_motion(motion, motion_offset, motion_rate)
    warnings = list(readings.warnings)
    if labels:
        labelled = load_labelled(recording, labels, tier)
        marks, warnings = labelled.clips[0].annotations or (), warnings + labelled.warnings
        onsets = [mark.start for mark in marks if mark.label == "cough"]
    else:
        outcome = CountOptions().count(str(recording))
        if isinstance(outcome, TussisError):
            raise outcome
        onsets = [cough.start for cough in coughs_of(outcome.events)]
        warnings += outcome.warnings
    for warning in warnings:
        tell("warning", warning)
    template = check.enrol(readings, onsets, str(recording))
    write_file(output, template.to_json().encode())
    print(
        f"Wrote {output} from {template.coughs} coughs, by the {template.sensor}. Here "
        f"it keeps {template.sensitivity:.0%} of them and rejects {template.specificity:.0%} of "
        "other moments."
    )
    if template.sensitivity * template.specificity < _RELIABLE:
        tell(
            "warning", "the coughs hardly stand out in this motion; sit still, and check the offset"
        )

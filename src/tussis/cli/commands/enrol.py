"""`tussis enrol`."""

from pathlib import Path
from typing import Annotated

import typer

from tussis.basics.formats.output import check_writable, write_file
from tussis.cli import options
from tussis.cli.output.console import tell
from tussis.errors import UsageError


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
    from tussis.detection.motion.reading import read_motion
    from tussis.research.training.enrolment import enrol_wearer

    if not motion:
        raise UsageError("name the motion data with --motion")
    check_writable(output)
    readings = read_motion(motion, motion_offset, motion_rate)
    template, warnings = enrol_wearer(recording, readings, labels, tier)
    for warning in warnings:
        tell("warning", warning)
    write_file(output, template.to_json().encode())
    print(
        f"Wrote {output} from {template.coughs} coughs, by the {template.sensor}. Here "
        f"it keeps {template.sensitivity:.0%} of them and rejects {template.specificity:.0%} of "
        "other moments."
    )

"""Options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from tussis.detection.detectors import METHODS
from tussis.research.datasets.clip import FOLDS

Method = Annotated[
    str | None,
    typer.Option(metavar="NAME", help=f"The detector: {', '.join(METHODS)}.  [default: net]"),
]
ModelFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="A model from 'adapt' or 'train', not the shipped one."),
]
Threshold = Annotated[
    float | None,
    typer.Option(
        metavar="0..1",
        help="The lowest score to report. Lower finds more coughs and more false alarms.",
    ),
]
Channel = Annotated[
    int | None,
    typer.Option(min=1, metavar="N", help="Use one channel, counted from 1, instead of a mix."),
]
MinLevel = Annotated[
    float | None,
    typer.Option(metavar="DB", help="Drop events quieter than this, in dB of full scale."),
]
MinHeight = Annotated[
    float | None,
    typer.Option(metavar="DB", help="Drop events that stand less far above the background."),
]
Experimental = Annotated[
    bool,
    typer.Option("--experimental", help="Also report symptoms of unmeasured accuracy (sniffles)."),
]
Labels = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="The labels, if they are not beside the recordings."),
]
Output = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="Write to this file, and not the screen."),
]
Tier = Annotated[
    str | None,
    typer.Option(metavar="NAME", help="The one tier, rater or column of the labels to read."),
]
MotionFiles = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="Head motion as CSV; repeat it for separate sensors."),
]
Template = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The wearer's cough, from 'tussis enrol'.")
]
MotionOffset = Annotated[
    float, typer.Option(metavar="SECONDS", help="When, in the audio, the motion data begins.")
]
MotionRate = Annotated[
    float | None, typer.Option(metavar="HZ", help="For motion files that have no time column.")
]
Components = Annotated[
    int | None,
    typer.Option(metavar="5..50", help="Components in a sketch. More sound truer, and hide less."),
]
SCREENED = "Keep the real sound of each event where nobody speaks in or around it."
Screened = Annotated[bool, typer.Option("--screened", help=SCREENED)]
Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same model.")]
Effort = Annotated[
    float, typer.Option(help="A multiple of the usual amount of training; try 0.1 first.")
]


class ReportFormat(StrEnum):
    TABLE = "table"
    JSON = "json"


Report = Annotated[ReportFormat, typer.Option(case_sensitive=False, help="What to print.")]
Data = Annotated[
    Path,
    typer.Argument(metavar="DATA", help="Labelled recordings, the corpus, EPFL or VocalSound."),
]
Folds = Annotated[
    list[int] | None,
    typer.Option(
        min=0,
        max=FOLDS - 1,
        metavar="N",
        help="Score this fold; may be repeated.  [default: 0 of the corpus, else all]",
    ),
]
Jobs = Annotated[int, typer.Option(min=1, metavar="N", help="How many files to count at once.")]
BoutGap = Annotated[float, typer.Option(metavar="SECONDS", help="The longest pause within a bout.")]
BoutMin = Annotated[int, typer.Option(metavar="N", help="The fewest coughs that make a bout.")]

"""Options that the study commands share."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from tussis.cli.options import SCREENED

if TYPE_CHECKING:
    from contextlib import AbstractContextManager

    import tussis
    from tussis.basics.formats import times


class DateOrder(StrEnum):
    DMY = "dmy"
    MDY = "mdy"
    YMD = "ymd"


Study = Annotated[str, typer.Argument(metavar="STUDY", help="A SQLite file, or a PostgreSQL URL.")]
Participant = Annotated[str | None, typer.Option(metavar="ID", help="A participant's code.")]
Timezone = Annotated[str | None, typer.Option(metavar="ZONE", help="Such as America/Lima.")]
Group = Annotated[str | None, typer.Option(metavar="NAME", help="The participant's group.")]
Treatment = Annotated[
    str | None, typer.Option(metavar="DATE", help="When their treatment began. It may have a time.")
]
KeepClips = Annotated[
    bool,
    typer.Option(
        "--keep-clips",
        help="Keep a second or so of real sound at each event. It may hold speech.",
    ),
]
Screened = Annotated[
    bool | None, typer.Option("--screened/--no-screened", help=f"{SCREENED} The study remembers.")
]
OFFER = (
    "this new study keeps only a sketch of each event, which holds no speech, but in which a laugh "
    "can sound like a cough. To review by ear, add --screened: that keeps a second of real sound "
    "wherever nobody speaks, which may show who coughed"
)
Reason = Annotated[str | None, typer.Option(metavar="TEXT", help="Why, for the activity log.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Say what it would do, and store nothing.")]
Yes = Annotated[bool, typer.Option("--yes", help="Do not ask first.")]


Order = Annotated[DateOrder | None, typer.Option(help="How to read a date like 01/03/2026.")]


def is_new(study: str) -> bool:
    return "://" not in study and not Path(study).exists()


def order_of(option: DateOrder | None) -> "times.Order | None":
    return cast("times.Order | None", option and option.value)


def open_study(path: str) -> "tussis.Study":
    """Imported only now, to keep start-up short."""
    from tussis.cli.commands.study.talking import study_at

    return study_at(path)


def changing(
    path: str, dry_run: bool, success: str = "", remedy: str = "", has_plan: bool = False
) -> "AbstractContextManager[tussis.Study]":
    """Likewise."""
    from tussis.cli.commands.study import talking

    return talking.changing(path, dry_run, success, remedy, has_plan)

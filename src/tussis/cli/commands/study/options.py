"""Options that the study commands share."""

from datetime import date, datetime
from enum import StrEnum
from typing import Annotated

import typer

from tussis.errors import UsageError
from tussis.formats.times import Order, parse_moment


class DateOrder(StrEnum):
    DMY = "dmy"
    MDY = "mdy"


Study = Annotated[str, typer.Argument(metavar="STUDY", help="A SQLite file, or a PostgreSQL URL.")]
Participant = Annotated[str | None, typer.Option(metavar="ID", help="A participant's code.")]
Timezone = Annotated[str | None, typer.Option(metavar="ZONE", help="Such as America/Lima.")]
Group = Annotated[str | None, typer.Option(metavar="NAME", help="The participant's group.")]
Treatment = Annotated[str | None, typer.Option(metavar="DATE", help="When their treatment began.")]
KeepClips = Annotated[
    bool,
    typer.Option(
        "--keep-clips",
        help="Keep a second or so of real sound at each event. It may hold speech.",
    ),
]
Yes = Annotated[bool, typer.Option("--yes", help="Do not ask first.")]


def moment(text: str | None, order: Order | None = None) -> datetime | date | None:
    try:
        return None if text is None else parse_moment(text, order)
    except ValueError as error:
        raise UsageError(str(error)) from error

"""Options that the study commands share."""

from collections.abc import Mapping
from enum import StrEnum
from typing import Annotated, Any

import typer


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


Order = Annotated[DateOrder | None, typer.Option(help="How to read a date like 01/03/2026.")]


def others(arguments: Mapping[str, Any], *own: str) -> dict[str, Any]:
    """A command's arguments that go, under the same names, to the method that it calls."""
    return {name: value for name, value in arguments.items() if name not in own}

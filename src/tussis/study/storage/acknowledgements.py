"""Who has seen an alert, and what they noted."""

from datetime import date
from typing import NamedTuple

from sqlalchemy import Connection, insert, select, update

from tussis.basics.language import tr
from tussis.errors import UsageError
from tussis.study.storage.activity import now_ms
from tussis.study.storage.schema import acknowledgements as table

MAX_NOTE = 500  # characters
#: An alert's key has its latest acknowledgement. An earlier one's goes on with this, and a number.
EARLIER = "/"


class Acknowledgement(NamedTuple):
    participant_id: int
    alert: str
    who: str
    note: str
    made_ms: int
    #: The participant's, at that time. Release 1.0 did not note it.
    last_data: date | None


def acknowledge(
    connection: Connection,
    participant_id: int,
    alert: str,
    who: str,
    note: str,
    last_data: date | None,
) -> None:
    """Any earlier one is kept, and stays the latest if this one has no note."""
    if len(note) > MAX_NOTE or "\0" in note:
        raise UsageError(tr("a note has up to {count} characters", count=MAX_NOTE))
    key = {"participant_id": participant_id, "alert": alert}
    if alert in (earlier := of_participant(connection, participant_id)):
        if note in ("", earlier[alert].note):
            return
        set_aside = f"{alert}{EARLIER}{len(earlier)}"
        connection.execute(update(table).filter_by(**key).values(alert=set_aside))
    connection.execute(
        insert(table).values(**key, who=who, note=note, made_ms=now_ms(), last_data=last_data)
    )


def all_of(connection: Connection) -> dict[tuple[int, str | None], Acknowledgement]:
    """By participant and alert."""
    rows = map(Acknowledgement._make, connection.execute(select(table)))
    return {(row.participant_id, row.alert): row for row in rows}


def of_participant(connection: Connection, participant_id: int) -> dict[str, Acknowledgement]:
    rows = connection.execute(select(table).filter_by(participant_id=participant_id))
    return {row.alert: Acknowledgement(*row) for row in rows}

"""Counts that were imported from another monitor."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection, delete, insert, select

from tussis.study.storage.participants import touch
from tussis.study.storage.schema import counts


class Count(NamedTuple):
    """An hour from `start_ms`, or the whole local day whose date that is in UTC."""

    start_ms: int
    whole_day: bool
    monitored_seconds: float
    coughs: int
    bouts: int | None
    cough_seconds: int | None


def counts_of(connection: Connection, participant_id: int) -> list[Count]:
    query = select(*(counts.c[name] for name in Count._fields)).order_by(counts.c.start_ms)
    found = connection.execute(query.where(counts.c.participant_id == participant_id))
    return list(map(Count._make, found.cursor.fetchall()))


def put(
    connection: Connection, participant_id: int, new: Sequence[Count], replaced: Sequence[Count]
) -> None:
    own = delete(counts).where(counts.c.participant_id == participant_id)
    for count in replaced:
        same = counts.c.start_ms == count.start_ms, counts.c.whole_day == count.whole_day
        connection.execute(own.where(*same))
    if rows := [{"participant_id": participant_id, **c._asdict()} for c in (*new, *replaced)]:
        connection.execute(insert(counts), rows)
        touch(connection, participant_id)

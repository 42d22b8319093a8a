"""Diaries, and crossovers' periods. A later row stands in for an earlier one, which comes back
when the later one's file is taken out."""

import json
from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from sqlalchemy import Connection, delete, insert, select

from tussis.measures.diary import DiaryEntry
from tussis.study.storage.participants import touch
from tussis.study.storage.remarks import mornings_of
from tussis.study.storage.schema import diary, periods


class DatedPeriod(NamedTuple):
    start: date
    treatment: str


def entries_of(connection: Connection, participant_id: int) -> list[DiaryEntry]:
    """What the patient wrote on their phone fills the fields that the clinic has left empty."""
    query = select(*diary.c[DiaryEntry._fields]).where(diary.c.participant_id == participant_id)
    latest = {row.date: DiaryEntry(*row) for row in connection.execute(query.order_by(diary.c.id))}
    for day, morning in {
        entry.date: entry for entry in mornings_of(connection, participant_id)
    }.items():
        entry = latest.get(day, morning)
        severity = morning.severity if entry.severity is None else entry.severity
        latest[day] = entry._replace(severity=severity, note=entry.note or morning.note)
    return [entry for _, entry in sorted(latest.items()) if not entry.is_empty]


def put_entry(
    connection: Connection, participant_id: int, entry: DiaryEntry, came_in: str | None
) -> None:
    """What is typed in has no file, and leaves nothing of the day's earlier entries."""
    if came_in is None:
        connection.execute(delete(diary).filter_by(participant_id=participant_id, date=entry.date))
    values = entry._asdict() | {"participant_id": participant_id, "came_in": came_in}
    connection.execute(insert(diary).values(values))
    touch(connection, participant_id)


def periods_of(connection: Connection, participant_id: int) -> list[DatedPeriod]:
    query = select(periods.c.periods).where(periods.c.participant_id == participant_id)
    text = connection.scalar(query.order_by(periods.c.id.desc()).limit(1))
    return [DatedPeriod(date.fromisoformat(day), name) for day, name in json.loads(text or "[]")]


def put_periods(
    connection: Connection, participant_id: int, every: Sequence[DatedPeriod], came_in: str
) -> None:
    values = {"participant_id": participant_id, "periods": json.dumps(every, default=str)}
    connection.execute(insert(periods).values(**values, came_in=came_in))
    touch(connection, participant_id)


def people_in(connection: Connection, name: str) -> set[int]:
    """Those with a row from a file of that name."""
    queries = (select(table.c.participant_id).filter_by(came_in=name) for table in (diary, periods))
    return {id for query in queries for id in connection.scalars(query)}


def take_out(connection: Connection, participant_id: int, name: str) -> None:
    for table in (diary, periods):
        connection.execute(delete(table).filter_by(participant_id=participant_id, came_in=name))
    touch(connection, participant_id)

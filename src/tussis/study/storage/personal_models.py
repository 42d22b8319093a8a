"""Each participant's personal model, and what it makes of their events."""

from collections.abc import Mapping
from typing import NamedTuple

from sqlalchemy import Connection, bindparam, delete, func, insert, select, update

from tussis.events import Label
from tussis.study.storage.activity import now_ms
from tussis.study.storage.participants import touch
from tussis.study.storage.schema import events, personal_models, recordings


class PersonalModel(NamedTuple):
    #: Its id, and that of the model which it adapts.
    model: str
    base: str
    made_ms: int


def adopted(connection: Connection, participant_id: int) -> PersonalModel | None:
    query = select(*personal_models.c[PersonalModel._fields])
    row = connection.execute(query.filter_by(participant_id=participant_id)).first()
    return PersonalModel(*row) if row else None


def content_of(connection: Connection, participant_id: int) -> bytes | None:
    is_theirs = personal_models.c.participant_id == participant_id
    return connection.scalar(select(personal_models.c.content).where(is_theirs))


def adopt(
    connection: Connection, participant_id: int, model: str, base: str, content: bytes
) -> None:
    drop(connection, participant_id)
    values = {"model": model, "base": base, "content": content, "made_ms": now_ms()}
    connection.execute(insert(personal_models).values(participant_id=participant_id, **values))


def drop(connection: Connection, participant_id: int) -> None:
    """Every event then counts as the detector said."""
    theirs = select(recordings.c.id).where(recordings.c.participant_id == participant_id)
    judged = events.c.recording_id.in_(theirs), events.c.personal.is_not(None)
    connection.execute(update(events).where(*judged).values(personal=None, whose=None))
    is_theirs = personal_models.c.participant_id == participant_id
    connection.execute(delete(personal_models).where(is_theirs))
    touch(connection, participant_id)


def changes(connection: Connection, participant_id: int) -> tuple[int, int]:
    """How many of the detector's coughs it drops, and how many near misses it counts."""
    differs = recordings.c.participant_id == participant_id, events.c.personal == events.c.near_miss
    current = (
        select(events.c.personal)
        .join(recordings)
        .where(events.c.number >= recordings.c.first_number)
    )
    counted = list(connection.scalars(current.where(*differs)))
    return counted.count(False), counted.count(True)


def someone_elses(connection: Connection, participant_id: int) -> int:
    """How many of the coughs that it hears it leaves out as another person's."""
    theirs = recordings.c.participant_id == participant_id, events.c.personal
    query = select(func.count()).select_from(events.join(recordings))
    query = query.where(events.c.number >= recordings.c.first_number)
    return connection.scalar(query.where(*theirs, events.c.whose == str(Label.SOMEONE_ELSE))) or 0


def set_decisions(
    connection: Connection,
    participant_id: int,
    decisions: Mapping[tuple[int, int], tuple[bool, str | None]],
) -> None:
    """Whether each event is a cough, and whose, by its recording's id and its number."""
    one = events.c.recording_id == bindparam("owner"), events.c.number == bindparam("place")
    rows = [
        {"owner": recording_id, "place": number, "personal": is_cough, "whose": whose}
        for (recording_id, number), (is_cough, whose) in decisions.items()
    ]
    if rows:
        connection.execute(update(events).where(*one), rows)
        touch(connection, participant_id)

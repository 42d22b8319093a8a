"""Each participant's personal model, and what it makes of their events."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection, bindparam, delete, insert, select, update

from tussis.study.storage.activity import now_ms
from tussis.study.storage.participants import touch
from tussis.study.storage.schema import events, personal_models, recordings


def adopted(connection: Connection, participant_id: int) -> Any:
    """Its `model` and `base` ids and its `made_ms`, or None."""
    query = select(*personal_models.c["model", "base", "made_ms"])
    return connection.execute(
        query.where(personal_models.c.participant_id == participant_id)
    ).first()


def content_of(connection: Connection, participant_id: int) -> bytes | None:
    own = personal_models.c.participant_id == participant_id
    return connection.scalar(select(personal_models.c.content).where(own))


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
    connection.execute(update(events).where(*judged).values(personal=None))
    own = personal_models.c.participant_id == participant_id
    connection.execute(delete(personal_models).where(own))
    touch(connection, participant_id)


def changes(connection: Connection, participant_id: int) -> tuple[int, int]:
    """How many of the detector's coughs it drops, and how many near misses it counts."""
    differs = recordings.c.participant_id == participant_id, events.c.personal == events.c.near_miss
    counted = list(connection.scalars(select(events.c.personal).join(recordings).where(*differs)))
    return counted.count(False), counted.count(True)


def set_decisions(
    connection: Connection, participant_id: int, counts: Mapping[tuple[int, int], bool]
) -> None:
    """Whether each event counts, by its recording's id and its number."""
    one = events.c.recording_id == bindparam("owner"), events.c.number == bindparam("place")
    if rows := [{"owner": a, "place": b, "personal": own} for (a, b), own in counts.items()]:
        connection.execute(update(events).where(*one), rows)
        touch(connection, participant_id)

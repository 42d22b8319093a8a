"""The log of who did what."""

import json
import time
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, delete, func, insert, select, update

from tussis.basics.language import tr
from tussis.errors import UsageError
from tussis.study.actions import COMMAND_LINE, Action, Entry
from tussis.study.storage.schema import activity, participants, recordings

MAX_REASON = 500  # characters


def now_ms() -> int:
    return round(time.time() * 1000)


@dataclass(frozen=True)
class Author:
    """Who makes a change, and why, if they have said."""

    who: str = COMMAND_LINE
    reason: str | None = None

    def __post_init__(self) -> None:
        reason = self.reason or ""
        if len(reason) > MAX_REASON or not " ".join(reason.split()).isprintable():
            raise UsageError(tr("a reason is text of up to {count} characters", count=MAX_REASON))


def log(
    connection: Connection,
    author: Author,
    action: Action,
    participant_id: int | None = None,
    recording: tuple[int, str] | None = None,
    **fields: Any,
) -> None:
    """An entry that holds anything of a participant's must name them, so that it goes with them.

    `recording` is the id and the name of the one that it is about.
    """
    if recording:
        fields["recording"] = recording[1]
    connection.execute(
        insert(activity).values(
            made_ms=now_ms(),
            who=author.who,
            reason=author.reason or None,
            action=str(action),
            participant_id=participant_id,
            recording_id=recording[0] if recording else None,
            fields=json.dumps(fields),
        )
    )


def last_id(connection: Connection) -> int:
    return connection.scalar(select(func.max(activity.c.id))) or 0


def recent(connection: Connection, before: int | None, count: int | None) -> list[Entry]:
    code = func.coalesce(participants.c.code, activity.c.former_code).label("code")
    query = select(activity, code).outerjoin(participants)
    query = query.where(activity.c.id < before) if before else query
    return [
        Entry(
            id=row.id,
            made_ms=row.made_ms,
            who=row.who,
            action=Action(row.action),
            fields=json.loads(row.fields or "{}"),
            participant_id=row.participant_id,
            code=row.code,
            reason=row.reason,
        )
        for row in connection.execute(query.order_by(activity.c.id.desc()).limit(count))
    ]


def keep_under_code(connection: Connection, participant_id: int, code: str) -> None:
    """For someone who is about to be taken out, and may come back or ask to be erased."""
    theirs = update(activity).where(activity.c.participant_id == participant_id)
    connection.execute(theirs.values(former_code=code))


def give_back(connection: Connection, participant_id: int, code: str) -> None:
    theirs = update(activity).where(activity.c.former_code == code)
    connection.execute(theirs.values(participant_id=participant_id, former_code=None))


def erase(connection: Connection, participant_id: int | None, code: str) -> bool:
    """Their entries, and those that others have on a recording which was theirs in the end.

    Returns whether there were any. Someone who was taken out has no id.
    """
    theirs = activity.c.former_code == code
    owned = select(recordings.c.id).where(recordings.c.participant_id == (participant_id or 0))
    if participant_id:
        theirs |= activity.c.participant_id == participant_id
    removed = select(activity.c.recording_id).where(
        theirs, activity.c.action == str(Action.RECORDING_REMOVED)
    )
    named = activity.c.recording_id.in_(owned) | activity.c.recording_id.in_(
        removed.correlate(None)
    )
    return bool(connection.execute(delete(activity).where(theirs | named)).rowcount)


def clear(connection: Connection) -> None:
    connection.execute(delete(activity))

"""The log of who did what."""

import json
import time
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, delete, func, insert, select, update

from tussis.basics.language import tr
from tussis.errors import UsageError
from tussis.study.actions import COMMAND_LINE, Action, Entry
from tussis.study.storage.schema import activity, participants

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
    **fields: Any,
) -> None:
    """An entry that holds anything of a participant's must name them, so that it goes with them."""
    connection.execute(
        insert(activity).values(
            made_ms=now_ms(),
            who=author.who,
            reason=author.reason or None,
            action=str(action),
            participant_id=participant_id,
            fields=json.dumps(fields),
        )
    )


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


def erase_former(connection: Connection, code: str) -> bool:
    """Whether the log held anything of someone who was taken out."""
    return bool(connection.execute(delete(activity).where(activity.c.former_code == code)).rowcount)


def clear(connection: Connection) -> None:
    connection.execute(delete(activity))

"""The log of who did what."""

from typing import Any

from sqlalchemy import Connection, insert, select

from tussis.basics.language import mark, tr
from tussis.study.storage.recordings import now_ms
from tussis.study.storage.schema import activity, participants

COMMAND_LINE, LOCAL_USER = mark("The command line, or Python"), mark("This computer")


def who_name(who: str) -> str:
    """In the reader's language, unless it is a person's."""
    return tr(who) if who in (COMMAND_LINE, LOCAL_USER) else who


def log(
    connection: Connection,
    who: str,
    action: str,
    participant_id: int | None = None,
    detail: str | None = None,
) -> None:
    """`action` outlives an erasure, so anything of the participant's own goes in `detail`."""
    connection.execute(
        insert(activity).values(
            made_ms=now_ms(), who=who, action=action, participant_id=participant_id, detail=detail
        )
    )


def recent_activity(connection: Connection, before: int | None, count: int | None) -> list[Any]:
    query = select(activity, participants.c.code).outerjoin(participants)
    query = query.where(activity.c.id < before) if before else query
    return list(connection.execute(query.order_by(activity.c.id.desc()).limit(count)))

"""Reviewers' verdicts. A detection is never edited: each verdict is a record of its own."""

import re
from collections import defaultdict
from typing import Any

from sqlalchemy import Connection, insert, select

from tussis.errors import TussisError, UsageError
from tussis.events import Label
from tussis.study.storage import participants
from tussis.study.storage.recordings import KEY_LENGTH, now_ms
from tussis.study.storage.schema import events, recordings, verdicts

REJECTED, WITHDRAWN = "rejected", "withdrawn"
VERDICTS = (*map(str, Label), REJECTED, WITHDRAWN)


def event_id(digest: str, number: int) -> str:
    """The same in any copy of the study."""
    return f"{digest[:KEY_LENGTH]}-{number}"


def find_event(connection: Connection, id: str) -> Any:
    """The event's row, with its recording's participant and basis."""
    if found := re.fullmatch(rf"([0-9a-f]{{{KEY_LENGTH}}})-(\d{{1,9}})", id):
        digest = recordings.c.digest
        query = select(events, *recordings.c["participant_id", "basis", "first_number"]).join(
            recordings
        )
        named = (
            digest >= found[1],
            digest <= found[1].ljust(64, "f"),
            events.c.number == int(found[2]),
        )
        if row := connection.execute(query.where(*named)).first():
            if row.number < row.first_number:
                raise TussisError(f"the event {id!r} is from before its recording was recounted")
            return row
    raise TussisError(f"there is no event {id!r} in the study")


def give_verdict(
    connection: Connection, id: str, reviewer: str, verdict: str, sampled: bool = False
) -> Any:
    """`sampled` says that the event was drawn at random, so that it may speak for others."""
    if verdict not in VERDICTS:
        raise UsageError(f"a verdict is one of {', '.join(VERDICTS)}, not {verdict!r}")
    event = find_event(connection, id)
    connection.execute(
        insert(verdicts).values(
            recording_id=event.recording_id,
            number=event.number,
            reviewer=participants.clean(reviewer, "a reviewer's name"),
            verdict=verdict,
            sampled=sampled,
            made_ms=now_ms(),
        )
    )
    participants.touch(connection, event.participant_id)
    return event


EventKey = tuple[int, int]  # the recording's id, and the event's number in it


def standing_verdicts(connection: Connection, condition: Any) -> dict[EventKey, dict[str, Any]]:
    """A reviewer's latest word stands. The first reviewer's counts; a second checks it."""
    joined = verdicts.join(recordings, verdicts.c.recording_id == recordings.c.id)
    condition &= verdicts.c.number >= recordings.c.first_number
    standing: dict[EventKey, dict[str, Any]] = defaultdict(dict)
    for row in connection.execute(
        select(verdicts).select_from(joined).where(condition).order_by(verdicts.c.id)
    ):
        own = standing[row.recording_id, row.number]
        if row.verdict == WITHDRAWN:
            own.pop(row.reviewer, None)
        else:
            own[row.reviewer] = row
    return {key: own for key, own in standing.items() if own}

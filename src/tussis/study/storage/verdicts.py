"""Reviewers' verdicts. A detection is never edited: each verdict is a record of its own."""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection, insert, select

from tussis.basics.formats.text import one_line
from tussis.basics.language import mark, tr
from tussis.errors import TussisError, UsageError
from tussis.events import Label
from tussis.study.storage import participants
from tussis.study.storage.activity import now_ms
from tussis.study.storage.recordings import KEY_LENGTH
from tussis.study.storage.schema import events, recordings, sounds, verdicts
from tussis.study.storage.sounds import KIND

REJECTED, UNSURE, WITHDRAWN = "rejected", "unsure", "withdrawn"
VERDICTS = (*map(str, Label), REJECTED, UNSURE, WITHDRAWN)
#: What a deciding verdict stands under, in place of its reviewer's name.
DECIDING = ""


def event_id(digest: str, number: int) -> str:
    """The same in any copy of the study."""
    return f"{digest[:KEY_LENGTH]}-{number}"


def find_event(connection: Connection, id: str) -> Any:
    """The event's row, with its recording's participant and basis."""
    if found := re.fullmatch(rf"([0-9a-f]{{{KEY_LENGTH}}})-(\d{{1,9}})", id):
        digest = recordings.c.digest
        columns = recordings.c["participant_id", "basis", "first_number"]
        query = select(events, *columns, recordings.c.name.label("recording_name")).join(recordings)
        named = (
            digest >= found[1],
            digest <= found[1].ljust(64, "f"),
            events.c.number == int(found[2]),
        )
        if row := connection.execute(query.where(*named)).first():
            if row.number < row.first_number:
                raise TussisError(
                    tr("the event {id} is from before its recording was recounted", id=repr(id))
                )
            return row
    raise TussisError(tr("there is no event {id} in the study", id=repr(id)))


def give_verdict(
    connection: Connection,
    id: str,
    reviewer: str,
    verdict: str,
    sampled: bool = False,
    deciding: bool = False,
) -> Any:
    """`sampled` says that the event was drawn at random, so that it may speak for others.

    It stays so when its verdict is corrected.
    """
    if verdict not in VERDICTS:
        raise UsageError(f"a verdict is one of {', '.join(VERDICTS)}, not {verdict!r}")
    event = find_event(connection, id)
    earlier = (standing := standing_on(connection, event)).values()
    connection.execute(
        insert(verdicts).values(
            recording_id=event.recording_id,
            number=event.number,
            reviewer=one_line(reviewer, mark("a reviewer's name")),
            verdict=verdict,
            sampled=any(row.sampled for row in earlier) if opinions(standing) else sampled,
            deciding=deciding or None,
            made_ms=now_ms(),
        )
    )
    participants.touch(connection, event.participant_id)
    return event


EventKey = tuple[int, int]  # the recording's id, and the event's number in it


def standing_verdicts(connection: Connection, condition: Any) -> dict[EventKey, dict[str, Any]]:
    """Each reviewer's latest word, the first reviewer's first, with the `kind` of sound kept."""
    joined = verdicts.join(recordings, verdicts.c.recording_id == recordings.c.id).outerjoin(
        sounds,
        (sounds.c.recording_id == verdicts.c.recording_id) & (sounds.c.number == verdicts.c.number),
    )
    condition &= verdicts.c.number >= recordings.c.first_number
    standing: dict[EventKey, dict[str, Any]] = defaultdict(dict)
    for row in connection.execute(
        select(verdicts, KIND).select_from(joined).where(condition).order_by(verdicts.c.id)
    ):
        own, name = (
            standing[row.recording_id, row.number],
            DECIDING if row.deciding else row.reviewer,
        )
        if row.verdict == WITHDRAWN:
            own.pop(name, None)
        else:
            own[name] = row
    return {key: own for key, own in standing.items() if own}


def standing_on(connection: Connection, event: Any) -> dict[str, Any]:
    same = (verdicts.c.recording_id == event.recording_id) & (verdicts.c.number == event.number)
    return next(iter(standing_verdicts(connection, same).values()), {})


def opinions(standing: Mapping[str, Any]) -> list[Any]:
    """One event's verdicts in order, without the deciding one and those who could not tell."""
    return [row for row in standing.values() if not row.deciding and row.verdict != UNSURE]


def disagree(standing: Mapping[str, Any]) -> bool:
    """Whether its reviewers differ, even if that has since been decided."""
    return len({row.verdict for row in opinions(standing)}) > 1


def final(standing: Mapping[str, Any]) -> Any:
    """The verdict that counts: the deciding one, or else the first. None leaves the detector's."""
    deciding = standing.get(DECIDING)
    return (
        deciding
        if deciding and deciding.verdict != UNSURE
        else next(iter(opinions(standing)), None)
    )

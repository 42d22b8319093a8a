"""Reviewers' verdicts. A detection is never edited: each verdict is a record of its own."""

import re
from collections import defaultdict
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, func, insert, select

from tussis.basics.formats.text import one_line
from tussis.basics.language import mark, tr
from tussis.errors import TussisError, UsageError
from tussis.events import Label
from tussis.measures.opinions import Opinions
from tussis.study.actions import Action
from tussis.study.storage import activity, participants, recordings
from tussis.study.storage.activity import Author, now_ms
from tussis.study.storage.recordings import KEY_LENGTH, StoredRecording
from tussis.study.storage.schema import events, sounds, verdicts
from tussis.study.storage.schema import recordings as recordings_table
from tussis.study.storage.sounds import KIND, Kind

REJECTED, UNSURE, WITHDRAWN = "rejected", "unsure", "withdrawn"
VERDICTS = (*map(str, Label), REJECTED, UNSURE, WITHDRAWN)

EventKey = tuple[int, int]  # the recording's id, and the event's number in it


class Verdict(NamedTuple):
    """One listener's word on one event."""

    id: int
    listener: str
    verdict: str
    #: Whether the event was drawn at random, so that it may speak for others.
    sampled: bool
    made_ms: int
    settles: bool
    #: What was kept of the event's sound.
    kind: Kind | None

    @property
    def is_done(self) -> bool:
        return True

    @property
    def is_unsure(self) -> bool:
        return self.verdict == UNSURE

    def agrees_with(self, other: "Verdict") -> bool:
        return self.verdict == other.verdict


Verdicts = Opinions[Verdict]


class FoundEvent(NamedTuple):
    recording: StoredRecording
    number: int

    @property
    def id(self) -> str:
        return event_id(self.recording.digest, self.number)


def event_id(digest: str, number: int) -> str:
    """The same in any copy of the study."""
    return f"{digest[:KEY_LENGTH]}-{number}"


def find_event(connection: Connection, id: str) -> FoundEvent:
    parts = re.fullmatch(rf"([0-9a-f]{{{KEY_LENGTH}}})-(\d{{1,9}})", id)
    if parts and (recording := recordings.by_key(connection, parts[1])):
        number = int(parts[2])
        if number < recording.first_number:
            raise TussisError(
                tr("the event {id} is from before its recording was recounted", id=repr(id))
            )
        if connection.scalar(select(events).filter_by(recording_id=recording.id, number=number)):
            return FoundEvent(recording, number)
    raise TussisError(tr("there is no event {id} in the study", id=repr(id)))


def checked(verdict: str) -> str:
    if verdict not in VERDICTS:
        raise UsageError(f"a verdict is one of {', '.join(VERDICTS)}, not {verdict!r}")
    return verdict


def give_verdict(
    connection: Connection,
    id: str,
    reviewer: str,
    verdict: str,
    sampled: bool = False,
    deciding: bool = False,
) -> None:
    """An event that was `sampled` stays so when its verdict is corrected."""
    event = find_event(connection, id)
    earlier = standing_on(connection, event)
    connection.execute(
        insert(verdicts).values(
            recording_id=event.recording.id,
            number=event.number,
            reviewer=one_line(reviewer, mark("a reviewer's name")),
            verdict=checked(verdict),
            sampled=any(word.sampled for word in earlier.all) if earlier.given else sampled,
            deciding=deciding or None,
            made_ms=now_ms(),
        )
    )
    participants.touch(connection, event.recording.participant_id)


_STANDING = (
    select(
        *verdicts.c["recording_id", "number", "id", "reviewer", "verdict", "sampled", "made_ms"],
        func.coalesce(verdicts.c.deciding, False),
        KIND,
    )
    .join_from(verdicts, recordings_table, verdicts.c.recording_id == recordings_table.c.id)
    .outerjoin(
        sounds,
        (sounds.c.recording_id == verdicts.c.recording_id) & (sounds.c.number == verdicts.c.number),
    )
    .where(verdicts.c.number >= recordings_table.c.first_number)
    .order_by(verdicts.c.id)
)


def standing_verdicts(
    connection: Connection, which: ColumnElement[bool]
) -> dict[EventKey, Verdicts]:
    standing: dict[EventKey, Verdicts] = defaultdict(Verdicts)
    for recording_id, number, *values in connection.execute(_STANDING.where(which)):
        word = Verdict(*values)
        if word.verdict == WITHDRAWN:
            standing[recording_id, number].withdraw(word)
        else:
            standing[recording_id, number].add(word)
    return {key: opinions for key, opinions in standing.items() if opinions}


def standing_on(connection: Connection, event: FoundEvent) -> Verdicts:
    same = (verdicts.c.recording_id == event.recording.id) & (verdicts.c.number == event.number)
    return next(iter(standing_verdicts(connection, same).values()), Verdicts())


def log_verdict(
    connection: Connection, author: Author, event: FoundEvent, reviewer: str, verdict: str
) -> None:
    action = Action.VERDICT_GIVEN if reviewer == author.who else Action.VERDICT_GIVEN_AS
    owner, named = event.recording.participant_id, (event.recording.id, event.recording.name)
    activity.log(
        connection, author, action, owner, named, number=event.number, word=verdict, name=reviewer
    )

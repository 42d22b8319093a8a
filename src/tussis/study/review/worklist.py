"""What is due from one reviewer, across all participants."""

from collections import Counter
from dataclasses import dataclass
from typing import Any, Literal

from sqlalchemy import Connection, func, select, true

from tussis.detection.verifying.work import Work
from tussis.events import Label
from tussis.measures.correction import LEAST_SAMPLE
from tussis.study.participant import Participant
from tussis.study.review.batches import Reviewer
from tussis.study.review.candidates import is_disputed
from tussis.study.storage import listenings, locks, participants
from tussis.study.storage.schema import events, recordings
from tussis.study.storage.verdicts import final, standing_verdicts

_WEEK = 7 * 86_400_000  # ms

Task = Literal["disputes", "sample", "verify", "second", "settle"]


@dataclass(frozen=True)
class Due:
    task: Task
    person: Participant
    #: Events or stretches. None for a blind reviewer, to whom a number could show the trend.
    count: int | None
    recording: Any = None


def due_for(connection: Connection, reviewer: Reviewer) -> list[Due]:
    if locks.is_study_locked(connection):
        return []
    people = {person.id: person for person in participants.everyone(connection)}
    rows = {row.id: row for row in connection.execute(select(recordings)) if not row.is_locked}
    standing, works = standing_verdicts(connection, true()), listenings.works(connection, true())
    disputes, sampled = Counter[int](), Counter[int]()
    for (id, _), verdicts in standing.items():
        if id in rows and is_disputed(verdicts) and reviewer.may_decide(verdicts):
            disputes[rows[id].participant_id] += 1
        if (verdict := final(verdicts)) and verdict.sampled:
            sampled[id] += 1
    reviewed = Counter(id for id, _ in standing)
    latest = {row.participant_id: row.start_ms for row in sorted(rows.values(), key=_start)}
    recent = [
        id
        for id, row in rows.items()
        if row.start_ms > latest[row.participant_id] - _WEEK
        and not (id in works and works[id].is_whole)
    ]
    wanted, unreviewed = dict.fromkeys(latest, LEAST_SAMPLE), Counter[int]()
    for id, coughs in _coughs(connection, recent):
        wanted[rows[id].participant_id] -= sampled[id]
        unreviewed[rows[id].participant_id] += max(0, coughs - reviewed[id])
    samples = {id: min(wanted[id], count) for id, count in unreviewed.items()}
    by_person: list[tuple[Task, dict[int, int]]] = [("disputes", disputes), ("sample", samples)]
    due = [
        Due(task, person, None if reviewer.is_blind else counts[id])
        for task, counts in by_person
        for id, person in people.items()
        if counts.get(id, 0) > 0
    ]
    for id, work in () if reviewer.is_blind else works.items():
        if id in rows and (found := _of_verifying(work, reviewer)):
            due.append(Due(found[0], people[rows[id].participant_id], found[1], rows[id]))
    return due


def _start(recording: Any) -> int:
    return int(recording.start_ms)


def _coughs(connection: Connection, recording_ids: list[int]) -> Any:
    query = select(events.c.recording_id, func.count()).join(recordings)
    counted = (
        events.c.recording_id.in_(recording_ids),
        events.c.number >= recordings.c.first_number,
        events.c.label == str(Label.COUGH),
        func.coalesce(events.c.personal, ~events.c.near_miss),
    )
    return connection.execute(query.where(*counted).group_by(events.c.recording_id))


def _of_verifying(work: Work, reviewer: Reviewer) -> tuple[Task, int] | None:
    unsettled = [
        stretch
        for stretch in work.unsettled()
        if reviewer.may_decide({entry.listener: entry for entry in work.opinions(stretch.start)})
    ]
    if unsettled:
        return "settle", len(unsettled)
    if not work.is_whole:
        return ("verify", work.left_for()) if work.final else None
    has_two = sum(not work.left_for(listener) for listener in work.listeners) > 1
    left = work.left_for(reviewer.name)
    return ("second", left) if left and not has_two else None

"""What is due from one reviewer, across all participants."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from sqlalchemy import Connection, true

from tussis.detection.verifying.work import Work
from tussis.study.analysis.summary import Summary
from tussis.study.participant import Participant
from tussis.study.review import sample
from tussis.study.review.batches import Reviewer
from tussis.study.review.sample import SampleDue
from tussis.study.storage import listenings, locks, recordings
from tussis.study.storage.recordings import StoredRecording

Task = Literal["disputes", "sample", "baseline", "verify", "second", "settle"]


@dataclass(frozen=True)
class Due:
    task: Task
    person: Participant
    #: Events or stretches. None for a blind reviewer, to whom a number could show the trend.
    count: int | None
    recording: StoredRecording | None = None
    #: Of a sample, counted back from the last.
    week: int = 0


class ToReview(NamedTuple):
    """What one participant's count awaits, from anyone. Their line of the overview keeps it."""

    samples: list[SampleDue]
    #: For each disputed event, those who are party to it.
    disputes: list[list[str]]

    @classmethod
    def of(cls, summary: Summary) -> "ToReview":
        count = summary.count
        is_open = sample.takes_verdicts(count)
        disputed = (count.verdicts_on(at) for at in count.disputed_events if is_open[at])
        disputes = [list(verdicts.by_listener) for verdicts in disputed]
        return cls(sample.samples_due(summary), disputes)


def due_for(
    connection: Connection, reviewer: Reviewer, people: Sequence[tuple[Participant, ToReview]]
) -> list[Due]:
    if locks.is_study_locked(connection):
        return []
    due = [task for person, awaited in people for task in _of_review(person, awaited, reviewer)]
    due.sort(key=lambda task: task.task != "disputes")
    if reviewer.is_blind:
        return list(dict.fromkeys(_blinded(task) for task in due))
    by_id, works = {person.id: person for person, _ in people}, listenings.works(connection, true())
    for recording in recordings.with_ids(connection, works):
        is_open = not recording.is_locked and recording.participant_id in by_id
        if is_open and (found := _of_verifying(works[recording.id], reviewer)):
            task, stretches = found
            due.append(Due(task, by_id[recording.participant_id], stretches, recording))
    return due


def _of_review(person: Participant, awaited: ToReview, reviewer: Reviewer) -> Iterator[Due]:
    parties = awaited.disputes
    if count := sum(reviewer.is_administrator or reviewer.name not in names for names in parties):
        yield Due("disputes", person, count)
    for week, left, is_of_baseline in awaited.samples:
        yield Due("baseline" if is_of_baseline else "sample", person, left, week=week)


def _blinded(due: Due) -> Due:
    return Due("sample" if due.task == "baseline" else due.task, due.person, None)


def _of_verifying(work: Work, reviewer: Reviewer) -> tuple[Task, int] | None:
    unsettled = sum(
        work.on(stretch.start).may_be_settled_by(reviewer.name, reviewer.is_administrator)
        for stretch in work.unsettled()
    )
    if unsettled:
        return "settle", unsettled
    if not work.is_whole:
        return ("verify", work.left_for()) if work.final else None
    left = work.left_for(reviewer.name)
    return ("second", left) if left and len(work.finishers) < 2 else None

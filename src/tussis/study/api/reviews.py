"""`Study.reviews`: checking by ear, acknowledging alerts, and teaching."""

from dataclasses import dataclass
from pathlib import Path

from tussis.basics.dsp import Samples
from tussis.basics.language import tr
from tussis.errors import NotFoundError, OutOfDateError
from tussis.measures.opinions import known_as
from tussis.study.actions import Action
from tussis.study.adding import verdict_tables
from tussis.study.analysis.summary import Summary
from tussis.study.api.handle import Handle
from tussis.study.report.overview import CohortRows
from tussis.study.review.batches import Reviewer, Sent, Wish, batch_for
from tussis.study.review.candidates import sound_of
from tussis.study.review.worklist import Due, due_for
from tussis.study.storage import (
    acknowledgements,
    activity,
    listenings,
    participants,
    personal_models,
)
from tussis.study.storage.verdicts import find_event, give_verdict, log_verdict, standing_on
from tussis.study.teaching import learning


@dataclass(frozen=True)
class Teaching:
    adopted: personal_models.PersonalModel | None
    #: How many verdicts on real sound say each thing.
    verdicts: learning.Verdicts


class Reviews:
    def __init__(self, handle: Handle) -> None:
        self._handle = handle

    def known_as(self, name: str) -> str:
        with self._handle.reading() as connection:
            return known_as(name, listenings.listeners(connection))

    def batch(self, participant_id: int, reviewer: Reviewer, wish: Wish, limit: int) -> Sent:
        """The next events for a reviewer, and no more than they may know."""
        with self._handle.reading() as connection:
            summary = Summary.load(connection, participants.with_id(connection, participant_id))
            return batch_for(connection, summary, reviewer, wish, limit)

    def give(
        self, event: str, reviewer: Reviewer, verdict: str, sampled: bool, deciding: bool
    ) -> None:
        with self._handle.changing() as change:
            connection = change.connection
            found = find_event(connection, event)
            if deciding:
                reviewer.check_may_decide(standing_on(connection, found))
            with change.to(found.recording.participant_id):
                give_verdict(connection, event, reviewer.name, verdict, sampled, deciding)
            log_verdict(connection, self._handle.author(), found, reviewer.name, verdict)

    def import_verdicts(
        self, path: Path, reviewer: str, sampled: bool = False, reason: str | None = None
    ) -> list[str]:
        author, reviewer = self._handle.author(reason), self.known_as(reviewer)
        rows = verdict_tables.read(path)
        with self._handle.changing() as change:
            found = verdict_tables.record(change, author, path, rows, reviewer, sampled)
        return self._handle.tell(found)

    def sound(self, event: str) -> Samples:
        """At 16 kHz: the real one if that was kept, or else its sketch."""
        with self._handle.reading() as connection:
            found = sound_of(connection, find_event(connection, event))
        if found is None:
            raise NotFoundError(tr("No sound was kept of this event."))
        return found

    def acknowledge(self, participant_id: int, note: str, seen_alert: str | None = None) -> None:
        """The standing alerts that nobody has seen. If there is none, the note is on them all.

        `seen_alert` has the keys of those that a page showed, with semicolons between them.
        """
        with self._handle.reading() as connection:
            summary = Summary.load(connection, participants.with_id(connection, participant_id))
        if not summary.standing_alerts:
            raise OutOfDateError(tr("This participant has no alert now."))
        if seen_alert not in (None, ";".join(summary.standing_alerts)):
            raise OutOfDateError(
                tr("The alerts have changed since you opened the page, so nothing was saved.")
            )
        author = self._handle.author()
        with self._handle.changing() as change, change.to(participant_id):
            connection = change.connection
            person = participants.with_id(connection, participant_id)
            standing = summary.standing_records
            for record in [record for record in standing if record.is_unseen] or standing:
                acknowledgements.acknowledge(
                    connection, person.id, record.key, author.who, note, summary.last_data
                )
            participants.touch(connection, person.id)
            activity.log(
                connection, author, Action.ALERT_ACKNOWLEDGED, person.id, note=note or None
            )

    def worklist(self, reviewer: Reviewer) -> list[Due]:
        with self._handle.opened() as database:
            rows, _ = CohortRows(database).current(patience=None)
            with database.reading() as connection:
                return due_for(connection, reviewer, [(row.person, row.to_review) for row in rows])

    def teaching(self, participant_id: int) -> Teaching:
        with self._handle.reading() as connection:
            adopted = personal_models.adopted(connection, participant_id)
            return Teaching(adopted, learning.usable_verdicts(connection, participant_id))

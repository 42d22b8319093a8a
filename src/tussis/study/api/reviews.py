"""`Study.reviews`: checking by ear, acknowledging alerts, and teaching."""

from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import Connection

from tussis.basics.dsp import Samples
from tussis.basics.formats.tables import read_table
from tussis.basics.formats.text import key
from tussis.basics.language import mark, tr
from tussis.errors import NotFoundError, OutOfDateError, TussisError
from tussis.events import Label
from tussis.measures.opinions import known_as
from tussis.study.actions import Action
from tussis.study.adding import findings
from tussis.study.adding.findings import Status, said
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
    locks,
    participants,
    personal_models,
    schema,
)
from tussis.study.storage.activity import Author
from tussis.study.storage.verdicts import FoundEvent, checked, find_event, give_verdict, standing_on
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
            _log(connection, self._handle.author(), found, reviewer.name, verdict)

    def import_verdicts(
        self, path: Path, reviewer: str, sampled: bool = False, reason: str | None = None
    ) -> list[str]:
        """If a row is wrong none is recorded, since part of a random sample is no longer one.

        Those on a locked recording are left out.
        """
        rows = [row for row in read_table(path, ["event", "verdict"]) if row["verdict"]]
        author, reviewer = self._handle.author(reason), self.known_as(reviewer)
        with self._handle.changing() as change:
            connection, given = change.connection, []
            for row in rows:
                verdict = key(row["verdict"]).replace("someone_else", Label.SOMEONE_ELSE)
                try:
                    given.append((find_event(connection, row["event"].lower()), checked(verdict)))
                except TussisError as error:
                    raise row.error(str(error)) from error
            # The events export comes with other people's verdicts filled in.
            is_export = any("detected_as" in row.cells for row in rows)
            typed = [pair for pair in given if not (is_export and _stands(connection, *pair))]
            as_exported, given = len(given) - len(typed), typed
            locked = {event.recording.name for event, _ in given if event.recording.is_locked}
            given = [(event, verdict) for event, verdict in given if not event.recording.is_locked]
            with change.to(*(event.recording.participant_id for event, _ in given), shows=True):
                for event, verdict in given:
                    give_verdict(connection, event.id, reviewer, verdict, sampled)
                    _log(connection, author, event, reviewer, verdict)
            ids = {event.recording.id for event, _ in given}
            heard = listenings.works(connection, schema.recordings.c.id.in_(ids))
        verified = {id for id, work in heard.items() if work.is_whole}
        names = {event.recording.name for event, _ in given if event.recording.id in verified}
        sentence = mark("is verified by ear, so verdicts do not change its count")
        idle = [said(Status.NOTE, name, sentence) for name in sorted(names)]
        if as_exported:
            sentence = "{count} verdicts are as they were exported, and are not recorded again"
            idle.append(said(Status.NOTE, str(path), sentence, count=as_exported))
        left_out = (findings.Locked(str(path), locks.refusal(name)) for name in sorted(locked))
        done = said(Status.DONE, "", mark("Recorded {count} verdicts."), count=len(given))
        return self._handle.tell([done, *findings.of_days(change.days), *idle, *left_out])

    def sound(self, event: str) -> Samples:
        """At 16 kHz: the real one if that was kept, or else its sketch."""
        with self._handle.reading() as connection:
            found = sound_of(connection, find_event(connection, event))
        if found is None:
            raise NotFoundError(tr("No sound was kept of this event."))
        return found

    def acknowledge(self, participant_id: int, note: str, seen_alert: str | None = None) -> None:
        """The alert that is shown, and any other that stands and has not been acknowledged."""
        with self._handle.reading() as connection:
            summary = Summary.load(connection, participants.with_id(connection, participant_id))
        alert = summary.alert_key
        if alert is None:
            raise OutOfDateError(tr("This participant has no alert now."))
        if seen_alert not in (None, alert):
            raise OutOfDateError
        author = self._handle.author()
        with self._handle.changing() as change, change.to(participant_id):
            connection = change.connection
            person = participants.with_id(connection, participant_id)
            for record in summary.alert_records:
                if record.is_unseen or record.key == alert:
                    acknowledgements.acknowledge(
                        connection, person.id, record.key, author.who, note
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


def _stands(connection: Connection, event: FoundEvent, verdict: str) -> bool:
    final = standing_on(connection, event).final()
    return final is not None and final.verdict == verdict


def _log(
    connection: Connection, author: Author, event: FoundEvent, reviewer: str, verdict: str
) -> None:
    action = Action.VERDICT_GIVEN if reviewer == author.who else Action.VERDICT_GIVEN_AS
    owner, named = event.recording.participant_id, (event.recording.id, event.recording.name)
    activity.log(
        connection, author, action, owner, named, number=event.number, word=verdict, name=reviewer
    )

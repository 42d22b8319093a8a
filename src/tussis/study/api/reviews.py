"""`Study.reviews`: checking by ear, acknowledging alerts, and teaching."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sqlalchemy import Connection

from tussis.basics.dsp import Samples
from tussis.basics.formats.tables import read_table
from tussis.basics.formats.text import key
from tussis.basics.language import tr
from tussis.errors import NotFoundError, OutOfDateError, TussisError
from tussis.events import Label
from tussis.study.actions import Action
from tussis.study.analysis.summary import Summary
from tussis.study.api.handle import Handle
from tussis.study.review.batches import Reviewer, Wish, batch_for
from tussis.study.review.candidates import sound_of
from tussis.study.review.worklist import Due, due_for
from tussis.study.storage import acknowledgements, activity, participants, personal_models
from tussis.study.storage.activity import Author
from tussis.study.storage.verdicts import find_event, give_verdict, standing_on
from tussis.study.teaching import learning


@dataclass(frozen=True)
class Teaching:
    #: The personal model's row, if they have one.
    adopted: Any
    #: How many verdicts on real sound say each thing.
    verdicts: learning.Verdicts


class Reviews:
    def __init__(self, handle: Handle) -> None:
        self._handle = handle

    def batch(
        self, participant_id: int, reviewer: Reviewer, wish: Wish, limit: int
    ) -> dict[str, Any]:
        """The next events for a reviewer, and no more than they may know."""
        with self._handle.reading() as connection:
            summary = Summary.load(connection, participants.with_id(connection, participant_id))
            return batch_for(connection, summary, reviewer, wish, limit)

    def give(
        self, event: str, reviewer: Reviewer, verdict: str, sampled: bool, deciding: bool
    ) -> None:
        with self._handle.writing() as connection:
            if deciding:
                reviewer.check_may_decide(standing_on(connection, find_event(connection, event)))
            found = give_verdict(connection, event, reviewer.name, verdict, sampled, deciding)
            _log(connection, self._handle.author(), found, reviewer.name, verdict)

    def import_verdicts(
        self, path: Path, reviewer: str, sampled: bool = False, reason: str | None = None
    ) -> int:
        """All of a table's, or none, since part of a random sample is no longer one."""
        rows = [row for row in read_table(path, ["event", "verdict"]) if row["verdict"]]
        author = self._handle.author(reason)
        with self._handle.writing() as connection:
            for row in rows:
                verdict = key(row["verdict"]).replace("someone_else", Label.SOMEONE_ELSE)
                try:
                    found = give_verdict(
                        connection, row["event"].lower(), reviewer, verdict, sampled
                    )
                except TussisError as error:
                    raise row.error(str(error)) from error
                _log(connection, author, found, reviewer, verdict)
        return len(rows)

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
        with self._handle.writing() as connection:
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
        with self._handle.reading() as connection:
            return due_for(connection, reviewer)

    def teaching(self, participant_id: int) -> Teaching:
        with self._handle.reading() as connection:
            adopted = personal_models.adopted(connection, participant_id)
            return Teaching(adopted, learning.usable_verdicts(connection, participant_id))


def _log(connection: Connection, author: Author, event: Any, reviewer: str, verdict: str) -> None:
    action = Action.VERDICT_GIVEN if reviewer == author.who else Action.VERDICT_GIVEN_AS
    fields = {"number": event.number, "word": verdict, "name": reviewer}
    recording = event.recording_id, event.recording_name
    activity.log(connection, author, action, event.participant_id, recording, **fields)

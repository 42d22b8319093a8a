"""A study, as the place where a desk keeps its work."""

import hashlib
from collections.abc import Sequence

from sqlalchemy import Connection

from tussis.basics.language import tr
from tussis.detection.verifying.plan import Mark, Plan
from tussis.detection.verifying.scanning import Counted
from tussis.detection.verifying.work import Entry
from tussis.errors import NotFoundError
from tussis.measures.hours import LABELS
from tussis.study.actions import Action
from tussis.study.changing.change import changing
from tussis.study.counting.count import MARK
from tussis.study.counting.ranking import load_count
from tussis.study.storage import activity, listenings, locks, participants, recordings, schema
from tussis.study.storage.activity import Author
from tussis.study.storage.database import Database
from tussis.study.storage.recordings import StoredRecording


class StudyStore:
    """That of one desk."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._at_the_desk: list[str] = []

    def counted(self, digest: str, name: str) -> Counted:
        with self._database.reading() as connection:
            if (recording := recordings.by_digest(connection, digest)) is None:
                raise NotFoundError(
                    tr("{name} is not in the study, or has been changed; add it first", name=name)
                )
            return Counted(detected_in(connection, recording), recording.model, recording.channel)

    def lock_on(self, digest: str) -> str | None:
        with self._database.reading() as connection:
            return lock_on(connection, _recording(connection, digest))

    def listeners(self) -> list[str]:
        with self._database.reading() as connection:
            return listenings.listeners(connection)

    def plan_of(self, digest: str) -> Plan | None:
        with self._database.reading() as connection:
            return listenings.plan_of(connection, _recording(connection, digest).id)

    def keep_plan(self, plan: Plan) -> None:
        with self._database.writing() as connection:
            listenings.keep_plan(connection, _recording(connection, plan.digest).id, plan)

    def begin(self, names: dict[str, str]) -> None:
        self._at_the_desk = sorted(names)

    def entries(self, digest: str) -> Sequence[Entry]:
        with self._database.reading() as connection:
            id = _recording(connection, digest).id
            return listenings.entries(connection, schema.recordings.c.id == id)[id]

    def add(self, digest: str, entries: Sequence[Entry]) -> None:
        if not entries:
            return
        with changing(self._database) as change:
            connection = change.connection
            recording, listener = _recording(connection, digest), entries[0].listener
            with change.to(recording.participant_id):
                if not listenings.has_begun(connection, recording.id, listener):
                    named, owner = (recording.id, recording.name), recording.participant_id
                    activity.log(connection, Author(listener), Action.VERIFYING_BEGUN, owner, named)
                if self._at_the_desk:
                    self._draw_together(connection)
                listenings.add(connection, recording.id, entries)
                participants.touch(connection, recording.participant_id)
        self._at_the_desk = []

    def _draw_together(self, connection: Connection) -> None:
        """A draw that has been listened to is never split, or its sample would be lost."""
        found = (recordings.by_digest(connection, digest) for digest in self._at_the_desk)
        here = {row.id: row.digest for row in found if row and not row.is_locked}
        draws = listenings.draws(connection)
        heard = {draws[id] for id in listenings.begun(connection)}
        kept = heard & {draw for id, draw in draws.items() if id not in here}
        joining = [id for id in here if draws.get(id) not in kept]
        name = hashlib.sha256(" ".join(here[id] for id in joining).encode()).hexdigest()
        listenings.set_draw(connection, joining, name)


def lock_on(connection: Connection, recording: StoredRecording) -> str | None:
    """Why nothing can be saved of it."""
    if locks.is_study_locked(connection):
        return locks.refusal()
    return locks.refusal(recording.name) if recording.is_locked else None


def detected_in(connection: Connection, recording: StoredRecording) -> list[Mark]:
    """As the detector and any personal model have it, before anyone has listened."""
    person = participants.with_id(connection, recording.participant_id)
    events = load_count(connection, person, events_in=[recording.id]).events
    is_found = (
        (events.recording_id == recording.id) & (events.number != MARK) & ~events.is_near_miss
    )
    starts = (events.start[is_found] - recording.start_ms).tolist()
    ends = (events.end[is_found] - recording.start_ms).tolist()
    return sorted(
        Mark(start, max(end, start + 1), str(LABELS[label]))
        for start, end, label in zip(starts, ends, events.found_as[is_found], strict=True)
    )


def _recording(connection: Connection, digest: str) -> StoredRecording:
    if (recording := recordings.by_digest(connection, digest)) is None:
        raise NotFoundError(tr("This recording is no longer in the study."))
    return recording

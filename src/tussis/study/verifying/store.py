"""A study, as the place where a desk keeps its work."""

import hashlib
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Connection

from tussis.basics.language import tr
from tussis.detection.verifying.plan import Mark, Plan
from tussis.detection.verifying.work import Entry
from tussis.errors import NotFoundError
from tussis.events import Label
from tussis.study.actions import Action
from tussis.study.storage import activity, listenings, locks, participants, recordings, schema
from tussis.study.storage.activity import Author
from tussis.study.storage.database import Database
from tussis.study.storage.recounts import current_events


class StudyStore:
    def __init__(self, database: Database) -> None:
        self._database = database

    def counted(self, digest: str, name: str) -> tuple[Sequence[Mark], str]:
        """As the detector and any personal model have it, before verdicts."""
        with self._database.reading() as connection:
            if (recording := recordings.by_digest(connection, digest)) is None:
                raise NotFoundError(
                    tr("{name} is not in the study, or has been changed; add it first", name=name)
                )
            marks = []
            for event in current_events(connection, recording):
                if not event.near_miss if event.personal is None else event.personal:
                    label = event.whose if event.whose == Label.SOMEONE_ELSE else event.label
                    end = max(event.end_ms, event.start_ms + 1)
                    marks.append(Mark(event.start_ms, end, str(label)))
        return marks, recording.model

    def plan_of(self, digest: str) -> Plan | None:
        with self._database.reading() as connection:
            return listenings.plan_of(connection, _recording(connection, digest).id)

    def keep_plan(self, plan: Plan) -> None:
        with self._database.writing() as connection:
            recording = _recording(connection, plan.digest)
            locks.check(connection, recording.id)
            listenings.keep_plan(connection, recording.id, plan)

    def begin(self, names: dict[str, str]) -> None:
        draw = hashlib.sha256(" ".join(sorted(names)).encode()).hexdigest()
        with self._database.writing() as connection:
            rows = [_recording(connection, digest) for digest in names]
            if not locks.is_study_locked(connection):
                listenings.set_draw(connection, [row.id for row in rows if not row.is_locked], draw)

    def entries(self, digest: str) -> Sequence[Entry]:
        with self._database.reading() as connection:
            id = _recording(connection, digest).id
            return listenings.entries(connection, schema.recordings.c.id == id)[id]

    def add(self, digest: str, entries: Sequence[Entry]) -> None:
        if not entries:
            return
        with self._database.writing() as connection:
            recording, listener = _recording(connection, digest), entries[0].listener
            locks.check(connection, recording.id)
            if not listenings.has_begun(connection, recording.id, listener):
                named, owner = (recording.id, recording.name), recording.participant_id
                activity.log(connection, Author(listener), Action.VERIFYING_BEGUN, owner, named)
            listenings.add(connection, recording.id, entries)
            participants.touch(connection, recording.participant_id)


def _recording(connection: Connection, digest: str) -> Any:
    if (recording := recordings.by_digest(connection, digest)) is None:
        raise NotFoundError(tr("This recording is no longer in the study."))
    return recording

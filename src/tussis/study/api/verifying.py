"""`Study.verifying`: verifying by ear, the accuracy that it shows, and locks."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from sqlalchemy import Connection, select

from tussis.basics.language import tr
from tussis.detection.verifying.plan import cough_starts
from tussis.errors import NotFoundError, UsageError
from tussis.study.actions import Action
from tussis.study.api.handle import Handle
from tussis.study.storage import activity, listenings, locks, properties, schema
from tussis.study.verifying.accuracy import StudyAccuracy, study_accuracy
from tussis.study.verifying.store import StudyStore


class Verifying:
    def __init__(self, handle: Handle) -> None:
        self._handle = handle

    @contextmanager
    def store(self) -> Iterator[StudyStore]:
        """It lasts beyond this only in a study that is held open."""
        with self._handle.opened() as database:
            yield StudyStore(database)

    def recording(self, recording_id: int) -> Any:
        with self._handle.reading() as connection:
            return _recording(connection, recording_id)

    def verified_coughs(self, recording_ids: Sequence[int]) -> dict[int, int]:
        """For those of the recordings that have been verified whole."""
        with self._handle.reading() as connection:
            works = listenings.works(connection, schema.recordings.c.id.in_(recording_ids))
        return {id: len(cough_starts(work.marks())) for id, work in works.items() if work.is_whole}

    def accuracy(self, code: str | None = None) -> StudyAccuracy | None:
        with self._handle.opened() as database:
            return study_accuracy(database, code)

    def is_locked(self) -> bool:
        with self._handle.reading() as connection:
            return locks.is_study_locked(connection)

    def set_lock(self, recording_id: int | None, is_locked: bool, reason: str | None) -> None:
        """On one recording, or with None on the study."""
        if not is_locked and not (reason or "").strip():
            raise UsageError(tr("unlocking needs a reason"))
        author = self._handle.author(reason)
        with self._handle.writing() as connection:
            if recording_id is None:
                if locks.is_study_locked(connection) != is_locked:
                    properties.put(connection, locks.LOCKED, "true" if is_locked else None)
                    action = Action.STUDY_LOCKED if is_locked else Action.STUDY_UNLOCKED
                    activity.log(connection, author, action)
            elif (found := _recording(connection, recording_id)).is_locked != is_locked:
                locks.set_on_recording(connection, found.id, is_locked)
                action = Action.RECORDING_LOCKED if is_locked else Action.RECORDING_UNLOCKED
                activity.log(
                    connection, author, action, found.participant_id, (found.id, found.name)
                )


def _recording(connection: Connection, id: int) -> Any:
    query = select(schema.recordings).where(schema.recordings.c.id == id)
    if (found := connection.execute(query).first()) is None:
        raise NotFoundError(tr("This recording is no longer in the study."))
    return found

"""`Study.verifying`: verifying by ear, the accuracy that it shows, and locks."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from tussis.basics.language import tr
from tussis.detection.verifying.work import Work
from tussis.errors import UsageError
from tussis.hearing.file.identity import identify
from tussis.study.adding import locking
from tussis.study.adding.findings import Finding
from tussis.study.api.handle import Handle
from tussis.study.storage import (
    listenings,
    locks,
    recordings,
    schema,
)
from tussis.study.storage.recordings import StoredRecording
from tussis.study.verifying.accuracy import StudyAccuracy, study_accuracy
from tussis.study.verifying.store import StudyStore, lock_on


class Verifying:
    def __init__(self, handle: Handle) -> None:
        self._handle = handle

    @contextmanager
    def store(self) -> Iterator[StudyStore]:
        """It lasts beyond this only in a study that is held open."""
        with self._handle.opened() as database:
            yield StudyStore(database)

    def recording(self, recording_id: int) -> StoredRecording:
        with self._handle.reading() as connection:
            return recordings.with_id(connection, recording_id)

    def recording_in(self, file: Path, expected: StoredRecording | None) -> StoredRecording:
        """The one that was counted from a file, which is known by its content."""
        digest = identify(str(file)).digest if file.stat().st_size else ""
        if expected and digest != expected.digest:
            raise UsageError(
                tr(
                    "this is not the file that was counted as {name}, or it has been converted",
                    name=expected.name,
                )
            )
        with self._handle.reading() as connection:
            if recording := recordings.by_digest(connection, digest):
                return recording
        raise UsageError(tr("no recording in the study was counted from this file"))

    def lock_on(self, recording: StoredRecording) -> str | None:
        """Why nothing can be saved of it."""
        with self._handle.reading() as connection:
            return lock_on(connection, recording)

    def progress(self, recording_ids: Sequence[int]) -> dict[int, Work]:
        """What listeners have said of those that anyone has opened."""
        with self._handle.reading() as connection:
            return listenings.works(connection, schema.recordings.c.id.in_(recording_ids))

    def accuracy(self, code: str | None = None) -> StudyAccuracy | None:
        with self._handle.opened() as database:
            return study_accuracy(database, code)

    def is_locked(self) -> bool:
        with self._handle.reading() as connection:
            return locks.is_study_locked(connection)

    def set_lock(
        self, recording_id: int | None, is_locked: bool, reason: str | None
    ) -> list[Finding]:
        """On one recording, or with None on the study. It warns of a dispute that is so frozen."""
        if not is_locked and not (reason or "").strip():
            raise UsageError(tr("unlocking needs a reason"))
        author = self._handle.author(reason)
        with self._handle.writing_despite_locks() as connection:
            if recording_id is None:
                on_study = locking.lock_study if is_locked else locking.unlock_study
                return on_study(connection, author)
            on_recording = locking.lock_recording if is_locked else locking.unlock_recording
            return on_recording(connection, author, recordings.with_id(connection, recording_id))

"""`Study.verifying`: verifying by ear, the accuracy that it shows, and locks."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import Connection, true

from tussis.basics.language import mark, marks, tr
from tussis.detection.verifying.work import Work
from tussis.errors import UsageError
from tussis.hearing.file.identity import identify
from tussis.study.actions import Action
from tussis.study.adding.findings import Finding, Status, said
from tussis.study.api.handle import Handle
from tussis.study.counting.ranking import load_count
from tussis.study.storage import (
    activity,
    listenings,
    locks,
    participants,
    properties,
    recordings,
    schema,
)
from tussis.study.storage.recordings import StoredRecording
from tussis.study.storage.verdicts import standing_verdicts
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
                if locks.is_study_locked(connection) != is_locked:
                    properties.put(connection, locks.LOCKED, "true" if is_locked else None)
                    action = Action.STUDY_LOCKED if is_locked else Action.STUDY_UNLOCKED
                    activity.log(connection, author, action)
            elif (found := recordings.with_id(connection, recording_id)).is_locked != is_locked:
                locks.set_on_recording(connection, found.id, is_locked)
                participants.touch(connection, found.participant_id)  # what awaits review differs
                action = Action.RECORDING_LOCKED if is_locked else Action.RECORDING_UNLOCKED
                activity.log(
                    connection, author, action, found.participant_id, (found.id, found.name)
                )
            if is_locked:
                return list(_on_frozen_disputes(connection, recording_id))
            if recording_id:
                locks.check_study(connection)
            kept = 0 if recording_id else recordings.count_locked(connection)
        sentence = marks(
            "{count} recording keeps a lock of its own",
            "{count} recordings keep locks of their own",
        )
        return [said(Status.NOTE, "", sentence, count=kept)] if kept else []


def _on_frozen_disputes(connection: Connection, recording_id: int | None) -> Iterator[Finding]:
    which = true() if recording_id is None else schema.recordings.c.id == recording_id
    heard = {*listenings.works(connection, which)}
    heard |= {id for id, _ in standing_verdicts(connection, which)}
    for recording in recordings.with_ids(connection, heard):
        person = participants.with_id(connection, recording.participant_id)
        count = load_count(connection, person, events_in=[recording.id])
        work = count.evidence.works.get(recording.id)
        if work and work.unsettled():
            sentence = mark("its listeners differ, and that cannot be settled while it is locked")
            yield said(Status.WARNING, recording.name, sentence)
        if count.by_recording[recording.id].disputed_events:
            sentence = mark("its reviewers differ, and that cannot be settled while it is locked")
            yield said(Status.WARNING, recording.name, sentence)

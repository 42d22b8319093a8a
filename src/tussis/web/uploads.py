"""Uploaded recordings, from their arrival to their deletion."""

import queue
import secrets
import threading
import time
from concurrent.futures import BrokenExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any, Literal

from filelock import Timeout

from tussis.batch import CountOptions
from tussis.delivery.collector import analyse
from tussis.delivery.payload import Recording
from tussis.errors import TussisError
from tussis.measures.hours import to_ms
from tussis.parallel.pool import progress_slots, report_progress, worker_pool
from tussis.sources.file.identity import Identity, identify
from tussis.study.ingest.additions import Addition
from tussis.study.ingest.ingestion import Plan, commit
from tussis.study.ingest.starts import start_of
from tussis.study.storage import activity, participants, recordings, uploads
from tussis.study.storage.database import Database, StorageError

UNCONFIRMED = 3600  # seconds that an upload waits for its start time
MAX_WAITING = 100
_LETS_GO = 10  # seconds for a worker to close its file
_SHOWN = 24 * 3600  # seconds that a finished one stays in the list

State = Literal["arriving", "asking", "waiting", "counting", "done", "failed"]


@dataclass
class Upload:
    name: str
    person: participants.Participant
    who: str
    path: Path
    state: State = "arriving"
    since: float = field(default_factory=time.monotonic)
    identity: Identity | None = None
    start: datetime | None = None
    source: str = "answer"
    notes: list[str] = field(default_factory=list)
    progress: float = 0

    @property
    def id(self) -> str:
        return self.path.name.partition(".")[0]


class Uploads:
    """FFmpeg reads them in other processes, so that no file can bring the server down."""

    def __init__(self, database: Database, counting: CountOptions, keep_clips: bool) -> None:
        self._database, self._counting, self.keep_clips = database, counting, keep_clips
        self.folder = uploads.folder_of(database)
        self.folder.mkdir(0o700, parents=True, exist_ok=True)
        self._owner = uploads.lock_of(self.folder)
        try:
            self._owner.acquire()
        except Timeout as error:
            raise TussisError(
                f"{database.name}: is already being served from this computer"
            ) from error
        uploads.delete_sound(database)
        self.all: dict[str, Upload] = {}
        self._queue: queue.Queue[Upload | None] = queue.Queue()
        self._undeleted: set[Path] = set()
        self._lock, self._closing = threading.Lock(), threading.Event()
        self._worker = threading.Thread(target=self._work, daemon=True)
        self._worker.start()

    def close(self) -> None:
        """Sound is never kept past a stop. `interrupted` then names what was not counted."""
        self._closing.set()
        self._queue.put(None)
        self._worker.join(_LETS_GO)
        self.all.clear()
        uploads.delete_files(self.folder, patience=_LETS_GO)
        self._owner.release()

    def interrupted(self) -> list[str]:
        """The uploads that a stop or a crash kept from being counted."""
        with self._database.reading() as connection:
            rows = uploads.listed(connection)
        return [f"{row.name} of {row.code}" for row in rows if row.id not in self.all]

    def begin(self, name: str, person: participants.Participant, who: str) -> Upload:
        if sum(u.state not in ("done", "failed") for u in list(self.all.values())) >= MAX_WAITING:
            raise TussisError(
                f"{MAX_WAITING} recordings are already waiting; add more once they are counted"
            )
        path = uploads.sound_path(self.folder, secrets.token_hex(8), person.id)
        upload = Upload(name, person, who, path)
        self.all[upload.id] = upload
        return upload

    def arrived(self, upload: Upload) -> None:
        """Find what the file says of its start, for the user to confirm."""
        try:
            with worker_pool(1) as pool:
                upload.identity = identity = pool.submit(identify, str(upload.path)).result()
            with self._database.writing() as connection:
                if known := recordings.by_digest(connection, identity.digest):
                    raise TussisError(
                        f"It is already in the study, as {known.name} of {known.code}."
                    )
                uploads.note(connection, upload.id, upload.person.id, upload.name)
        except (TussisError, BrokenExecutor) as error:
            self.finish(upload, "failed", [str(error)])
            return
        try:
            upload.start, upload.source = start_of(
                upload.name, identity, upload.person.zone, None, ""
            )
        except ValueError as error:
            upload.notes = [f"{str(error)[0].upper()}{str(error)[1:]}."]
        upload.state, upload.since = "asking", time.monotonic()

    def confirm(self, upload: Upload, start: datetime) -> None:
        with self._lock:
            if upload.state == "asking":
                upload.source = upload.source if start == upload.start else "answer"
                upload.start, upload.state, upload.notes = start, "waiting", []
                self._queue.put(upload)

    def discard(self, upload: Upload) -> None:
        upload.state = "failed"
        self._release(upload)
        self.all.pop(upload.id, None)

    def finish(self, upload: Upload, state: State, notes: list[str]) -> None:
        self._release(upload)
        plain = (note.removeprefix(f"{upload.path}: ") for note in notes)
        upload.notes = [note[:1].upper() + note[1:] for note in plain]
        upload.state, upload.since = state, time.monotonic()

    def _release(self, upload: Upload) -> None:
        self._undeleted.add(upload.path)
        self._delete()
        # If the database is away, the upload is later named as not counted, which does no harm.
        with suppress(StorageError), self._database.writing() as connection:
            uploads.forget(connection, upload.id)

    def _delete(self) -> None:
        """Windows deletes no file that is open, so this is tried until it has been closed."""
        for path in list(self._undeleted):
            with suppress(OSError):
                path.unlink(missing_ok=True)
                self._undeleted.discard(path)

    def _work(self) -> None:
        while not self._closing.is_set():
            self._delete()
            for old in list(self.all.values()):
                age = time.monotonic() - old.since
                if old.state == "asking" and age > UNCONFIRMED:
                    self.finish(old, "failed", ["Nobody confirmed its start within an hour."])
                elif old.state in ("done", "failed") and age > _SHOWN:
                    self.all.pop(old.id, None)
            with suppress(queue.Empty):
                upload = self._queue.get(timeout=1)
                if upload is None or upload.state != "waiting":
                    continue
                try:
                    self._add(upload)
                except Exception as error:  # the next upload must still be counted
                    # A closed terminal also kills the worker, which is no fault of the file.
                    if not self._closing.wait(2 * isinstance(error, BrokenExecutor)):
                        self.finish(upload, "failed", [str(error) or type(error).__name__])

    def _is_erased(self, upload: Upload) -> bool:
        with self._database.reading() as connection:
            return participants.by_id(connection, upload.person.id) is None

    def _add(self, upload: Upload) -> None:
        assert upload.identity and upload.start
        upload.state, size = "counting", upload.path.stat().st_size
        read = progress_slots(1)
        with worker_pool(1, read) as pool:
            future = pool.submit(
                analyse,
                str(upload.path),
                self._counting,
                self.keep_clips,
                partial(report_progress, 0),
            )
            while not wait([future], timeout=0.2).done:
                upload.progress = min(1, read[0] / size)
                if upload.state != "counting" or self._closing.is_set():
                    return
                if self._is_erased(upload):
                    raise TussisError("The participant has been erased.")
            found = future.result()

        def logged(connection: Any) -> None:
            if not participants.by_id(connection, upload.person.id):
                raise TussisError("The participant has been erased.")
            if upload.state != "counting":
                raise TussisError("It was discarded.")
            uploads.forget(connection, upload.id)
            activity.log(connection, upload.who, "added a recording", upload.person.id, upload.name)

        recording = Recording(
            upload.identity.digest,
            upload.name,
            to_ms(upload.start),
            upload.source,
            upload.identity.device,
        )
        plan = Plan(Addition(str(upload.path), upload.person.code), recording)
        *warnings, (kind, text) = commit(self._database, plan, found, logged)
        coughs = sum(d.label == "cough" and not d.near_miss for d in found.detections)
        outcome = f"{coughs:,} cough{'s' * (coughs != 1)}." if kind == "added" else text
        self.finish(
            upload,
            "done" if kind == "added" else "failed",
            [outcome, *(text for _, text in warnings)],
        )

"""Uploaded recordings, from their arrival to their deletion."""

import multiprocessing
import queue
import secrets
import threading
import time
from concurrent.futures import BrokenExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

from filelock import FileLock, Timeout

from tussis.batch import Job, worker_pool
from tussis.errors import TussisError
from tussis.measures.hours import to_ms
from tussis.sources.identity import Identity, identify
from tussis.study import access, people, store
from tussis.study.database import Database
from tussis.study.findings import Findings, analyse
from tussis.study.ingest import Plan, commit
from tussis.study.requests import Request
from tussis.study.starts import start_of

UNCONFIRMED = 3600  # seconds that an upload waits for its start time
MAX_WAITING = 100
_SHOWN = 24 * 3600  # seconds that a finished one stays in the list

State = Literal["arriving", "asking", "waiting", "counting", "done", "failed"]


@dataclass
class Upload:
    name: str
    person: people.Participant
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
        return self.path.stem


_bytes_read: Any = None  # in the worker


def _share(value: Any) -> None:
    global _bytes_read
    _bytes_read = value


def _count(path: str, job: Job, keep_clips: bool) -> Findings:
    return analyse(path, job, keep_clips, lambda read: setattr(_bytes_read, "value", read))


class Uploads:
    """FFmpeg reads them in other processes, so that no file can bring the server down."""

    def __init__(self, database: Database, folder: Path, job: Job, keep_clips: bool) -> None:
        self._database, self.folder, self._job, self.keep_clips = database, folder, job, keep_clips
        folder.mkdir(0o700, parents=True, exist_ok=True)
        self._owner = FileLock(folder / "lock", thread_local=False)
        try:
            self._owner.acquire(timeout=0)
        except Timeout as error:
            raise TussisError(
                f"{database.name}: is already being served from this computer"
            ) from error
        #: Uploads that a crash left behind, and that have now been deleted.
        self.interrupted = self._sweep()
        self.all: dict[str, Upload] = {}
        self._queue: queue.Queue[Upload] = queue.Queue()
        self._lock, self._closing = threading.Lock(), threading.Event()
        threading.Thread(target=self._work, daemon=True).start()

    def close(self) -> None:
        self._closing.set()
        self._sweep()
        self._owner.release()

    def begin(self, name: str, person: people.Participant, who: str) -> Upload:
        if sum(u.state not in ("done", "failed") for u in list(self.all.values())) >= MAX_WAITING:
            raise TussisError(
                f"{MAX_WAITING} recordings are already waiting; add more once they are counted"
            )
        upload = Upload(name, person, who, self.folder / f"{secrets.token_hex(8)}.upload")
        self.all[upload.id] = upload
        return upload

    def arrived(self, upload: Upload) -> None:
        """Find what the file says of its start, for the user to confirm."""
        try:
            with worker_pool(1) as pool:
                upload.identity = identity = pool.submit(identify, str(upload.path)).result()
            with self._database.reading() as connection:
                if known := store.holder(connection, identity.digest):
                    raise TussisError(
                        f"It is already in the study, as {known.name} of {known.code}."
                    )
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
        upload.path.unlink(missing_ok=True)
        self.all.pop(upload.id, None)

    def finish(self, upload: Upload, state: State, notes: list[str]) -> None:
        upload.path.unlink(missing_ok=True)
        plain = (note.removeprefix(f"{upload.path}: ") for note in notes)
        upload.notes = [note[:1].upper() + note[1:] for note in plain]
        upload.state, upload.since = state, time.monotonic()

    def _sweep(self) -> int:
        left = list(self.folder.glob("*.upload"))
        for path in left:
            path.unlink(missing_ok=True)
        return len(left)

    def _work(self) -> None:
        while not self._closing.is_set():
            for upload in list(self.all.values()):
                age = time.monotonic() - upload.since
                if upload.state == "asking" and age > UNCONFIRMED:
                    self.finish(upload, "failed", ["Nobody confirmed its start within an hour."])
                elif upload.state in ("done", "failed") and age > _SHOWN:
                    self.discard(upload)
            with suppress(queue.Empty):
                upload = self._queue.get(timeout=1)
                try:
                    if upload.state == "waiting":
                        self._add(upload)
                except Exception as error:  # the next upload must still be counted
                    self.finish(upload, "failed", [str(error) or type(error).__name__])

    def _add(self, upload: Upload) -> None:
        assert upload.identity and upload.start
        upload.state, size = "counting", upload.path.stat().st_size
        read = multiprocessing.get_context("spawn").RawValue("q", 0)
        with worker_pool(1, _share, read) as pool:
            future = pool.submit(_count, str(upload.path), self._job, self.keep_clips)
            while not wait([future], timeout=0.2).done:
                upload.progress = min(1, read.value / size)
                if upload.state != "counting" or self._closing.is_set():
                    return
            found = future.result()

        def logged(connection: Any) -> None:
            if not people.by_id(connection, upload.person.id):
                raise TussisError("The participant has been erased.")
            access.log(connection, upload.who, "added a recording", upload.person.id)

        recording = store.Recording(
            upload.identity.digest, upload.name, to_ms(upload.start), upload.source
        )
        plan = Plan(Request(str(upload.path), upload.person.code), recording)
        *warnings, (kind, text) = commit(self._database, plan, found, logged)
        coughs = sum(d.label == "cough" and not d.near_miss for d in found.detections)
        outcome = f"{coughs:,} cough{'s' * (coughs != 1)}." if kind == "added" else text
        self.finish(
            upload,
            "done" if kind == "added" else "failed",
            [outcome, *(text for _, text in warnings)],
        )

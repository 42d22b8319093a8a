"""The uploads of a running server: each waits for its participant and start, then is counted."""

import queue
import secrets
import threading
import time
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from filelock import Timeout

from tussis.basics.language import speaking, tr, trn
from tussis.detection.batch import CountOptions
from tussis.errors import TussisError, UsageError
from tussis.hearing.file.folders import is_in_bin, is_recording
from tussis.study.ingest.additions import Addition
from tussis.study.ingest.ingestion import already_there
from tussis.study.ingest.phone_exports import is_export, read_export
from tussis.study.storage import activity, participants, recordings, uploads
from tussis.study.storage.database import Database, StorageError
from tussis.web.uploads import lists
from tussis.web.uploads.counting import Counter
from tussis.web.uploads.upload import ENDED, State, Upload
from tussis.web.uploads.worker import Worker, inspect

UNCONFIRMED = 3600  # seconds that an upload waits, after the last one arrived
MAX_WAITING = 1000
_LETS_GO = 10  # seconds for a worker to close its file
_SHOWN = 24 * 3600  # seconds that a finished one stays in the list


class Uploads:
    def __init__(self, database: Database, counting: CountOptions, keep_clips: bool) -> None:
        self._database, self.counter = database, Counter(database, counting, keep_clips)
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
        #: Each manifest's rows, by its id.
        self._entries: dict[str, list[Addition]] = {}
        self._queue: queue.Queue[Upload | None] = queue.Queue()
        self._undeleted: set[Path] = set()
        self._lock, self._closing = threading.RLock(), threading.Event()
        self._inspector, self._inspecting, self._last_arrival = Worker(), threading.Lock(), 0.0
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def close(self) -> None:
        """Sound is never kept past a stop. `interrupted` then names what was not counted."""
        self._closing.set()
        self._queue.put(None)
        self._thread.join(_LETS_GO)
        for worker in (self._inspector, self.counter.worker):
            worker.stop()
        self.all.clear()
        uploads.delete_files(self.folder, patience=_LETS_GO)
        self._owner.release()

    def interrupted(self) -> list[str]:
        """The uploads that a stop or a crash kept from being counted."""
        with self._database.reading() as connection:
            rows = [row for row in uploads.listed(connection) if row.id not in self.all]
        return [tr("{name} of {code}", name=row.name, code=row.code) for row in rows]

    def begin(
        self, name: str, person: participants.Participant | None, timezone: str, who: str
    ) -> Upload:
        if sum(own.state not in ENDED for own in list(self.all.values())) >= MAX_WAITING:
            raise TussisError(
                tr(
                    "{count} recordings are already waiting; add more once they are counted",
                    count=MAX_WAITING,
                )
            )
        path = uploads.sound_path(
            self.folder, secrets.token_hex(8), person.id if person else uploads.NOBODY
        )
        upload = Upload(name, who, path, timezone, person.code if person else "", person)
        self.all[upload.id] = upload
        return upload

    def arrived(self, upload: Upload) -> None:
        """Find what it is, and suggest its participant and start for the user to confirm."""
        self._last_arrival = time.monotonic()
        try:
            if any(is_in_bin(folder) for folder in upload.name.split("/")[:-1] if folder != ".."):
                self.finish(upload, "aside", [])
            elif lists.is_table(upload.name):
                self._read_list(upload)
            elif is_export(upload.name) or is_recording(upload.path, upload.name):
                self._read_recording(upload)
            else:
                self.finish(upload, "aside", [])
        except (TussisError, BrokenExecutor) as error:
            self.finish(upload, "failed", [str(error)])
        self._match()

    def _read_recording(self, upload: Upload) -> None:
        if is_export(upload.name):
            with upload.path.open("rb") as file:
                is_ours = b"tussis phone" in file.read(200)
            if not is_ours:
                self.finish(upload, "aside", [])
                return
            upload.timezone = read_export(upload.path).timezone or upload.timezone
        else:
            with self._inspecting:
                try:
                    upload.identity = self._inspector.submit(inspect, upload.path).result()
                except BrokenExecutor:
                    self._inspector.stop()
                    raise
            with self._database.reading() as connection:
                if known := recordings.by_digest(connection, upload.identity.digest):
                    raise TussisError(already_there(known))
        self.assign(upload, upload.code)
        upload.state = "asking"

    def _read_list(self, upload: Upload) -> None:
        # The readers go by the name's ending. The file is deleted before this returns.
        named = upload.path.rename(
            upload.path.with_name(upload.path.name + Path(upload.name).suffix)
        )
        upload.path = named
        if (manifest := lists.read_list(named)) is None:
            self.finish(upload, "aside", [])
        elif lists.lists_files(manifest):
            self._entries[upload.id], notes = lists.entries_of(manifest, upload.code)
            count = len(self._entries[upload.id])
            self.finish(
                upload,
                "list",
                [trn("lists {count} recording", "lists {count} recordings", count), *notes],
            )
        else:
            with self._database.writing() as connection:
                said = lists.add_people(connection, manifest, upload.timezone, upload.who)
            self.finish(upload, "list", [said, *manifest.warnings])

    def _match(self) -> None:
        """Give the waiting files their manifests' rows, and the rest any code in their paths."""
        with self._lock, self._database.reading() as connection:
            codes = [person.code for person in participants.everyone(connection)]
            waiting = [own for own in list(self.all.values()) if own.state == "asking"]
            rows: dict[int, Addition] = {}
            for id, entries in list(self._entries.items()):
                if id in self.all:
                    rows |= lists.matched(self.all[id].name, entries, [own.name for own in waiting])
        for at, own in enumerate(waiting):
            if rows.get(at) != own.listed:
                own.listed = rows.get(at)
                self.assign(own, own.listed.participant if own.listed else "")
            elif not own.code and (code := lists.code_in(own.name, codes)):
                self.assign(own, code)

    def missing(self, manifest: Upload) -> list[str]:
        """The files that it lists, and that no upload stands for."""
        entries, names = (
            self._entries.get(manifest.id, []),
            [own.name for own in list(self.all.values())],
        )
        found = {entry.path for entry in lists.matched(manifest.name, entries, names).values()}
        return [entry.path for entry in entries if entry.path not in found]

    def assign(self, upload: Upload, code: str) -> None:
        """Say whose it is. Its start is suggested again, since their time zone may differ."""
        with self._lock:
            if upload.state not in ("arriving", "asking"):
                return
            with self._database.reading() as connection:
                everyone = participants.everyone(connection)
            alike = (person for person in everyone if person.code.casefold() == code.casefold())
            upload.person = next(alike, None)
            upload.code = upload.person.code if upload.person else code
            upload.suggest_start()
            self._note(upload)

    def _note(self, upload: Upload) -> None:
        """An erasure finds a file by its name, and after a crash the study says what was lost."""
        owner = upload.person.id if upload.person else uploads.NOBODY
        upload.path = upload.path.replace(uploads.sound_path(self.folder, upload.id, owner))
        with self._database.writing() as connection:
            uploads.forget(connection, upload.id)
            if upload.person:
                uploads.note(connection, upload.id, upload.person.id, upload.name)

    def confirm(self, upload: Upload, start: datetime | None) -> None:
        """A participant who is new is added now. A phone's export needs no `start`."""
        with self._lock:
            if upload.state != "asking":
                return
            if not upload.code:
                raise UsageError(tr("say whose recording this is"))
            if upload.listed and upload.listed.motion:
                raise UsageError(
                    tr("a recording with motion data is added with 'tussis study add'")
                )
            listed = (
                upload.listed
                if upload.listed and upload.listed.participant == upload.code
                else None
            )
            details = (listed.group, listed.treatment_start) if listed else ()
            with self._database.writing() as connection:
                known = participants.find(connection, upload.code)
                zone = None if known else upload.zone.key
                upload.person = participants.save(connection, upload.code, zone, *details)
                if not known:
                    activity.log(connection, upload.who, "added the participant", upload.person.id)
            self._note(upload)
            upload.source = upload.source if start == upload.start else "answer"
            upload.start, upload.state, upload.notes = start, "waiting", []
            self._queue.put(upload)

    def discard(self, upload: Upload) -> None:
        upload.state = "failed"
        self._release(upload)
        self.all.pop(upload.id, None)
        if self._entries.pop(upload.id, None):
            self._match()

    def discard_all_of(self, code: str) -> None:
        for upload in [own for own in list(self.all.values()) if own.code == code]:
            self.discard(upload)

    def finish(self, upload: Upload, state: State, notes: list[str]) -> None:
        self._release(upload)
        upload.notes, upload.state, upload.since = upload.said(notes), state, time.monotonic()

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

    def _tidy(self) -> None:
        self._delete()
        for worker in (self._inspector, self.counter.worker):
            worker.stop(if_idle=True)
        for old in list(self.all.values()):
            if old.state == "asking" and time.monotonic() - self._last_arrival > UNCONFIRMED:
                with speaking(old.language):
                    self.finish(old, "failed", [tr("nobody confirmed its start within an hour")])
            elif old.state in ENDED and time.monotonic() - old.since > _SHOWN:
                self.all.pop(old.id, None)
                self._entries.pop(old.id, None)

    def _work(self) -> None:
        while not self._closing.is_set():
            self._tidy()
            with suppress(queue.Empty):
                upload = self._queue.get(timeout=1)
                if upload and upload.state == "waiting":
                    with speaking(upload.language):
                        self._count(upload)

    def _count(self, upload: Upload) -> None:
        upload.state = "counting"
        try:
            if outcome := self.counter.add(upload, self._closing.is_set):
                self.finish(upload, *outcome)
            else:
                self.counter.worker.stop()
        except Exception as error:  # the next upload must still be counted
            self.counter.worker.stop()
            # A closed terminal also kills the worker, which is no fault of the file.
            if not self._closing.wait(2 * isinstance(error, BrokenExecutor)):
                self.finish(upload, "failed", [str(error) or type(error).__name__])

"""The uploads of a running server: each waits for its participant and start, then is counted."""

import queue
import secrets
import threading
import time
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path

from filelock import Timeout

from tussis.basics.formats.listings import Details
from tussis.basics.language import mark, marks, speaking, tr
from tussis.detection.batch import CountOptions
from tussis.errors import (
    LockedError,
    NotFoundError,
    OutOfDateError,
    StorageError,
    TussisError,
    UsageError,
)
from tussis.hearing.file.folders import is_in_bin, is_recording
from tussis.study.adding import findings, planning_audio, reading, roster, tables, taking_out
from tussis.study.adding.additions import AudioAddition, NightAddition
from tussis.study.adding.exports import is_export, read_export
from tussis.study.adding.findings import Finding, Status, said
from tussis.study.adding.uploads import lists, planning
from tussis.study.adding.uploads.counting import Counter
from tussis.study.adding.uploads.upload import ENDED, Choices, State, Upload
from tussis.study.adding.uploads.worker import Worker, inspect
from tussis.study.changing.change import changing
from tussis.study.participant import Participant
from tussis.study.storage import locks, participants, uploads
from tussis.study.storage.activity import Author
from tussis.study.storage.database import Database

UNCONFIRMED = 3600  # seconds that an upload waits, after the last one arrived
MAX_WAITING = 1000
_WORKER_KILLED = 2  # seconds in which a worker's death may turn out to be the server's own
_LETS_GO = 10  # seconds for a worker to close its file
_SHOWN = 24 * 3600  # seconds that a finished one stays in the list
_NEEDS_OTHER_HALF = {
    "coughs": mark(
        "this seems to have a row for each cough; drop its sessions too, as a table of "
        "participant, start and end"
    ),
    "sessions": mark("these seem to be sessions; drop the table with a row for each cough too"),
}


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

    def current(self) -> list[Upload]:
        """All that have arrived, with today's plans. Those of someone who has been erased go."""
        with self._database.reading() as connection:
            present = {person.id for person in participants.everyone(connection)}
        for upload in list(self.all.values()):
            if upload.person and upload.person.id not in present:
                self.discard(upload)
            self._renew(upload)
        return [upload for upload in list(self.all.values()) if upload.state != "arriving"]

    def _renew(self, upload: Upload) -> None:
        with self._lock:
            if upload.state == "planned" or (upload.state == "asking" and upload.nights):
                planning.renew_plan(self._database, upload)

    def find(self, id: str) -> Upload:
        if found := self.all.get(id):
            return found
        raise NotFoundError(tr("This upload is gone."))

    def begin(self, name: str, person: Participant | None, choices: Choices, who: str) -> Upload:
        if sum(upload.state not in ENDED for upload in list(self.all.values())) >= MAX_WAITING:
            raise TussisError(
                tr(
                    "{count} recordings are already waiting; add more once they are counted",
                    count=MAX_WAITING,
                )
            )
        path = uploads.sound_path(
            self.folder, secrets.token_hex(8), person.id if person else uploads.NOBODY
        )
        upload = Upload(name, Author(who), path, choices, person.code if person else "", person)
        self.all[upload.id] = upload
        return upload

    def path_for(self, participant_id: int) -> Path:
        """For other sound of theirs, which a stop or an erasure then deletes too."""
        return uploads.sound_path(self.folder, secrets.token_hex(8), participant_id)

    def recount(self, path: Path, name: str, who: str, reason: str | None) -> list[str]:
        """Returns what came of it, in words. The file is then deleted."""
        try:
            found = self.counter.recount(path, name, Author(who, reason))
        finally:
            self._undeleted.add(path)
            self._delete()
        return [str(finding).replace(str(path), name) for finding in found]

    def path_of_nobody(self) -> Path:
        return self.path_for(uploads.NOBODY)

    def arrived(self, upload: Upload) -> None:
        """Find what it is, and plan it for the user to confirm."""
        self._last_arrival = time.monotonic()
        try:
            if any(is_in_bin(folder) for folder in upload.name.split("/")[:-1] if folder != ".."):
                self.finish(upload, "aside", [])
            elif lists.is_table(upload.name):
                self._read_table(upload)
            elif is_export(upload.path, upload.name):
                self._read_export(upload)
            elif is_recording(upload.path, upload.name):
                self._read_recording(upload)
            else:
                self.finish(upload, "aside", [])
        except (TussisError, BrokenExecutor) as error:
            self._fail(upload, str(error))
        self._match()

    def _read_export(self, upload: Upload) -> None:
        read = list(read_export(upload.path, upload.file_name, Details(""), insists=False))
        upload.nights = [item for item in read if isinstance(item, NightAddition)]
        upload.read = [item for item in read if isinstance(item, Finding)]
        if upload.nights:
            self.assign(upload, upload.code)
            upload.state = "asking"
        else:
            self.finish(upload, "failed", upload.read)

    def _read_recording(self, upload: Upload) -> None:
        with self._inspecting:
            try:
                upload.identity = self._inspector.submit(inspect, upload.path).result()
            except BrokenExecutor:
                self._inspector.stop()
                raise
        with self._database.reading() as connection:
            addition = planning.addition_of(upload)
            known = planning_audio.already_there(connection, addition, upload.identity.digest)
        if known:
            self.finish(upload, _outcome([known]), [known])
        else:
            self.assign(upload, upload.code)
            upload.state = "asking"

    def _read_table(self, upload: Upload) -> None:
        # The readers go by the name's ending.
        named = upload.path.with_name(upload.path.name + Path(upload.name).suffix)
        upload.path = upload.path.rename(named)
        upload.kind = reading.kind_of_table(upload.path)
        if upload.kind is None:
            self.finish(upload, "aside", [])
        elif upload.kind == "manifest":
            planning.read_manifest(upload)
            sentence = marks("lists {count} recording", "lists {count} recordings")
            listed = said(Status.NOTE, "", sentence, count=len(upload.entries))
            self.finish(upload, "list", [listed, *upload.read])
        elif upload.kind == "people":
            planning.read_table(upload)
            self.finish(upload, "list", self._apply_table(upload, upload.author, False))
        elif upload.kind == "counts":
            self._plan_counts(upload, None)
        else:
            self._pair(upload)

    def _pair(self, upload: Upload) -> None:
        with self._lock:
            halves = (half for half in list(self.all.values()) if half.state == "halved")
            other = next((half for half in halves if half.kind != upload.kind), None)
            if other is None:
                upload.findings = [said(Status.UNCLEAR, "", _NEEDS_OTHER_HALF[str(upload.kind)])]
                upload.state = "halved"
                return
            other.state = "arriving"
        coughs, sessions = (upload, other) if upload.kind == "coughs" else (other, upload)
        try:
            self._plan_counts(coughs, sessions)
        except TussisError as error:
            self._fail(coughs, str(error))
        finally:
            self.discard(sessions)

    def _plan_counts(self, upload: Upload, sessions: Upload | None) -> None:
        planning.read_table(upload, sessions)
        if planning.plan_table(self._database, upload):
            self._release(upload)
            upload.state = "planned"
        else:
            self.finish(upload, _outcome(upload.findings), upload.findings)

    def _apply_table(self, upload: Upload, author: Author, may_replace: bool) -> list[Finding]:
        assert upload.table
        with changing(self._database) as change:
            found = tables.apply_table(change, author, upload.table, may_replace)
        done = [finding for finding in found if finding.status == Status.DONE]
        rest = (finding for finding in found if finding.status not in (Status.NEW, Status.DONE))
        return [*done, *upload.read, *rest]

    def import_counts(
        self,
        upload: Upload,
        may_replace: bool,
        who: str,
        reason: str | None,
        seen: str | None = None,
    ) -> None:
        """Nothing is done that its plan did not show. `seen` is the page's `renewals`."""
        author = Author(who, reason)
        with self._lock:
            if upload.state != "planned":
                return
            seen = seen or str(upload.renewals)
            planning.renew_plan(self._database, upload)
            if seen != str(upload.renewals):
                raise OutOfDateError(
                    tr("the study has changed since this plan was made; read it again")
                )
            upload.state = "counting"
        try:
            found = self._apply_table(upload, author, may_replace)
        except BaseException:
            upload.state = "planned"
            raise
        self.finish(upload, _outcome(found), found)

    def _match(self) -> None:
        """Give the waiting files their manifests' rows, and the rest any code in their paths."""
        with self._lock, self._database.reading() as connection:
            codes = [person.code for person in participants.everyone(connection)]
            waiting = [upload for upload in list(self.all.values()) if upload.state == "asking"]
            rows: dict[int, AudioAddition] = {}
            for manifest in (upload for upload in list(self.all.values()) if upload.entries):
                rows |= lists.matched(
                    manifest.name, manifest.entries, [upload.name for upload in waiting]
                )
        for at, upload in enumerate(waiting):
            if rows.get(at) != upload.listed:
                upload.listed = rows.get(at)
                self.assign(upload, upload.listed.person.code if upload.listed else "")
            elif not upload.code and (code := lists.code_in(upload.name, codes)):
                self.assign(upload, code)

    def missing(self, manifest: Upload) -> list[str]:
        """The files that it lists, and that no upload stands for."""
        names = [upload.name for upload in list(self.all.values())]
        found = {
            entry.path for entry in lists.matched(manifest.name, manifest.entries, names).values()
        }
        return [entry.path for entry in manifest.entries if entry.path not in found]

    def assign(self, upload: Upload, code: str) -> None:
        """Say whose it is. It is planned again, since their time zone may differ."""
        with self._lock:
            if upload.state not in ("arriving", "asking"):
                return
            with self._database.reading() as connection:
                upload.person = participants.alike(connection, code) if code else None
                upload.code = upload.person.code if upload.person else code
                if upload.identity:
                    planning.plan_recording(connection, upload, list(self.all.values()))
            if upload.nights:
                planning.plan_export(self._database, upload)
            self._note(upload)

    def _note(self, upload: Upload) -> None:
        """An erasure finds a file by its name, and after a crash the study says what was lost."""
        owner = upload.person.id if upload.person else uploads.NOBODY
        upload.path = upload.path.replace(uploads.sound_path(self.folder, upload.id, owner))
        with self._database.writing() as connection:
            uploads.forget(connection, upload.id)
            if upload.person:
                uploads.note(connection, upload.id, upload.person.id, upload.name)

    def confirm(self, upload: Upload, start: datetime | date | None = None) -> None:
        """Count it, from `start` if that is not the planned one. Someone new is added now."""
        with self._lock:
            if upload.state != "asking":
                return
            if not upload.code:
                raise UsageError(tr("say whose recording this is"))
            if upload.listed and upload.listed.motion:
                raise UsageError(
                    tr("a recording with motion data is added with 'tussis study add'")
                )
            planned = upload.planned
            if planned and start:
                planned = planned.starting(start, planning_audio.ANSWER)
            if planned and not planned.start:
                raise UsageError(planned.doubt)
            with changing(self._database) as change:
                locks.check_study(change.connection)  # before the minutes of counting
                zone = roster.Roster(change.connection).own_zone(upload.details)
                upload.person = roster.admit(change.connection, upload.author, upload.details, zone)
            self._note(upload)
            upload.planned, upload.state = planned, "waiting"
            upload.findings = [
                finding for finding in upload.findings if finding.status == Status.CONFLICT
            ]
            self._queue.put(upload)

    def discard(self, upload: Upload) -> None:
        upload.state = "failed"
        self._release(upload)
        self.all.pop(upload.id, None)
        if upload.entries:
            self._match()

    def discard_all_of(self, code: str) -> None:
        """A table that has not been read may be about anyone."""
        for upload in list(self.all.values()):
            named = {person.code for person in upload.table.people} if upload.table else set()
            named |= {upload.code, *(getattr(finding, "code", "") for finding in upload.findings)}
            if code in named or upload.state == "halved":
                self.discard(upload)

    def finish(self, upload: Upload, state: State, found: list[Finding]) -> None:
        self._release(upload)
        upload.table, upload.nights = None, []
        upload.findings, upload.state, upload.since = found, state, time.monotonic()

    def _fail(self, upload: Upload, cause: str) -> None:
        self.finish(upload, "failed", [findings.Unreadable("", cause)])

    def _release(self, upload: Upload) -> None:
        self._undeleted.add(upload.path)
        self._delete()
        # If the database is away, the upload is later named as not counted, which does no harm.
        with suppress(StorageError), self._database.writing() as connection:
            uploads.forget(connection, upload.id)
        if person := upload.person:
            with suppress(StorageError, LockedError), changing(self._database) as change:
                if taking_out.drop_if_empty(change.connection, upload.author, person.id):
                    upload.person = None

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
            is_unconfirmed = old.state in ("asking", "planned", "halved")
            if is_unconfirmed and time.monotonic() - self._last_arrival > UNCONFIRMED:
                with speaking(old.language):
                    self._fail(old, tr("nobody confirmed it within an hour"))
            elif old.state in ENDED and time.monotonic() - old.since > _SHOWN:
                self.all.pop(old.id, None)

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
            found = self.counter.add(upload, self._closing.is_set)
            if found is None:
                self.counter.worker.stop()
            else:
                self.finish(upload, _outcome(found), found)
        except Exception as error:  # the next upload must still be counted
            self.counter.worker.stop()
            # A closed terminal also kills the worker, which is no fault of the file.
            patience = _WORKER_KILLED if isinstance(error, BrokenExecutor) else 0
            if not self._closing.wait(patience):
                self._fail(upload, str(error) or type(error).__name__)


def _outcome(found: list[Finding]) -> State:
    if any(finding.status == Status.DONE for finding in found):
        return "done"
    return "failed" if any(finding.status.is_left_out for finding in found) else "same"

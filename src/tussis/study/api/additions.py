"""`Study.additions`: listing recordings and imports, correcting them, and taking them out."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import date
from pathlib import Path
from typing import NamedTuple

from tussis.basics.formats.times import parse_given
from tussis.basics.language import tr
from tussis.detection.batch import CountOptions
from tussis.errors import NotFoundError, OutOfDateError, UsageError
from tussis.keeping.delivery.sink import Deliver
from tussis.keeping.delivery.wire import Delivery
from tussis.study.adding import corrections, deliveries, naming, taking_out
from tussis.study.adding.findings import Finding
from tussis.study.adding.listening import study_outbox
from tussis.study.adding.naming import Added
from tussis.study.adding.reading import digest_of
from tussis.study.adding.uploads.queue import Uploads
from tussis.study.api.handle import Handle
from tussis.study.counting.count import RecordingCount
from tussis.study.counting.ranking import load_count
from tussis.study.participant import Participant
from tussis.study.storage import counts, participants, recordings
from tussis.study.storage.devices import Device
from tussis.study.storage.recordings import StoredRecording


class ListedRecording(NamedTuple):
    recording: StoredRecording
    person: Participant
    counted: RecordingCount


class Additions:
    def __init__(self, handle: Handle) -> None:
        self._handle = handle

    def recordings(
        self, participant_id: int | None, first: int, count: int
    ) -> list[StoredRecording]:
        """The latest first."""
        with self._handle.reading() as connection:
            return recordings.page_of(connection, participant_id, first, count)

    def with_counts(self, rows: Sequence[StoredRecording]) -> list[ListedRecording]:
        """Less any that have just been moved or removed."""
        listed = {}
        with self._handle.reading() as connection:
            for person in participants.everyone(connection):
                if ids := [row.id for row in rows if row.participant_id == person.id]:
                    count = load_count(connection, person, events_in=ids)
                    for id, recording in count.evidence.recordings.items():
                        listed[id] = ListedRecording(recording, person, count.by_recording[id])
        return [listed[row.id] for row in rows if row.id in listed]

    def imports(self, participant_id: int | None = None) -> list[tuple[str, counts.ListedImport]]:
        """The latest first, each with its name in words."""
        with self._handle.reading() as connection:
            rows = counts.listed(connection, participant_id)
        return [(naming.name_of_import(row), row) for row in rows]

    def check_not_imported(self, path: Path) -> None:
        """For a file that is to be replaced. The study does not keep all of a table."""
        digest = digest_of(path)
        if any(row.digest == digest for _, row in self.imports()):
            raise UsageError(f"{path}: is a table that was imported; name another file")

    def find(self, name: str) -> Added:
        """A recording, a phone's export or an import, by its file or its key."""
        with self._handle.reading() as connection:
            return naming.find_added(connection, name)

    def find_import(self, id: int) -> Added:
        with self._handle.reading() as connection:
            return naming.import_with_id(connection, id)

    def find_recording(self, name: str) -> StoredRecording:
        with self._handle.reading() as connection:
            return naming.one_recording(connection, name)

    def recording(self, participant_id: int, id: int) -> StoredRecording:
        with self._handle.reading() as connection:
            person = participants.with_id(connection, participant_id)
            rows = [row for row in recordings.recordings_of(connection, person.id) if row.id == id]
        if not rows:
            raise NotFoundError(tr("There is no such recording."))
        return rows[0]

    def take_out(self, added: Added, reason: str | None = None) -> list[Finding]:
        """Returns what else has changed by it."""
        with self._handle.changing() as change:
            return taking_out.take_out(change, self._handle.author(reason), added)

    def retime(
        self,
        recording: StoredRecording,
        start: str | date,
        reason: str | None = None,
        seen_start_ms: str | None = None,
    ) -> list[Finding]:
        if (written := parse_given(start)) is None:
            raise UsageError(tr("say when it started"))
        with self._handle.changing() as change:
            now = recordings.with_id(change.connection, recording.id)
            if seen_start_ms not in (None, str(now.start_ms)):
                raise OutOfDateError
            return corrections.retime(change, self._handle.author(reason), now, written)

    def move(
        self,
        recording: StoredRecording,
        code: str,
        keep_clock_time: bool = False,
        reason: str | None = None,
    ) -> list[Finding]:
        with self._handle.changing() as change:
            now = recordings.with_id(change.connection, recording.id)
            person, author = participants.get(change.connection, code), self._handle.author(reason)
            return corrections.move(change, author, now, person, keep_clock_time)

    def receive(self, device: Device, id: str, delivery: Delivery) -> None:
        with self._handle.opened() as database:
            deliveries.receive(database, device, id, delivery)

    def held(self, device: Device, ids: Iterable[str]) -> dict[str, deliveries.Held]:
        """How much of each of a device's recordings the study has."""
        with self._handle.reading() as connection:
            return {id: deliveries.held(connection, device, id) for id in ids}

    @contextmanager
    def listening(
        self, person: Participant, queue: Path | None, notify: Callable[[str], None]
    ) -> Iterator[Deliver]:
        """Yields what takes a microphone's results, and keeps them while the study is away."""
        with (
            self._handle.opened() as database,
            closing(study_outbox(database, person, queue, notify)) as outbox,
        ):
            yield outbox.deliver

    @contextmanager
    def uploads(self, counting: CountOptions, keep_clips: bool) -> Iterator[Uploads]:
        """Yields a server's queue of files. Their sound is deleted when it ends."""
        with (
            self._handle.opened() as database,
            closing(Uploads(database, counting, keep_clips)) as uploads,
        ):
            yield uploads

"""`Study.additions`: listing recordings and imports, correcting them, and taking them out."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Any

from sqlalchemy import Connection

from tussis.basics.formats.times import localise, parse_given
from tussis.basics.language import tr
from tussis.detection.batch import CountOptions
from tussis.errors import NotFoundError, OutOfDateError, UsageError
from tussis.keeping.delivery.sink import Deliver
from tussis.keeping.delivery.wire import Delivery
from tussis.measures.hours import from_ms, to_ms
from tussis.study.actions import Action
from tussis.study.adding import clock_times, deliveries, taking_out
from tussis.study.adding.findings import Finding
from tussis.study.adding.listening import study_outbox
from tussis.study.adding.taking_out import Added
from tussis.study.adding.uploads.queue import Uploads
from tussis.study.api.handle import Handle
from tussis.study.participant import Participant
from tussis.study.storage import activity, counts, given_details, participants, recordings
from tussis.study.teaching.judging import judge_again


@dataclass(frozen=True)
class Retimed:
    name: str
    code: str
    before: datetime
    after: datetime


class Additions:
    def __init__(self, handle: Handle) -> None:
        self._handle = handle

    def recordings(self, participant_id: int | None, first: int, count: int) -> list[Any]:
        """The latest first."""
        with self._handle.reading() as connection:
            return recordings.page_of(connection, participant_id, first, count)

    def imports(self, participant_id: int | None = None) -> list[tuple[str, Any]]:
        """The latest first, each with its name in words."""
        with self._handle.reading() as connection:
            rows = counts.listed(connection, participant_id)
        return [(taking_out.name_of_import(row), row) for row in rows]

    def find(self, name: str) -> Added:
        """A recording, a phone's export or an import, by its file or its key."""
        with self._handle.reading() as connection:
            return taking_out.find_added(connection, name)

    def find_import(self, id: int) -> Added:
        with self._handle.reading() as connection:
            return taking_out.import_with_id(connection, id)

    def find_recording(self, name: str) -> Any:
        with self._handle.reading() as connection:
            return taking_out.one_recording(connection, name)

    def recording(self, participant_id: int, id: int) -> Any:
        with self._handle.reading() as connection:
            person = participants.with_id(connection, participant_id)
            rows = [row for row in recordings.recordings_of(connection, person.id) if row.id == id]
        if not rows:
            raise NotFoundError(tr("There is no such recording."))
        return rows[0]

    def take_out(self, added: Added, reason: str | None = None) -> list[Finding]:
        """Returns what else has changed by it."""
        author = self._handle.author(reason)
        with self._handle.writing() as connection:
            return list(taking_out.take_out(connection, author, added))

    def retime(
        self,
        recording: Any,
        start: str | date,
        reason: str | None = None,
        seen_start_ms: str | None = None,
    ) -> Retimed:
        """Its events and verdicts move with it. A plain clock time is in its participant's zone."""
        written, author = parse_given(start), self._handle.author(reason)
        assert written
        with self._handle.writing() as connection:
            recording, person = _afresh(connection, recording)
            if seen_start_ms not in (None, str(recording.start_ms)):
                raise OutOfDateError
            try:
                moment = localise(written, person.zone)
            except ValueError as error:
                raise UsageError(str(error)) from error
            is_clock_time = isinstance(written, datetime) and written.tzinfo is None
            read_in = person.timezone if is_clock_time else None
            recordings.retime(connection, recording, to_ms(moment), read_in)
            clock_times.log_retiming(connection, author, recording, person, to_ms(moment))
        before = from_ms(recording.start_ms, person.zone).replace(microsecond=0)
        return Retimed(recording.name, person.code, before, moment)

    def move(
        self, recording: Any, code: str, keep_clock_time: bool = False, reason: str | None = None
    ) -> Participant:
        """Give a recording to the right participant, with its verdicts."""
        author = self._handle.author(reason)
        with self._handle.writing() as connection:
            (recording, owner), other = (
                _afresh(connection, recording),
                participants.get(connection, code),
            )
            given_details.detach(connection, recording.id)
            recordings.move(connection, recording, other.id)
            judge_again(connection, other.id, recording.id)
            # Two entries, so that neither's erasure leaves their code in the other's.
            named = recording.id, recording.name
            activity.log(connection, author, Action.RECORDING_LEFT, owner.id, named)
            activity.log(connection, author, Action.RECORDING_ARRIVED, other.id, named)
            if keep_clock_time:
                clock_times.keep(connection, author, *_afresh(connection, recording))
        return other

    def receive(self, device: Any, id: str, delivery: Delivery) -> None:
        with self._handle.opened() as database:
            deliveries.receive(database, device, id, delivery)

    def held(self, device: Any, ids: Iterable[str]) -> dict[str, deliveries.Held]:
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


def _afresh(connection: Connection, recording: Any) -> tuple[Any, Participant]:
    """As it is under the write lock, and its participant."""
    if (now := recordings.by_digest(connection, recording.digest)) is None:
        raise NotFoundError(tr("There is no such recording."))
    return now, participants.with_id(connection, now.participant_id)

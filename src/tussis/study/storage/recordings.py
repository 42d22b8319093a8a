"""Putting recordings into a study, and moving or removing them."""

import json
from collections.abc import Collection, Sequence
from pathlib import PurePath
from typing import Any, NamedTuple

from sqlalchemy import ColumnElement, Connection, Table, case, delete, func, insert, select, update
from sqlalchemy.dialects import postgresql, sqlite

from tussis.basics.formats.output import printable
from tussis.basics.language import tr
from tussis.errors import NotFoundError, TussisError
from tussis.keeping.delivery.payload import Payload, Recording
from tussis.study.storage.activity import now_ms
from tussis.study.storage.participants import touch
from tussis.study.storage.schema import (
    coverage,
    events,
    participants,
    recordings,
    removed_recordings,
    sounds,
)

KEY_LENGTH = 12
_VALUES_A_QUERY = 900  # old SQLite takes no more


class StoredRecording(NamedTuple):
    """A row of `schema.recordings`, which explains its fields, with its participant's code."""

    id: int
    participant_id: int
    digest: str
    name: str
    start_ms: int
    start_source: str
    method: str
    model: str
    version: str
    thresholds: str
    basis: str | None
    received_ms: int
    first_start_ms: int | None
    device: str | None
    first_number: int
    read_in: str | None
    came_in: str | None
    is_locked: bool
    remarks: str | None
    channel: int | None
    code: str

    @property
    def key(self) -> str:
        return self.digest[:KEY_LENGTH]

    @property
    def thresholds_by_label(self) -> dict[str, float]:
        return dict(json.loads(self.thresholds))


class StoredSpan(NamedTuple):
    recording_id: int
    kind: str
    #: UTC milliseconds.
    start: int
    end: int


_SELECT = select(recordings, participants.c.code).join(participants)


def _rows(connection: Connection, *which: ColumnElement[bool]) -> list[StoredRecording]:
    """In order of time."""
    rows = map(StoredRecording._make, connection.execute(_SELECT.where(*which)))
    return sorted(rows, key=lambda row: (row.start_ms, row.digest))


def by_digest(connection: Connection, digest: str) -> StoredRecording | None:
    return next(iter(_rows(connection, recordings.c.digest == digest)), None)


def by_key(connection: Connection, key: str) -> StoredRecording | None:
    return next(iter(_rows(connection, recordings.c.digest.between(key, key.ljust(64, "f")))), None)


def with_ids(connection: Connection, ids: Collection[int]) -> list[StoredRecording]:
    return _rows(connection, recordings.c.id.in_([id for id in ids if 0 < id < 1 << 31]))


def with_id(connection: Connection, id: int) -> StoredRecording:
    for recording in with_ids(connection, [id]):
        return recording
    raise NotFoundError(tr("This recording is no longer in the study."))


def first_known(connection: Connection, digests: Sequence[str]) -> str | None:
    for at in range(0, len(digests), _VALUES_A_QUERY):
        among = recordings.c.digest.in_(digests[at : at + _VALUES_A_QUERY])
        if digest := connection.scalar(select(recordings.c.digest).where(among)):
            return str(digest)
    return None


def holds(connection: Connection, known: StoredRecording, found: Payload) -> bool:
    """Whether appending these events and this time to a recording would change nothing."""
    numbers = set(connection.scalars(select(events.c.number).filter_by(recording_id=known.id)))
    spans = connection.execute(select(coverage).filter_by(recording_id=known.id))
    ends = {(span.kind, span.start_ms): span.end_ms for span in spans}
    has_time = all(ends.get((s.kind, s.start_ms), -1) >= s.end_ms for s in found.coverage)
    return has_time and all(event.number in numbers for event in found.detections)


def append(
    connection: Connection, participant_id: int, recording: Recording, found: Payload
) -> int:
    """Create the recording if need be, add to it, and return its id. Twice is as once."""
    known = by_digest(connection, recording.digest)
    if known and known.participant_id != participant_id:
        raise TussisError(f"{recording.name}: belongs to another participant")
    if known:
        id = known.id
        connection.execute(
            update(recordings).where(recordings.c.id == id).values(received_ms=now_ms())
        )
    else:
        values = (
            vars(recording)
            | vars(found.origin)
            | {
                "name": printable(recording.name),
                "thresholds": json.dumps(found.origin.thresholds),
                "participant_id": participant_id,
                "received_ms": now_ms(),
                "channel": found.channel,
            }
        )
        connection.execute(insert(recordings), values)
        id = connection.execute(
            select(recordings.c.id).filter_by(digest=recording.digest)
        ).scalar_one()
    for table, rows in (
        (events, found.detections),
        (sounds, [d for d in found.detections if d.sketch]),
    ):
        if rows:
            connection.execute(
                _insert(connection, table).on_conflict_do_nothing(), _values(table, id, rows)
            )
    # A live run is sent again and again as it grows, and its longest form wins.
    longest = {(s.kind, s.start_ms): s for s in sorted(found.coverage, key=lambda s: s.end_ms)}
    if longest:
        growing = _insert(connection, coverage)
        new = growing.excluded.end_ms
        later = case((new > coverage.c.end_ms, new), else_=coverage.c.end_ms)
        growing = growing.on_conflict_do_update(
            index_elements=coverage.primary_key, set_={"end_ms": later}
        )
        connection.execute(growing, _values(coverage, id, list(longest.values())))
    touch(connection, participant_id)
    return int(id)


def conflict(known: StoredRecording, recording: Recording, found: Payload) -> str | None:
    """Why more of a live recording cannot belong to the one that is stored under its id."""
    sent = known.first_start_ms if known.start_source == "correction" else known.start_ms
    if sent is not None and abs(sent - recording.start_ms) > 1000:
        return "another start"
    origin = found.origin.method, found.origin.model, found.origin.thresholds
    if origin != (known.method, known.model, known.thresholds_by_label):
        return "another detector or threshold"
    return None


def _insert(connection: Connection, table: Table) -> sqlite.Insert | postgresql.Insert:
    return (sqlite.insert if connection.dialect.name == "sqlite" else postgresql.insert)(table)


def _values(table: Table, recording_id: int, rows: list[Any]) -> list[dict[str, Any]]:
    names = [name for name in table.c.keys() if name != "recording_id"]  # noqa: SIM118
    return [{"recording_id": recording_id, **{n: getattr(row, n) for n in names}} for row in rows]


def recordings_of(connection: Connection, participant_id: int) -> list[StoredRecording]:
    return _rows(connection, recordings.c.participant_id == participant_id)


def coverage_of(connection: Connection, participant_id: int) -> list[StoredSpan]:
    origin = recordings.c.start_ms
    times = origin + coverage.c.start_ms, origin + coverage.c.end_ms
    query = select(coverage.c.recording_id, coverage.c.kind, *times).join_from(coverage, recordings)
    rows = connection.execute(query.where(recordings.c.participant_id == participant_id))
    return list(map(StoredSpan._make, rows))


def files_and_live(connection: Connection) -> tuple[int, int]:
    """How many of the study's came from files, and how many from phones or microphones."""
    kinds = [source == "clock" for source in connection.scalars(select(recordings.c.start_source))]
    return kinds.count(False), kinds.count(True)


def from_files(connection: Connection) -> list[StoredRecording]:
    rows = _rows(connection, recordings.c.start_source != "clock")
    return sorted(rows, key=lambda row: row.code)


def page_of(
    connection: Connection, participant_id: int | None, first: int, count: int
) -> list[StoredRecording]:
    """The latest first."""
    ids = select(recordings.c.id).order_by(recordings.c.start_ms.desc(), recordings.c.digest.desc())
    if participant_id is not None:
        ids = ids.filter_by(participant_id=participant_id)
    return with_ids(connection, connection.scalars(ids.offset(first).limit(count)).all())[::-1]


def named(connection: Connection, wanted: str) -> list[StoredRecording]:
    """By a key or a file's name."""
    names = wanted, PurePath(wanted).name
    return [row for row in _rows(connection) if wanted == row.key or row.name in names]


def locked(connection: Connection, code: str) -> list[StoredRecording]:
    return _rows(connection, recordings.c.is_locked, participants.c.code == code)


def count_locked(connection: Connection) -> int:
    return len(_rows(connection, recordings.c.is_locked))


def brought_by(connection: Connection, export_name: str) -> list[StoredRecording]:
    return _rows(connection, recordings.c.came_in == export_name)


def ends_at(connection: Connection, recording: StoredRecording) -> int:
    last = select(func.max(coverage.c.end_ms)).where(coverage.c.recording_id == recording.id)
    return int(recording.start_ms + (connection.scalar(last) or 0))


def set_start(
    connection: Connection, recording: StoredRecording, start_ms: int, read_in: str | None
) -> None:
    change = update(recordings).where(recordings.c.id == recording.id)
    connection.execute(change.values(start_ms=start_ms, read_in=read_in))
    touch(connection, recording.participant_id)


def retime(
    connection: Connection, recording: StoredRecording, start_ms: int, read_in: str | None
) -> None:
    change = update(recordings).where(recordings.c.id == recording.id)
    if recording.start_source != "correction":
        change = change.values(first_start_ms=recording.start_ms)
    connection.execute(change.values(start_source="correction"))
    set_start(connection, recording, start_ms, read_in)


def move(connection: Connection, recording: StoredRecording, participant_id: int) -> None:
    """Its verdicts go with it. The word of the first participant's personal model does not."""
    its_events = update(events).where(events.c.recording_id == recording.id)
    connection.execute(its_events.values(personal=None, whose=None))
    change = update(recordings).where(recordings.c.id == recording.id)
    connection.execute(change.values(participant_id=participant_id))
    for id in (recording.participant_id, participant_id):
        touch(connection, id)


def remove(connection: Connection, recording: StoredRecording) -> None:
    connection.execute(delete(recordings).where(recordings.c.id == recording.id))
    if recording.start_source in ("clock", "correction") and not recording.came_in:
        noting = _insert(connection, removed_recordings).on_conflict_do_nothing()
        connection.execute(noting, {"digest": recording.digest})
    touch(connection, recording.participant_id)


def was_removed(connection: Connection, digest: str) -> bool:
    return bool(connection.scalar(select(removed_recordings).filter_by(digest=digest)))


def unbroken_events(connection: Connection, recording_id: int) -> int:
    """How many events it has, or 0 if any number is missing among them."""
    query = select(func.count(), func.max(events.c.number))
    count, last = connection.execute(query.where(events.c.recording_id == recording_id)).one()
    return int(count) if count and last == count - 1 else 0


def coverage_ms(connection: Connection, recording_id: int) -> int:
    """The sum of its spans, of every kind."""
    query = select(func.sum(coverage.c.end_ms - coverage.c.start_ms))
    return int(connection.scalar(query.where(coverage.c.recording_id == recording_id)) or 0)

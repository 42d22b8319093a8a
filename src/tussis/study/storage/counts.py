"""Imports, and the counts that they brought from another monitor.

Every import keeps its own rows. A later one covers the rows that it meets, and uncovers them when
it is taken out. ::

    second.csv             |--5--|--6--|
    first.csv        |--4--|..9..|
    counted          |--4--|--5--|--6--|
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection, bindparam, delete, func, insert, select, update

from tussis.basics.dsp import Array
from tussis.study.storage.activity import now_ms
from tussis.study.storage.participants import touch
from tussis.study.storage.schema import counts, import_parts, imports, participants

#: Many rows of one participant, all hours or all days. NaN or None is what was not given.
ROW = np.dtype(
    [
        ("start_ms", np.int64),
        ("monitored_seconds", np.float64),
        ("coughs", np.float64),
        ("bouts", np.float64),
        ("cough_seconds", np.float64),
        ("device", object),
        ("import_id", np.int64),
        ("covered", bool),
    ]
)
_AT_A_TIME = 20_000  # rows


class ImportedRow(NamedTuple):
    """An hour from `start_ms`, or the whole local day whose date that is in UTC."""

    start_ms: int
    whole_day: bool
    monitored_seconds: float
    coughs: int
    bouts: int | None
    cough_seconds: int | None
    device: str | None


class ImportPart(NamedTuple):
    """One participant's part of an import."""

    import_id: int
    participant_id: int
    rows: int
    read_in: str | None
    name: str | None
    digest: str


class ListedImport(NamedTuple):
    id: int
    name: str | None
    digest: str
    made_ms: int | None
    rows: int
    people: int
    #: That of one of them.
    code: str


def counts_of(connection: Connection, participant_id: int) -> list[ImportedRow]:
    """Those that nothing covers, in order."""
    query = select(*counts.c[ImportedRow._fields]).filter_by(
        participant_id=participant_id, covered=False
    )
    return sorted(map(ImportedRow._make, connection.execute(query).cursor.fetchall()))


def layers_of(connection: Connection, participant_id: int, whole_day: bool) -> Array:
    """The rows of all their imports, in order of time."""
    query = select(*counts.c[ROW.names or ()]).filter_by(
        participant_id=participant_id, whole_day=whole_day
    )
    found = connection.execute(query.order_by(counts.c.start_ms, counts.c.import_id))
    return np.array(found.cursor.fetchall(), ROW)


def ends_of(rows: Array, whole_day: bool) -> Array:
    """The earliest at which each can have ended, give or take a second."""
    length = 0 if whole_day else 1000 * (rows["monitored_seconds"] - 1)
    return rows["start_ms"] + np.maximum(length, 1)


def meetings(rows: Array, others: Array, whole_day: bool) -> tuple[Array, Array]:
    """For each row, the range of the others that share time with it. No two others overlap."""
    first = ends_of(others, whole_day).searchsorted(rows["start_ms"], "right")
    stop = others["start_ms"].searchsorted(ends_of(rows, whole_day))
    return first, np.maximum(first, stop)


def uncovered(layers: Array, whole_day: bool) -> Array:
    """Which of the rows no later import covers."""
    stands = np.zeros(len(layers), bool)
    for import_id in np.unique(layers["import_id"])[::-1]:
        layer = np.flatnonzero(layers["import_id"] == import_id)
        first, stop = meetings(layers[layer], layers[stands], whole_day)
        stands[layer[first == stop]] = True
    return stands


def begin_import(connection: Connection, name: str, digest: str) -> int:
    made = connection.execute(insert(imports).values(name=name, digest=digest, made_ms=now_ms()))
    assert made.inserted_primary_key
    return int(made.inserted_primary_key[0])


def put(
    connection: Connection,
    import_id: int,
    participant_id: int,
    rows: Array,
    whole_day: bool,
    read_in: str | None,
) -> None:
    """One participant's part of an import. `read_in` is the zone of its plain clock times."""
    key = {"import_id": import_id, "participant_id": participant_id}
    is_first = not _has_counts(connection, participant_id)
    connection.execute(insert(import_parts).values(**key, rows=len(rows), read_in=read_in))
    for at in range(0, len(rows), _AT_A_TIME):
        values = [
            {
                **key,
                "covered": False,
                "whole_day": whole_day,
                "start_ms": start,
                "monitored_seconds": seconds,
                "coughs": int(coughs),
                "bouts": _whole(bouts),
                "cough_seconds": _whole(cough_seconds),
                "device": device,
            }
            for start, seconds, coughs, bouts, cough_seconds, device, *_ in rows[
                at : at + _AT_A_TIME
            ].tolist()
        ]
        connection.execute(insert(counts), values)
    if not is_first:
        _cover(connection, participant_id, whole_day)
    touch(connection, participant_id)


def _whole(value: float) -> int | None:
    return None if value != value else int(value)


def _has_counts(connection: Connection, participant_id: int) -> bool:
    theirs = select(counts.c.start_ms).filter_by(participant_id=participant_id)
    return connection.execute(theirs.limit(1)).first() is not None


def _cover(connection: Connection, participant_id: int, whole_day: bool) -> None:
    layers = layers_of(connection, participant_id, whole_day)
    wrong = layers[uncovered(layers, whole_day) == layers["covered"]]
    one = update(counts).where(
        counts.c.participant_id == participant_id,
        counts.c.covered == bindparam("was"),
        counts.c.whole_day == whole_day,
        counts.c.start_ms == bindparam("start"),
        counts.c.import_id == bindparam("layer"),
    )
    if len(wrong):
        changes = [
            {"start": start, "layer": layer, "was": was, "covered": not was}
            for start, layer, was in wrong[["start_ms", "import_id", "covered"]].tolist()
        ]
        connection.execute(one, changes)


def parts_of(connection: Connection, **which: int) -> list[ImportPart]:
    """By `participant_id` or `import_id`."""
    query = select(import_parts, imports.c.name, imports.c.digest).join(imports)
    chosen = (import_parts.c[name] == value for name, value in which.items())
    return list(
        map(ImportPart._make, connection.execute(query.where(*chosen).order_by(imports.c.id)))
    )


def take_out(connection: Connection, import_ids: Collection[int], participant_id: int) -> None:
    """One participant's part of these imports."""
    for table in (counts, import_parts):
        theirs = table.c.participant_id == participant_id, table.c.import_id.in_(import_ids)
        connection.execute(delete(table).where(*theirs))
    for whole_day in (False, True):
        _cover(connection, participant_id, whole_day)
    drop_empty_imports(connection)
    touch(connection, participant_id)


def drop_empty_imports(connection: Connection) -> None:
    """A file's name may tell whose it was."""
    connection.execute(delete(imports).where(imports.c.id.not_in(select(import_parts.c.import_id))))


def listed(connection: Connection, participant_id: int | None = None) -> list[ListedImport]:
    """The latest first."""
    query = select(
        imports,
        func.sum(import_parts.c.rows).label("rows"),
        func.count().label("people"),
        func.min(participants.c.code).label("code"),
    ).select_from(imports.join(import_parts).join(participants))
    if participant_id is not None:
        theirs = select(import_parts.c.import_id).filter_by(participant_id=participant_id)
        query = query.where(imports.c.id.in_(theirs.scalar_subquery().correlate(None)))
    rows = connection.execute(query.group_by(*imports.c).order_by(imports.c.id.desc()))
    return list(map(ListedImport._make, rows))

"""Importing another monitor's counts. A file goes in whole, or not at all."""

from collections.abc import Collection, Iterator, Sequence
from datetime import UTC, date, datetime, time
from itertools import pairwise
from pathlib import Path
from zoneinfo import ZoneInfo

from sqlalchemy import Connection

from tussis.basics.formats.counts import Counted, Person, read_counts
from tussis.basics.formats.times import Order, known_zones, local_zone, localise, zone_of
from tussis.errors import TussisError, UsageError
from tussis.measures.hours import to_ms
from tussis.study.ingest.workers import Message
from tussis.study.storage import counts, participants
from tussis.study.storage.counts import Count
from tussis.study.storage.database import Database
from tussis.study.storage.recordings import now_ms

_EARLIEST = to_ms(datetime(1990, 1, 1, tzinfo=UTC))
_AHEAD = 14 * 3_600_000  # ms by which a date may be ahead of UTC


def import_counts(
    study: str, path: Path, timezone: str | None, order: Order | None, derived: Collection[str]
) -> Iterator[Message]:
    """`timezone` is that of new participants, and of any hour that has no offset."""
    zone, warnings = zone_of(timezone) if timezone else None, list[str]()
    people, notes = read_counts(path, order, derived, warnings), list[str]()
    totals = [0, 0, 0]
    with Database(study, create=True) as database, database.writing() as connection:
        for code, person in people.items():
            try:
                stored = _save(connection, code, person, zone, notes)
                done = _store(connection, stored.id, person.rows, zone or stored.zone)
            except (UsageError, ValueError) as error:
                raise TussisError(f"{path}: {error}") from error
            totals = [a + b for a, b in zip(totals, done, strict=True)]
    yield from (("warning", warning) for warning in warnings)
    if notes:
        zones = ", ".join(sorted(set(notes)))
        yield "note", f"new participants get the time zone {zones}; use --timezone if that is wrong"
    text = f"{path}: {totals[0]:,} new rows of {len(people):,} participants"
    text += f", {totals[1]:,} that have grown" * bool(totals[1])
    yield "imported", text + f", {totals[2]:,} already there" * bool(totals[2])


def _save(
    connection: Connection, code: str, person: Person, zone: ZoneInfo | None, notes: list[str]
) -> participants.Participant:
    name = None
    if participants.find(connection, code) is None:
        name = zone.key if zone else _zone_that_fits(code, person.rows)
        notes += [name] * (zone is None)
    is_simulated = person.details.get("simulated", "").lower() == "true"
    group = person.details.get("group")
    return participants.save(connection, code, name, group, person.treatment_start, is_simulated)


def _zone_that_fits(code: str, rows: Sequence[Counted]) -> str:
    """This computer's, unless the hours' offsets show that it is wrong."""
    stated = [row.when for row in rows if isinstance(row.when, datetime) and row.when.tzinfo]
    stated = stated[:: len(stated) // 200 + 1]
    fixed = [zone for zone in known_zones().values() if zone.startswith("Etc/GMT")]
    for name in (local_zone(), "UTC", *fixed, *known_zones().values()):
        zone = zone_of(name)
        if all(moment.astimezone(zone).utcoffset() == moment.utcoffset() for moment in stated):
            return name
    raise ValueError(f"the offsets of {code} fit no one time zone; name theirs with --timezone")


def _count(row: Counted, zone: ZoneInfo, now: int) -> Count:
    when: date = row.when
    try:
        if isinstance(when, datetime):
            start = to_ms(when if when.tzinfo else localise(when, zone))
        else:
            start = to_ms(datetime.combine(when, time(), UTC))
        if not _EARLIEST <= start <= now + _AHEAD:
            raise ValueError(f"{when} is in the future, or too long ago to be right")
    except ValueError as error:
        raise ValueError(f"line {row.line}: {error}") from error
    return Count(start, not isinstance(when, datetime), *row[2:])


def _store(
    connection: Connection, participant_id: int, rows: Sequence[Counted], zone: ZoneInfo
) -> tuple[int, int, int]:
    """How many were new, had grown since an earlier export, and were there already."""
    known = {count[:2]: count for count in counts.counts_of(connection, participant_id)}
    new, grown, lines, now = {}, {}, dict[tuple[int, bool], int](), now_ms()
    for row in rows:
        count = _count(row, zone, now)
        key = count.start_ms, count.whole_day
        old = known.get(key)
        if old is None:
            new[key] = known[key] = count
        elif count.monitored_seconds > old.monitored_seconds and key not in lines:
            grown[key] = known[key] = count
        elif count[:4] != old[:4] and (key in lines or count[2] == old[2]):
            where = f"line {lines[key]}" if key in lines else "the study"
            raise ValueError(f"line {row.line}: {where} has other counts for {row.when}")
        lines.setdefault(key, row.line)
    for a, b in pairwise(sorted(count for count in known.values() if not count.whole_day)):
        if a.start_ms + 1000 * (a.monitored_seconds - 1) > b.start_ms:
            line = lines.get((b.start_ms, False)) or lines.get((a.start_ms, False))
            raise ValueError(f"line {line}: its time overlaps that of another row")
    counts.put(connection, participant_id, list(new.values()), list(grown.values()))
    return len(new), len(grown), len(rows) - len(new) - len(grown)

"""A diary's entries, and the time awake and asleep that they give. Times are UTC milliseconds.

::

              noon        went_to_bed     got_up         18:00
    one entry  |--- awake ---|--- asleep ---|--- awake ---|
"""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta, tzinfo
from typing import NamedTuple

from tussis.events import Span, merge, subtract
from tussis.measures.hours import to_ms

_NOON, _EVENING = time(12), time(18)


class DiaryEntry(NamedTuple):
    date: date
    #: As 23:30. They begin and end the night of `date`.
    went_to_bed: str | None = None
    got_up: str | None = None
    severity: float | None = None
    note: str | None = None

    @property
    def is_empty(self) -> bool:
        return all(value is None for value in self[1:])


def night_of(entry: DiaryEntry) -> tuple[datetime, datetime] | None:
    """As clock times. A bedtime before noon is on the next day."""
    if not (entry.went_to_bed and entry.got_up):
        return None
    bedtime = time.fromisoformat(entry.went_to_bed)
    start = datetime.combine(entry.date + timedelta(1 if bedtime < _NOON else 0), bedtime)
    end = datetime.combine(start.date(), time.fromisoformat(entry.got_up))
    return start, end if end > start else end + timedelta(1)


def awake_and_asleep(
    entries: Sequence[DiaryEntry], zone: tzinfo
) -> tuple[tuple[Span, ...], tuple[Span, ...]]:
    """Where the night before or after has no entry, only the afternoon is taken as awake."""
    nights = {entry.date: night for entry in entries if (night := night_of(entry))}
    known = []
    for day, (_, end) in nights.items():
        before = nights.get(day - timedelta(1))
        since = before[1] if before else datetime.combine(day, _NOON)
        known.append((since, max(end, datetime.combine(day + timedelta(1), _EVENING))))

    def instants(spans: Sequence[tuple[datetime, datetime]]) -> tuple[Span, ...]:
        return merge(
            (to_ms(a.replace(tzinfo=zone)), to_ms(b.replace(tzinfo=zone))) for a, b in spans
        )

    asleep = instants(list(nights.values()))
    return subtract(instants(known), asleep), asleep

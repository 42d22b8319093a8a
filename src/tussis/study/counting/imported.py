"""Another monitor's rows, laid on a participant's own clock hours and calendar days."""

from collections.abc import Sequence
from datetime import date, datetime, time, timedelta, tzinfo
from typing import NamedTuple

import numpy as np

from tussis.basics.dsp import Array
from tussis.events import Span
from tussis.measures.hours import HOUR, from_ms, local_hours, to_ms
from tussis.study.storage.counts import ImportedRow


class ImportedPeriods(NamedTuple):
    """Each array has a value for each hour, or for each day. With no row, it has 0."""

    start: Array
    end: Array
    monitored_seconds: Array
    coughs: Array
    #: NaN where they were not given.
    bouts: Array
    cough_seconds: Array
    #: Whether it is what counts there. If it has time and is not, a fuller count outranks it.
    stands: Array

    def counted(self) -> dict[str, Array]:
        """By the name of each column, with 0 where it does not stand."""
        return {name: np.where(self.stands, getattr(self, name), 0) for name in _TOTALS}


_TOTALS = ("monitored_seconds", "coughs", "bouts", "cough_seconds")


def day_span(day: date, zone: tzinfo) -> Span:
    midnight = datetime.combine(day, time(), zone)
    return to_ms(midnight), to_ms(midnight + timedelta(1))


def start_of(row: ImportedRow, zone: tzinfo) -> int:
    """A daily row holds only a date, which begins at the participant's own midnight."""
    return int(day_span(from_ms(row.start_ms).date(), zone)[0]) if row.whole_day else row.start_ms


def clock_hours(
    recorded: Sequence[Span], rows: Sequence[ImportedRow], zone: tzinfo
) -> tuple[Array, list[datetime]]:
    """The edges and the starts of the hours, from the first data to the last."""
    hourly = [row for row in rows if not row.whole_day]
    daily = [row for row in rows if row.whole_day]
    reach = [*recorded[:1], *recorded[-1:]]
    reach += [(row.start_ms, row.start_ms + 1) for row in hourly[:1] + hourly[-1:]]
    reach += [day_span(from_ms(row.start_ms).date(), zone) for row in daily[:1] + daily[-1:]]
    if not reach:
        return np.zeros(1), []
    first, last = min(start for start, _ in reach), max(end for _, end in reach)
    edges, starts = local_hours(first, last, zone)
    if hourly and _overfills(hourly, edges):
        last_end = hourly[-1].start_ms + 1000 * hourly[-1].monitored_seconds
        return local_hours(first, max(last, last_end), zone)
    return edges, starts


def by_hour(rows: Sequence[ImportedRow], edges: Array) -> ImportedPeriods:
    """A row belongs to the hour in which it starts.

    Rows that do not start on the hour can overfill one so. Each is then shared between the two
    hours that it touches, in whole coughs.
    """
    rows = [row for row in rows if not row.whole_day]
    starts, totals = np.array([row.start_ms for row in rows], int), _totals(rows)
    hour = edges.searchsorted(starts, "right") - 1
    if rows and _overfills(rows, edges):
        share = np.minimum((edges[hour + 1] - starts) / (1000 * totals["monitored_seconds"]), 1)
        is_split = share < 1
        hour = np.append(hour, hour[is_split] + 1)
        for name, whole in totals.items():
            early = whole * share if name == "monitored_seconds" else (whole * share).round()
            totals[name] = np.append(early, (whole - early)[is_split])
    periods = _summed(hour, totals, edges)
    return periods._replace(monitored_seconds=periods.monitored_seconds.clip(max=HOUR / 1000))


def by_day(rows: Sequence[ImportedRow], dates: Sequence[date], edges: Array) -> ImportedPeriods:
    rows = [row for row in rows if row.whole_day]
    wanted = [from_ms(row.start_ms).toordinal() for row in rows]
    day = np.searchsorted([known.toordinal() for known in dates], wanted).clip(max=len(dates) - 1)
    return _summed(day, _totals(rows), edges)


def _totals(rows: Sequence[ImportedRow]) -> dict[str, Array]:
    return {name: np.array([getattr(row, name) for row in rows], float) for name in _TOTALS}


def _summed(period: Array, totals: dict[str, Array], edges: Array) -> ImportedPeriods:
    sums = {name: np.bincount(period, values, len(edges) - 1) for name, values in totals.items()}
    return ImportedPeriods(edges[:-1], edges[1:], **sums, stands=sums["monitored_seconds"] > 0)


def _overfills(rows: Sequence[ImportedRow], edges: Array) -> bool:
    hour = edges.searchsorted([row.start_ms for row in rows], "right")
    seconds = np.bincount(hour, [row.monitored_seconds for row in rows])
    return bool((seconds > HOUR / 1000 + 1).any())

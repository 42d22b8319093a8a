"""Counts by the hour and the day, in a person's own time. Times here are UTC milliseconds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, tzinfo
from functools import cached_property

import numpy as np

from tussis.basics.dsp import Array
from tussis.events import Label, Span
from tussis.measures.counts import OTHER_SYMPTOMS, bout_starts
from tussis.measures.protocol import Protocol

HOUR = 3_600_000
LABELS = tuple(Label)


def to_ms(moment: datetime) -> int:
    return round(moment.timestamp() * 1000)


def from_ms(ms: float, zone: tzinfo = UTC) -> datetime:
    return (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(milliseconds=round(ms))).astimezone(zone)


def local_hours(first: float, last: float, zone: tzinfo) -> tuple[Array, list[datetime]]:
    """The edges of the clock hours that touch a span, and each one's start.

    Stepping in UTC gives a day of 23 or 25 hours when the clocks change.
    """
    start = from_ms(first, zone)
    at = to_ms(start) - 1000 * (60 * start.minute + start.second) - start.microsecond // 1000
    edges, starts = [at], []
    while at < last:
        starts.append(datetime.fromtimestamp(at / 1000, zone))
        at += HOUR - 60_000 * starts[-1].minute  # a few zones shift by half an hour
        edges.append(at)
    return np.array(edges), starts


def seconds_within(spans: Sequence[Span], edges: Array) -> Array:
    """For sorted spans that do not overlap: the seconds between each edge and the next."""
    if not spans:
        return np.zeros(len(edges) - 1)
    bounds = np.array(spans, np.float64)
    ends = np.cumsum(bounds[:, 1] - bounds[:, 0])
    so_far = np.stack([np.append(0, ends[:-1]), ends], axis=1)
    return np.round(np.diff(np.interp(edges, bounds.ravel(), so_far.ravel()))) / 1000


def inside(times: Array, spans: Sequence[Span]) -> Array:
    return np.searchsorted(np.ravel(spans), times, "right") % 2 == 1


def count_within(times: Array, edges: Array) -> Array:
    """`times` is sorted."""
    return np.diff(np.searchsorted(times, edges))


@dataclass(frozen=True)
class Hours:
    starts: list[datetime]
    edges: Array
    #: A value for each hour, by the name of its column.
    columns: Mapping[str, Array]

    @cached_property
    def clock(self) -> Array:
        return np.array([start.hour for start in self.starts], int)

    @cached_property
    def days(self) -> tuple[list[date], Array]:
        return days_of_hours(self.starts)


def days_of_hours(starts: Sequence[datetime]) -> tuple[list[date], Array]:
    """The dates, and the index of each hour's."""
    ordinals = np.array([start.toordinal() for start in starts], int)
    dates, index = np.unique(ordinals, return_inverse=True)
    return [date.fromordinal(day) for day in dates], index


def symptom_columns(
    start: Array, end: Array, label: Array, edges: Array, protocol: Protocol
) -> dict[str, Array]:
    """From events in order; `label` is an index into `LABELS`. A bout counts where it starts."""
    cough = label == LABELS.index(Label.COUGH)
    first = bout_starts(
        start[cough] / 1000, end[cough] / 1000, protocol.bout_gap, protocol.bout_min
    )
    return {
        "coughs": count_within(start[cough], edges),
        "cough_seconds": count_within(np.unique(start[cough] // 1000) * 1000, edges),
        "bouts": count_within(start[cough][first], edges),
        **{
            name: count_within(start[label == LABELS.index(s)], edges)
            for s, name in OTHER_SYMPTOMS.items()
        },
    }

"""The times of a table's rows as numbers, and placing them once their zone is known."""

import re
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tussis.basics.dsp import Array
from tussis.basics.formats.times import Order, parse_moment, zone_of
from tussis.basics.language import tr

DAY_MS = 86_400_000
#: In place of an offset: the row has none, and is read in a zone.
NO_OFFSET = -9999.0
_EPOCH = datetime(1970, 1, 1)
_ONE_MS = timedelta(milliseconds=1)
_FIRST_YEAR = 1990


class Reading(NamedTuple):
    #: What the clock showed, in milliseconds as if it kept UTC.
    clock: float
    offset: float  # minutes ahead of UTC
    has_time: bool


@lru_cache(50_000)
def read_time(text: str, order: Order | None) -> Reading:
    """Any date or time that `parse_moment` takes, or Unix time in seconds or milliseconds."""
    moment = _moment(text, order)
    if not _FIRST_YEAR <= moment.year <= datetime.now().year + 1:
        raise ValueError(tr("{text} is in the future, or too long ago", text=repr(text)))
    if not isinstance(moment, datetime):
        return Reading((moment - _EPOCH.date()).days * DAY_MS, NO_OFFSET, has_time=False)
    offset = moment.utcoffset()
    minutes = NO_OFFSET if offset is None else offset.total_seconds() / 60
    return Reading((moment.replace(tzinfo=None) - _EPOCH) // _ONE_MS, minutes, has_time=True)


def _moment(text: str, order: Order | None) -> datetime | date:
    if found := re.fullmatch(r"(1\d{9})(\d{3})?([.,]\d+)?", text):
        fraction = float(f"0.{found[2]}" if found[2] else (found[3] or "0").replace(",", "."))
        return datetime.fromtimestamp(int(found[1]) + fraction, UTC)
    if re.match(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d", text):  # the usual form, many times as fast
        try:
            return datetime.fromisoformat(text)
        except ValueError:
            pass
    return parse_moment(text, order)


@lru_cache(1000)
def zone_in(text: str) -> tzinfo:
    """A zone's name, or an offset from UTC."""
    found = re.fullmatch(r"(?:UTC|GMT)? ?([-+])(\d\d?):?([03]0|45)?", text.upper())
    if found and int(found[2]) <= 14:
        offset = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        return timezone(offset if found[1] == "+" else -offset)
    return UTC if text.upper() == "Z" else zone_of(text)


def as_datetime(clock: float) -> datetime:
    return _EPOCH + round(clock) * _ONE_MS


def placed(clock: Array, zone: tzinfo) -> tuple[Array, Array]:
    """The first and the second time, in UTC, at which a zone's clocks showed each reading.

    Mostly they are one. Where the clocks skipped a reading, the first is later than the second.
    """

    def offset(reading: float, fold: int) -> float:
        local = as_datetime(reading).replace(tzinfo=zone, fold=fold)
        return (local.utcoffset() or timedelta()) / _ONE_MS

    days, index = np.unique(clock // DAY_MS * DAY_MS, return_inverse=True)
    at_start = np.array([offset(day, 0) for day in days.tolist()])
    at_end = np.array([offset(day + DAY_MS - 1, 1) for day in days.tolist()])
    first = clock - at_start[index]
    second = first.copy()
    for at in np.flatnonzero((at_start != at_end)[index]):  # the days on which the clocks change
        first[at] = clock[at] - offset(clock[at], 0)
        second[at] = clock[at] - offset(clock[at], 1)
    return first, second

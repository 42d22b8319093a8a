"""Sessions, the unit of a trend: a night, a 24-hour visit, or a day of unbroken listening.

::

    calendar   |   day 0   |   day 1   |   day 2   |   day 3   |   day 4   |
    recorded           ======      ======    ===========================
    sessions           |-0--|      |-1--|    |-----2-----|-----3-------|
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from tussis.basics.dsp import Array
from tussis.measures import variability

#: Stands for the hour of a count that is known only for a whole day.
WHOLE_DAY = 24
LONGEST_BREAK = 3  # hours without sound that do not end a session
REMNANT = 4  # hours past a whole number of days that still belong to the last
#: A night that begins before this hour, and lasts less than this many, is the evening's.
SMALL_HOURS, LONGEST_NIGHT = 5, 14
#: A daily total of fewer hours could be of the day or of the night.
FULL_DAY = 20


def session_days(day: Array, clock: Array) -> Array:
    """For monitored hours in order, the day of the session that each belongs to.

    >>> session_days(np.array([0, 0, 1, 2, 2]), np.array([22, 23, 0, 1, 2])).tolist()
    [0, 0, 0, 1, 1]
    """
    session_day = day.copy()
    hourly = np.flatnonzero(clock != WHOLE_DAY)
    hour = 24 * day + clock
    after_a_break = np.flatnonzero(np.diff(hour[hourly]) > LONGEST_BREAK + 1) + 1
    for run in np.split(hourly, after_a_break) if len(hourly) else []:
        first = run[0]
        hours_in = hour[run] - hour[first]
        last_whole_day = max(0, hours_in[-1] - REMNANT) // 24
        days_in = np.clip(hours_in // 24, 0, last_whole_day)
        began_after_midnight = clock[first] < SMALL_HOURS and hours_in[-1] < LONGEST_NIGHT
        first_day = day[first] - 1 if began_after_midnight else day[first]
        session_day[run] = first_day + days_in
    return session_day


@dataclass(frozen=True)
class Sessions:
    """Each array has a row a session, in order. Those on one day are one session."""

    day: Array
    #: By hour of the clock, and then `WHOLE_DAY`: hours monitored, and the endpoint's count.
    hours: Array
    counts: Array
    #: NaN where they are not known.
    bouts: Array
    #: Coughs that nobody reviewed, and how many of a random sample were right and wrong.
    unreviewed: Array
    right: Array
    wrong: Array

    @classmethod
    def of(
        cls, day: Array, clock: Array, columns: Mapping[str, Array], least_hours: float = 0
    ) -> "Sessions":
        """From a value for each monitored hour. `day` is its session's.

        The columns are `hours` and `counts`, and any of the other fields.
        """
        days, session = np.unique(day, return_inverse=True)
        width = WHOLE_DAY + 1

        def by_clock(name: str) -> Array:
            sums = np.bincount(session * width + clock, columns[name], len(days) * width)
            return sums.reshape(-1, width).astype(float)

        def by_session(name: str, if_absent: float) -> Array:
            return np.bincount(session, columns.get(name, np.full(len(day), if_absent)), len(days))

        every = cls(
            day=days,
            hours=by_clock("hours"),
            counts=by_clock("counts"),
            bouts=by_session("bouts", if_absent=np.nan),
            unreviewed=by_session("unreviewed", if_absent=0),
            right=by_session("right", if_absent=0),
            wrong=by_session("wrong", if_absent=0),
        )
        return every.where(every.lasts(least_hours))

    def where(self, chosen: Array) -> "Sessions":
        return Sessions(**{own.name: getattr(self, own.name)[chosen] for own in fields(self)})

    def __len__(self) -> int:
        return len(self.day)

    @cached_property
    def length(self) -> Array:
        """In hours."""
        return self.hours.sum(axis=1)

    @cached_property
    def count(self) -> Array:
        return self.counts.sum(axis=1)

    def lasts(self, hours: float) -> Array:
        return self.length >= hours - 1e-6

    @property
    def has_unknown_hours(self) -> Array:
        return (self.hours[:, WHOLE_DAY] > 0) & ~self.lasts(FULL_DAY)

    def total(self, name: str, start: Array, stop: Array) -> Array:
        """A field's sum over each range of sessions."""
        sums = self._running_sums[name]
        return np.maximum(sums[stop] - sums[start], 0).round(9)

    @cached_property
    def _running_sums(self) -> dict[str, Array]:
        names = ("hours", "counts", "unreviewed", "right", "wrong", "length")
        summed = {name: getattr(self, name) for name in names} | {"length_squared": self.length**2}
        return {name: np.insert(own.cumsum(axis=0), 0, 0, axis=0) for name, own in summed.items()}

    @cached_property
    def burstiness(self) -> Array:
        return variability.burstiness(self.hours, self.counts, self.bouts)

    @cached_property
    def spread(self) -> tuple[Array, Array]:
        return variability.spread(self.day, self.hours, self.counts, self.burstiness)

    @cached_property
    def exposure(self) -> Array:
        return variability.exposure(self.hours, self.counts)

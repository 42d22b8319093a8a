"""Sessions, the unit of a trend: a night, a 24-hour visit, or a day of unbroken listening.

::

    calendar   |   day 0   |   day 1   |   day 2   |   day 3   |   day 4   |
    recorded           ======  =   ======    ===========================
    sessions           |-0--|  1   |-1--|    |-----2-----|-----3-------|
                               ^ a nap, which is set aside from that day's night
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tussis.basics.dsp import Array

#: Stands for the hour of a count that is known only for a whole day.
WHOLE_DAY = 24
LONGEST_BREAK = 3  # hours without sound that do not end a session
REMNANT = 4  # hours past a whole number of days that still belong to the last
#: A night that begins before this hour, and lasts less than this many, is the evening's.
SMALL_HOURS, LONGEST_NIGHT = 5, 14
#: It is a night if over this share of it lies between these hours of the clock.
NIGHT_SHARE, EVENING, MORNING = 0.55, 20, 9
#: Up to so many hours of the clock by day, such as a nap, are no part of that evening's night.
LONGEST_ASIDE = 6
#: A daily total of fewer hours could be of the day or of the night.
FULL_DAY = 20
#: The least time that is compared with anything.
LEAST_HOURS = 0.5


class Cut(NamedTuple):
    """For each monitored hour, which session it belongs to."""

    day: Array
    #: Whether it is of a brief session before that day's night.
    is_aside: Array

    @property
    def order(self) -> Array:
        """A number for each session, which grows with time."""
        return 2 * self.day + ~self.is_aside

    def where(self, chosen: Array) -> "Cut":
        return Cut(self.day[chosen], self.is_aside[chosen])


def is_dark(clock: Array) -> Array:
    """Of each hour of the clock. A whole day is not."""
    return ((clock >= EVENING) | (clock < MORNING)) & (clock != WHOLE_DAY)


def cut_into_sessions(day: Array, clock: Array) -> Cut:
    """`day` and `clock` are the calendar day and the hour of each monitored hour, in order.

    >>> cut = cut_into_sessions(np.array([0, 0, 1, 1, 1]), np.array([22, 23, 6, 14, 23]))
    >>> cut.day.tolist(), cut.is_aside.tolist()
    ([0, 0, 0, 1, 1], [False, False, False, True, False])
    """
    session_day, is_of_a_night = day.copy(), np.zeros(len(day), bool)
    hourly = np.flatnonzero(clock != WHOLE_DAY)
    hour = 24 * day + clock
    after_a_break = np.flatnonzero(np.diff(hour[hourly]) > LONGEST_BREAK + 1) + 1
    days_with_a_night = set()
    for run in np.split(hourly, after_a_break) if len(hourly) else []:
        first_day, first_hour = int(day[run[0]]), int(clock[run[0]])
        hours_in = hour[run] - hour[run[0]]
        is_short = hours_in[-1] < LONGEST_NIGHT
        is_night = is_short and is_dark(clock[run]).sum() > NIGHT_SHARE * len(run)
        goes_on_a_night = is_night and first_hour < MORNING and first_day - 1 in days_with_a_night
        is_the_evenings = goes_on_a_night or (is_short and first_hour < SMALL_HOURS)
        if is_the_evenings:
            first_day -= 1
        if is_night and (is_the_evenings or first_hour >= MORNING):
            is_of_a_night[run] = True
            days_with_a_night.add(first_day)
        last_whole_day = max(0, hours_in[-1] - REMNANT) // 24
        session_day[run] = first_day + np.minimum(hours_in // 24, last_whole_day)

    could_be_aside = ~is_of_a_night & np.isin(session_day, list(days_with_a_night))
    could_be_aside &= clock != WHOLE_DAY
    days, hours_by_day = np.unique(session_day[could_be_aside], return_counts=True)
    is_brief = np.isin(session_day, days[hours_by_day <= LONGEST_ASIDE])
    return Cut(session_day, could_be_aside & is_brief)


@dataclass(frozen=True)
class Sessions:
    """Each array has a row a session, in order."""

    day: Array
    is_aside: Array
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
        cls, cut: Cut, clock: Array, columns: Mapping[str, Array], least_hours: float = 0
    ) -> "Sessions":
        """From a value for each monitored hour.

        The columns are `hours` and `counts`, and any of the fields after those.
        """
        _, first_hour, session = np.unique(cut.order, return_index=True, return_inverse=True)
        size, width = len(first_hour), WHOLE_DAY + 1

        def by_clock(name: str) -> Array:
            sums = np.bincount(session * width + clock, columns[name], size * width)
            return sums.reshape(-1, width).astype(float)

        def by_session(name: str, if_absent: float) -> Array:
            return np.bincount(session, columns.get(name, np.full(len(clock), if_absent)), size)

        every = cls(
            day=cut.day[first_hour],
            is_aside=cut.is_aside[first_hour],
            hours=by_clock("hours"),
            counts=by_clock("counts"),
            bouts=by_session("bouts", if_absent=np.nan),
            unreviewed=by_session("unreviewed", if_absent=0),
            right=by_session("right", if_absent=0),
            wrong=by_session("wrong", if_absent=0),
        )
        return every.where(every.lasts(least_hours))

    def where(self, chosen: Array) -> "Sessions":
        return Sessions(**{field.name: getattr(self, field.name)[chosen] for field in fields(self)})

    def __len__(self) -> int:
        return len(self.day)

    @property
    def order(self) -> Array:
        return Cut(self.day, self.is_aside).order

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
    def is_daily_total(self) -> Array:
        return self.hours[:, WHOLE_DAY] > 0

    @property
    def has_unknown_hours(self) -> Array:
        return self.is_daily_total & ~self.lasts(FULL_DAY)

    @cached_property
    def clock_hours(self) -> Array:
        """The time in each of the 24 hours of the clock. A daily total's is spread evenly."""
        return self.hours[:, :WHOLE_DAY] + self.hours[:, [WHOLE_DAY]] / 24


def is_enough(hours: Array | float) -> Array:
    return np.asarray(hours) >= LEAST_HOURS - 1e-6

"""Sessions, the unit of a trend: a night, a 24-hour visit, or a day of unbroken listening.

::

    calendar   |   day 0   |   day 1   |   day 2   |   day 3   |   day 4   |
    recorded           ======      ======    ===========================
    sessions           |-0--|      |-1--|    |-----2-----|-----3-------|
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from tussis.basics.dsp import Array

#: Stands for the hour of a count that is known only for a whole day.
WHOLE_DAY = 24
_BREAK = 3  # hours without sound that do not end a session
_REMNANT = 4  # hours past a whole number of days that still belong to the last
_SMALL_HOURS, _LONGEST_NIGHT = 5, 14  # a night that begins after midnight is the evening's
#: With few sessions, a person's own spread is unknown. This stands in, with the weight of three.
USUAL_SPREAD, _USUAL_WEIGHT = 0.3, 3.0
_USUAL_BURSTINESS = 4.0  # where bouts were not counted
_NEIGHBOURS = 8  # days
_BLOCK, _RHYTHM_PRIOR = 3, 10.0  # hours that share a level, and coughs that draw it to the mean


def session_days(day: Array, clock: Array) -> Array:
    """For monitored hours in order, the day of the session that each belongs to.

    >>> session_days(np.array([0, 0, 1, 2, 2]), np.array([22, 23, 0, 1, 2])).tolist()
    [0, 0, 0, 1, 1]
    """
    hour, labels = 24 * day + clock, day.copy()
    hourly = np.flatnonzero(clock != WHOLE_DAY)
    breaks = np.flatnonzero(np.diff(hour[hourly]) > _BREAK + 1) + 1
    for a, b in pairwise([0, *breaks, len(hourly)] if len(hourly) else []):
        own = hourly[a:b]
        since = hour[own] - hour[own[0]]
        is_late_night = clock[own[0]] < _SMALL_HOURS and since[-1] < _LONGEST_NIGHT
        days = np.minimum(since // 24, max(0, since[-1] - _REMNANT) // 24)
        labels[own] = day[own[0]] + np.maximum(days, 0) - is_late_night
    return labels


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
        days, index = np.unique(day, return_inverse=True)
        cell, width = index * (WHOLE_DAY + 1) + clock, WHOLE_DAY + 1
        hours, counts = (
            np.bincount(cell, columns[name], len(days) * width).reshape(-1, width).astype(float)
            for name in ("hours", "counts")
        )
        absent = {"bouts": np.nan, "unreviewed": 0, "right": 0, "wrong": 0}
        rest = (
            np.bincount(index, columns.get(name, np.full(len(day), fill)), len(days))
            for name, fill in absent.items()
        )
        valid = hours.sum(axis=1) >= least_hours - 1e-6
        return cls(*(values[valid] for values in (days, hours, counts, *rest)))

    def __len__(self) -> int:
        return len(self.day)

    def total(self, name: str, start: Array, stop: Array) -> Array:
        """A field's sum over each range of sessions."""
        sums = self._sums[name]
        return np.maximum(sums[stop] - sums[start], 0).round(9)

    @cached_property
    def _sums(self) -> dict[str, Array]:
        length = self.hours.sum(axis=1)
        fields = {**vars(self), "length": length, "length_squared": length**2}
        names = ("hours", "counts", "unreviewed", "right", "wrong", "length", "length_squared")
        return {n: np.insert(fields[n].cumsum(axis=0), 0, 0, axis=0) for n in names}

    @cached_property
    def burstiness(self) -> Array:
        """A count's variance over its mean, as known after each session.

        It comes from the differences between neighbouring hours. With few of those, the mean size
        of a bout stands in: geometric sizes give 2m - 1.
        """
        y, full = self.counts[:, :WHOLE_DAY], np.abs(self.hours[:, :WHOLE_DAY] - 1) < 0.1
        pairs, following = full & np.roll(full, 1, axis=1), np.roll(y, 1, axis=1)
        squares, sums, free = (
            (values * pairs).sum(axis=1).cumsum()
            for values in ((y - following) ** 2, y + following, (y + following > 0) / 2)
        )
        known = ~np.isnan(self.bouts)
        size = ((self.counts.sum(axis=1) * known).cumsum() + (_USUAL_BURSTINESS + 1) / 2) / (
            np.nancumsum(self.bouts) + 1
        )
        measured = squares / np.maximum(sums, 1)
        return np.maximum(1, (free * measured + 10 * (2 * size - 1)) / (free + 10))

    @cached_property
    def spread(self) -> tuple[Array, Array]:
        """How the log rate varies between sessions, and the degrees of freedom, after each one.

        It comes from neighbours, in the hours that they share.
        """
        shared, burstiness = np.minimum(self.hours[1:], self.hours[:-1]), self.burstiness[1:]
        rates = self.counts / np.maximum(self.hours, 1e-9)
        a, b = ((own * shared).sum(axis=1) / burstiness for own in (rates[1:], rates[:-1]))
        near = (np.diff(self.day) <= _NEIGHBOURS) & (a + b > 0)
        noise = 1 / (a + 0.5) + 1 / (b + 0.5)
        # A true jump is no measure of the usual step, so each step's say is limited.
        steps = np.minimum(np.log((a + 0.5) / (b + 0.5)) ** 2, 1.2 + 6 * noise)
        # A sparse pair is mostly chance, and says little. Pairs share sessions, hence two thirds.
        weights = near * 2 / 3 * (2 * USUAL_SPREAD**2 / (2 * USUAL_SPREAD**2 + noise)) ** 2
        freedom = _USUAL_WEIGHT + np.append(0, weights.cumsum())
        own = np.maximum(0, np.append(0, (weights * (steps - noise)).cumsum()) / 2)
        return np.sqrt((own + _USUAL_WEIGHT * USUAL_SPREAD**2) / freedom), freedom

    @cached_property
    def exposure(self) -> Array:
        """Each session's hours, weighted by the person's daily rhythm. Charts use it."""
        starts = np.arange(0, WHOLE_DAY + 1, _BLOCK)
        hours, counts = (np.add.reduceat(own, starts, axis=1) for own in (self.hours, self.counts))
        rhythm = np.ones(len(starts))
        for _ in range(12 * bool(len(self))):  # a Poisson model, by session and by block
            expected = counts.sum(axis=1) / (hours @ rhythm) @ hours
            rhythm = (counts.sum(axis=0) + _RHYTHM_PRIOR) / (expected + _RHYTHM_PRIOR)
            rhythm /= np.average(rhythm, weights=hours.sum(axis=0))
        return hours @ rhythm

"""Rates over ranges of sessions, and the ratio of two of them in like hours.

A count has the variance `burstiness * mean + (spread * mean) ** 2`. Two ranges are compared hour of
the clock by hour, with Mantel and Haenszel's weights, so that no daily rhythm passes for a change.
Everything here works on many ranges at once.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from tussis.basics.dsp import Array
from tussis.measures.sessions import WHOLE_DAY, Sessions

LEAST_SAMPLE = 20  # reviews drawn at random, before they correct a rate
SAMPLE_REACH = 7  # days either side for which a sample speaks
_COUNTS_AS_HEARD = 1 / 12  # of an hour
_ENOUGH_SHARED, _BRIEF = 4, 3  # hours of the clock


class Ranges(NamedTuple):
    """Indices of sessions. Each range runs from its `start` to before its `stop`."""

    start: Array
    stop: Array

    @classmethod
    def of_days(cls, sessions: Sessions, first: Array | int, last: Array | int) -> "Ranges":
        day = sessions.day
        return cls(day.searchsorted(np.ravel(first)), day.searchsorted(np.ravel(last), "right"))

    def pick(self, index: int) -> "Ranges":
        return Ranges(self.start[[index]], self.stop[[index]])


@dataclass(frozen=True, slots=True)
class Interval:
    """A best estimate and its 95% interval."""

    value: float
    low: float
    high: float


class Correction(NamedTuple):
    """The share of each range's count that is real, by random reviews. NaN where there are few."""

    share: Array
    error: Array  # of its log

    @classmethod
    def of(cls, sessions: Sessions, ranges: Ranges) -> "Correction":
        """From a range's own sample, or else from those of the nearby days.

        As coughs fall and false alarms do not, the real share falls too, so far days do not count.
        """
        s, last = sessions, len(sessions) - 1
        first_day, last_day = s.day[ranges.start.clip(0, last)], s.day[ranges.stop - 1]
        near = Ranges.of_days(s, first_day - SAMPLE_REACH, last_day + SAMPLE_REACH)
        is_own = s.total("right", *ranges) + s.total("wrong", *ranges) >= LEAST_SAMPLE
        right, wrong = (
            np.where(is_own, s.total(n, *ranges), s.total(n, *near)) for n in ("right", "wrong")
        )
        size = np.where(right + wrong >= LEAST_SAMPLE, right + wrong, np.nan)
        # A false alarm adds about one to any endpoint.
        doubted = s.total("unreviewed", *ranges) / s.total("counts", *ranges).sum(axis=1).clip(1)
        share = np.maximum(1 - doubted * wrong / size, 0)
        rough = (wrong + 1) / (size + 2)
        return cls(
            share, doubted * np.sqrt(rough * (1 - rough) / size) / np.maximum(share, 1 / size)
        )


@dataclass(frozen=True)
class Rates:
    """The underlying rate over each range."""

    count: Array
    hours: Array
    #: What the count would need to be over, for the same rate and precision with equal weights.
    exposure: Array
    burstiness: Array
    #: The variance of the log rate that is not due to counting, and its degrees of freedom.
    variance: Array
    freedom: Array
    share: Array
    false_alarms: Array

    @classmethod
    def of(
        cls,
        sessions: Sessions,
        ranges: Ranges,
        count: Array,
        exposure: Array,
        known_at: Array,
        correction: Correction,
        false_alarms: float,
    ) -> "Rates":
        """The person's variability is taken as it was known after the sessions `known_at`."""
        hours, squares = (sessions.total(n, *ranges) for n in ("length", "length_squared"))
        spread, freedom = (own[known_at] for own in sessions.spread)
        variance = spread**2 * squares / np.maximum(hours, 1e-9) ** 2
        sampled = ~np.isnan(correction.share)
        return cls(
            *(count, hours, np.maximum(exposure, 1e-9), sessions.burstiness[known_at]),
            *(variance + np.where(sampled, correction.error, 0) ** 2, freedom),
            *(np.where(sampled, correction.share, 1), np.where(sampled, 0, false_alarms)),
        )

    @property
    def value(self) -> Array:
        return np.maximum(self.count / self.exposure * self.share - self.false_alarms, 0)

    @property
    def counting_variance(self) -> Array:
        return self.burstiness / (self.count + self.burstiness / 2)

    def log_rate(self, errors: Array | float = 0) -> Array:
        """So many standard errors from its middle. A third of a burst gives 0 a log."""
        error = np.sqrt(self.counting_variance + self.variance)
        rate = (self.count + self.burstiness / 3) / self.exposure * np.exp(errors * error)
        return np.log(np.maximum(rate * self.share - self.false_alarms, rate / 100))

    def interval(self, index: int) -> Interval:
        return self.intervals()[index]

    def intervals(self) -> list[Interval]:
        t = _quantile(0.975, self)
        low, high = (np.exp(self.log_rate(side * t)) for side in (-1, 1))
        ends = self.value, np.minimum(low, self.value), np.maximum(high, self.value)
        return list(map(Interval, *(end.tolist() for end in ends)))


def _quantile(certainty: Array | float, *rates: Rates) -> Array:
    """Student's, with Satterthwaite's degrees of freedom."""
    spread = sum(own.variance for own in rates)
    whole = spread + sum(own.counting_variance for own in rates)
    freedom = rates[0].freedom * (whole / np.maximum(spread, 1e-9)) ** 2
    return stdtrit(np.minimum(freedom, 1000), certainty)


class Contrast:
    """Each later range against an earlier one. A single earlier range serves for them all."""

    def __init__(
        self, sessions: Sessions, earlier: Ranges, later: Ranges, false_alarms: float
    ) -> None:
        earlier = Ranges(*(np.broadcast_to(own, later.start.shape) for own in earlier))
        self.ranges = earlier, later
        hours = [sessions.total("hours", *own) for own in self.ranges]
        #: Whether the two have hours enough in common, and the weight of each hour on each side.
        self.comparable, weights = _like_hours(*hours)
        corrections = [Correction.of(sessions, own) for own in self.ranges]
        #: Whether reviews correct both. To correct one side alone would make a change.
        self.corrected = ~np.isnan(corrections[0].share + corrections[1].share)
        self.is_half_sampled = np.isnan(corrections[0].share) != np.isnan(corrections[1].share)
        #: The hours of the clock that were used, and the least time on either side within them.
        self.clock = (weights[0] > 0) | (weights[1] > 0)
        self.hours = np.minimum(*((own * self.clock).sum(axis=1) for own in hours))
        sides = []
        for ranges, own, weight, correction in zip(
            self.ranges, hours, weights, corrections, strict=True
        ):
            per_hour = weight / np.maximum(own, 1e-9)
            rate = (per_hour * sessions.total("counts", *ranges)).sum(axis=1)
            exposure = 1 / np.maximum((per_hour * weight).sum(axis=1), 1e-9)
            both = correction._replace(share=np.where(self.corrected, correction.share, np.nan))
            # What is being judged must not set the yardstick that it is judged by.
            known_at = np.maximum(later.start - 1, 0)
            sides.append(
                Rates.of(sessions, ranges, rate * exposure, exposure, known_at, both, false_alarms)
            )
        self.earlier, self.later = sides
        self.ratio = np.exp(self.later.log_rate() - self.earlier.log_rate())

    def bound(self, side: int, certainty: Array | float) -> Array:
        """The ratio is above (-1) or below (1) this, with that certainty. By Zou and Donner."""
        t = side * _quantile(certainty, self.earlier, self.later)
        reaches = (
            own.log_rate(sign * t) - own.log_rate()
            for own, sign in ((self.later, 1), (self.earlier, -1))
        )
        return self.ratio * np.exp(side * np.hypot(*reaches))

    def interval(self, index: int) -> Interval:
        ends = self.ratio, self.bound(-1, 0.975), self.bound(1, 0.975)
        return Interval(*(float(end[index]) for end in ends))


def _like_hours(a: Array, b: Array) -> tuple[Array, list[Array]]:
    heard = [own >= _COUNTS_AS_HEARD for own in (a, b)]
    worth = np.append(np.ones(WHOLE_DAY), 24)
    shared, sizes = (heard[0] & heard[1]) @ worth, [own @ worth for own in heard]
    overlap = (shared > 0) & (shared >= np.minimum(_ENOUGH_SHARED, np.minimum(*sizes) / 2))
    # Two brief visits need not fall in the very same hour.
    beside = sum(np.roll(heard[1][:, :WHOLE_DAY], shift, axis=1) for shift in range(-2, 3))
    near = (
        ~overlap & (np.maximum(*sizes) <= _BRIEF) & (heard[0][:, :WHOLE_DAY] * beside).any(axis=1)
    )
    common = a * b / np.maximum(a + b, 1e-9)
    weights = [np.where(near[:, None], own, common) for own in (a, b)]
    return overlap | near, [w / np.maximum(w.sum(axis=1, keepdims=True), 1e-9) for w in weights]


def smoothed(sessions: Sessions, false_alarms: float = 0, reach: int = 2) -> Rates:
    """For each session, the underlying rate over the days around it."""
    ranges = Ranges.of_days(sessions, sessions.day - reach, sessions.day + reach)
    exposure = np.append(0, sessions.exposure.cumsum())
    return Rates.of(
        sessions,
        ranges,
        sessions.total("counts", *ranges).sum(axis=1),
        exposure[ranges.stop] - exposure[ranges.start],
        np.full(len(sessions), len(sessions) - 1),
        Correction.of(sessions, ranges),
        false_alarms,
    )

"""Like hours. People cough far less asleep, so a day against a night would look like a cure.

A person's daily rhythm is learnt only within sessions, where a change of level cannot pass for
it. Sessions that no chain of shared hours links cannot be compared at all.
"""

from dataclasses import dataclass

import numpy as np

from tussis.basics.dsp import Array
from tussis.measures.sessions import FULL_DAY, WHOLE_DAY, Sessions

#: The prior SD of the log rate's step from one hour of the clock to the next.
HOURLY_STEP = 0.6
#: Sleep makes one large step down and one up, which that alone would smooth away. So each of these
#: stretches of the clock may also differ from the rest, with this prior SD.
SLEEP_HOURS, SLEEP_STEP = ((22, 6), (23, 7), (0, 8)), 2.0
#: The variance of an hour's log rate about the rhythm, as it bears on runs of hours. It is why a
#: single day, however many coughs it has, leaves the rhythm unsure.
UNEVENNESS = 1.5
#: Two sessions are linked by so many shared hours of the clock, or by half of the shorter one's.
ENOUGH_SHARED = 4
#: Two visits of up to `BRIEF` hours of the clock need only lie within `NEARBY` hours.
BRIEF, NEARBY = 3, 2
LEAST_BRIDGES = 3
_NEWTON_STEPS = 5

_HOURS_APART = np.abs((np.subtract.outer(np.arange(24), np.arange(24)) + 12) % 24 - 12)


def _prior_precision() -> Array:
    steps = np.eye(24) - np.roll(np.eye(24), 1, axis=1)
    # The second term only fixes the rhythm's mean, which no ratio depends on.
    smooth = np.linalg.inv(steps.T @ steps / HOURLY_STEP**2 + 1 / 24)
    asleep = np.array([(np.arange(24) - bed) % 24 < (up - bed) % 24 for bed, up in SLEEP_HOURS])
    centred = asleep - asleep.mean(axis=1, keepdims=True)
    return np.linalg.inv(smooth + SLEEP_STEP**2 * centred.T @ centred)


PRIOR_PRECISION = _prior_precision()


def links_between(sessions: Sessions) -> Array:
    """For each two sessions, whether they share hours enough to be compared."""
    hours = sessions.hours[:, :WHOLE_DAY]
    # A few minutes at either end tell nothing of their hour, and so link nothing.
    is_heard = hours > hours.max(axis=1, keepdims=True).clip(max=1) / 2 - 1e-6
    is_heard &= hours > 0
    is_total = sessions.is_daily_total
    shared = is_heard.astype(float) @ is_heard.T
    width = shared.diagonal()
    needed = np.minimum(ENOUGH_SHARED, np.minimum.outer(width, width) / 2)
    is_linked = (shared > 0) & (shared >= needed)

    is_brief = (width <= BRIEF)[:, None] & is_heard
    is_linked |= is_brief.astype(float) @ (_HOURS_APART <= NEARBY) @ is_brief.T > 0
    # A daily total tells nothing of the rhythm, and so is like a full day and like nothing less.
    is_whole_day = is_total | ((hours > 0).sum(axis=1) >= FULL_DAY)
    return is_linked | np.outer(is_whole_day, is_whole_day)


def firmly_linked(is_linked: Array, baseline: Array) -> Array:
    """Which sessions are linked to a baseline's, directly or by `LEAST_BRIDGES` others.

    What one or two bridging days show may be a change in the cough, and not the daily rhythm.
    """
    is_direct = is_linked[baseline].any(axis=0)
    return is_direct | (is_linked[is_direct].sum(axis=0) >= LEAST_BRIDGES)


def linked_sets(is_linked: Array, among: Array) -> list[Array]:
    """The indices of each set of sessions that are linked, directly or through others."""
    sets, is_left = [], np.isin(np.arange(len(is_linked)), among)
    while is_left.any():
        members, reached = np.arange(0), np.flatnonzero(is_left)[:1]
        while len(reached):
            members, is_left[reached] = np.append(members, reached), False
            reached = np.flatnonzero(is_linked[reached].any(axis=0) & is_left)
        sets.append(np.sort(members))
    return sets


@dataclass(frozen=True)
class Rhythm:
    #: The rate in each hour of the clock, on an arbitrary scale.
    factor: Array
    #: The covariance of the logs of those is `error @ error.T`.
    error: Array

    @classmethod
    def of(cls, sessions: Sessions, burstiness: float) -> "Rhythm":
        """The mode of a multinomial model of the hour in which each session's coughs fall."""
        is_hourly = ~sessions.is_daily_total
        hours = sessions.hours[is_hourly, :WHOLE_DAY]
        counts = sessions.counts[is_hourly, :WHOLE_DAY] / burstiness
        totals, seen = counts.sum(axis=1), counts.sum(axis=0)
        log_factor = np.zeros(24)
        for _ in range(_NEWTON_STEPS):
            shares = _shares(hours, np.exp(log_factor))
            expected = totals @ shares
            precision = np.diag(expected) - (shares.T * totals) @ shares + PRIOR_PRECISION
            slope = seen - expected - PRIOR_PRECISION @ log_factor
            # A full step from a flat rhythm can overshoot an hour that holds most of the coughs.
            log_factor += np.clip(np.linalg.solve(precision, slope), -1, 1)

        bursts = totals[:, None] * _shares(hours, np.exp(log_factor))
        sureness = bursts / (1 + UNEVENNESS * bursts)
        lost_to_levels = (sureness.T / sureness.sum(axis=1).clip(1e-9)) @ sureness
        precision = np.diag(sureness.sum(axis=0)) - lost_to_levels + PRIOR_PRECISION
        return cls(np.exp(log_factor), np.linalg.cholesky(np.linalg.inv(precision)))

    def against(self, clock_hours: Array, reference: Array) -> Array:
        """How high each row of time by hour of the clock reads, against the `reference` rows."""
        weighted, plain = clock_hours @ self.factor, clock_hours.sum(axis=1)
        return weighted / plain / (weighted[reference].sum() / plain[reference].sum())

    def errors_over(self, clock_hours: Array) -> Array:
        """How the log of each row's mean moves with each of 24 independent errors."""
        return _shares(clock_hours, self.factor) @ self.error


def _shares(hours: Array, factor: Array) -> Array:
    """Of each row's coughs, the share that each hour should have."""
    weighted = hours * factor
    return weighted / weighted.sum(axis=-1, keepdims=True)

"""What each session says of a person's rate, and how surely.

For session i, with the course x at its day, in logs::

    count[i] has the mean  m = exposure[i] * exp(x + e[i] + shared[i] @ u)
    and the variance       dispersion[i] * m

`u` is standard normal, and the same for all sessions. `e[i]` is the good or bad day, whose variance
is the person's spread squared, plus `variance[i]`. `exposure` is in hours like the baseline's.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tussis.basics.dsp import Array
from tussis.measures.correction import Correction
from tussis.measures.rhythm import Rhythm
from tussis.measures.sessions import FULL_DAY, Sessions

#: The SD of a full day's log rate against the days beside it, in suspected tuberculosis.
USUAL_SPREAD = 0.46
#: The variance of a single hour's log rate about its day's, apart from rhythm and counting.
HOURLY_VARIANCE = 0.25
#: An hour. No session is taken to be under this, since a rate of nothing has no logarithm.
LEAST_RATE = 0.05
USUAL_BOUT = 2.5  # coughs, where bouts were not counted


class PartialDay(NamedTuple):
    """How a daily total of under so many hours reads against the full days beside it."""

    under_hours: float
    ratio: float
    spread: float  # of its log


#: In the same people. A monitor is mostly worn awake, and so the shorter the day, the higher.
PARTIAL_DAYS = (PartialDay(4, 2.2, 1.0), PartialDay(12, 1.4, 0.85), PartialDay(FULL_DAY, 1.0, 0.7))
FIRST_DAY = PartialDay(FULL_DAY, 1.8, 0.55)
#: This share of a partial day's extra variance is taken to be the person's habit, and so shared.
HABIT_SHARE = 0.25
SHARED_ERRORS = 2  # the largest are kept as shared, and the rest are taken as independent
#: A day so many SDs from the median of three or more is no part of a baseline.
FAR = 3.5
#: Two means differ clearly by so many SDs, as one in a hundred level coughs would.
_CLEAR_CHANGE = 2.58


@dataclass(frozen=True)
class Observations:
    """Each array has a row a session, in order."""

    day: Array
    #: Less any false alarms.
    count: Array
    exposure: Array
    dispersion: Array
    variance: Array
    shared: Array

    @property
    def rate(self) -> Array:
        return self.count / self.exposure

    @property
    def count_for_logs(self) -> Array:
        return np.maximum(self.count, LEAST_RATE * self.exposure)


class Level(NamedTuple):
    """The typical rate of some sessions."""

    rate: float
    #: Each one's share in it, and the variance of its log apart from the person's spread.
    weights: Array
    variances: Array


def burstiness_of(sessions: Sessions) -> float:
    """A count's variance over its mean. Bouts of geometric size, with the mean m, give 2m - 1."""
    has_bouts = ~np.isnan(sessions.bouts)
    bout = (sessions.count[has_bouts].sum() + USUAL_BOUT) / (sessions.bouts[has_bouts].sum() + 1)
    return float(max(1, 2 * bout - 1))


def partial_day_effects(sessions: Sessions) -> tuple[Array, Array]:
    """How high each session reads for its unknown hours, and the variance that they add."""
    ratio, spread = np.ones(len(sessions)), np.full(len(sessions), USUAL_SPREAD)
    for kind in reversed(PARTIAL_DAYS):
        is_of_kind = sessions.is_daily_total & ~sessions.lasts(kind.under_hours)
        ratio[is_of_kind], spread[is_of_kind] = kind.ratio, kind.spread
    # With no full day to scale them to, rates stay those of the person's fullest days.
    fullest = ratio.min()
    is_fuller_later = len(sessions) > 1 and sessions.length[1:].max() > sessions.length[0] + 1
    if sessions.has_unknown_hours[0] and is_fuller_later and ratio[0] <= FIRST_DAY.ratio:
        ratio[0], spread[0] = FIRST_DAY.ratio, FIRST_DAY.spread
    return ratio / fullest, spread**2 - USUAL_SPREAD**2


def observe(
    sessions: Sessions,
    reference: Array,
    rhythm: Rhythm,
    correction: Correction,
    hours_are_alike: bool,
) -> Observations:
    """`reference` indexes the sessions in whose hours every rate is given."""
    ratio, partial_variance = partial_day_effects(sessions)
    if hours_are_alike:
        ratio, partial_variance = np.ones(len(sessions)), np.zeros(len(sessions))
    hours = sessions.clock_hours
    by_rhythm = rhythm.against(hours, reference)

    false_alarms = correction.false_alarms
    count = np.maximum(sessions.count - false_alarms, 0)
    # A count that is left after false alarms is no surer than their own scatter.
    least_count = np.sqrt(false_alarms + 1)
    dispersion = burstiness_of(sessions) + false_alarms / np.maximum(count, least_count)

    errors = np.column_stack(
        [
            rhythm.errors_over(hours),
            np.sqrt(HABIT_SHARE * partial_variance),
            correction.errors / np.maximum(count, correction.errors.sum(axis=1)).clip(1)[:, None],
        ]
    )
    errors -= np.average(errors[reference], axis=0, weights=sessions.length[reference])
    shared = _largest_components(errors)
    left_over = np.square(errors).sum(axis=1) - np.square(shared).sum(axis=1)
    variance = HOURLY_VARIANCE / sessions.length + (1 - HABIT_SHARE) * partial_variance
    return Observations(
        day=sessions.day,
        count=count,
        exposure=sessions.length * by_rhythm * ratio,
        dispersion=dispersion,
        variance=variance + np.maximum(left_over, 0),
        shared=shared,
    )


def _largest_components(errors: Array) -> Array:
    _, directions = np.linalg.eigh(errors.T @ errors)
    return errors @ directions[:, -SHARED_ERRORS:]


def level_of(observations: Observations, chosen: Array, without_far_days: bool = False) -> Level:
    """The geometric mean of some sessions' rates, in which a short one counts for less.

    Unlike the log of a mean, a mean of logs does not grow with the number of sessions. Each
    session gains half a burst at their pooled rate, so that one with no cough has a log too.
    """
    count, exposure = observations.count_for_logs[chosen], observations.exposure[chosen]
    dispersion = observations.dispersion[chosen]
    pooled = count.sum() / exposure.sum()
    log_rate = np.log((count + dispersion / 2) / (exposure + dispersion / 2 / pooled))
    variances = observations.variance[chosen] + dispersion / (pooled * exposure + dispersion / 2)
    weights = 1 / (USUAL_SPREAD**2 + variances)
    if without_far_days and len(chosen) >= 3:
        weights *= ~_odd_days((log_rate - np.sort(log_rate)[len(chosen) // 2]) * np.sqrt(weights))
    weights /= weights.sum()
    return Level(float(np.exp(weights @ log_rate)), weights, variances)


def _odd_days(sds_from_median: Array) -> Array:
    """Far days, unless the last two or more are not back past halfway: the cough has gone there."""
    side = np.sign(sds_from_median) * (np.abs(sds_from_median) >= FAR / 2)
    is_odd = np.abs(sds_from_median) >= FAR
    if last_run := int((side[::-1] != side[-1]).argmax()):
        is_odd[-last_run:] &= last_run < 2
    return is_odd


def change_within(observations: Observations, chosen: Array) -> tuple[float, float] | None:
    """The means of the earlier and the later half of some sessions, if they clearly differ."""
    if len(chosen) < 2:
        return None
    halves = [level_of(observations, half) for half in np.array_split(chosen, 2)]
    variance = sum(half.weights**2 @ (USUAL_SPREAD**2 + half.variances) for half in halves)
    earlier, later = (half.rate for half in halves)
    is_clear = abs(np.log(later / earlier)) > _CLEAR_CHANGE * np.sqrt(variance)
    return (earlier, later) if is_clear else None

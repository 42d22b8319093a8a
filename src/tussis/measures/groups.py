"""A group's typical rate, day by day."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import digamma, polygamma, stdtrit

from tussis.measures.baseline import LEAST_HOURS
from tussis.measures.rates import Interval, smoothed
from tussis.measures.sessions import Sessions

_FEWEST = 3  # people


class Measured(NamedTuple):
    """One person's rate. Its variance is `true * per_rate + true ** 2 * relative`."""

    rate: float
    per_rate: float
    relative: float = 0.0


def day_by_day(every: Sessions, false_alarms: float) -> dict[int, Measured]:
    """A recording of a minute or two is made when someone coughs, and is left out."""
    sessions = every.where(every.lasts(LEAST_HOURS))
    if not len(sessions):
        return {}
    rates = smoothed(sessions, false_alarms)
    columns = rates.value, rates.burstiness / rates.exposure, rates.variance
    return dict(
        zip(sessions.day.tolist(), map(Measured, *(c.tolist() for c in columns)), strict=True)
    )


def geometric_mean(people: Sequence[Measured]) -> Interval:
    """Of the people's true rates.

    The log of a short recording's rate is too low on average, and that of no coughs is no number.
    So each log is the one expected of the true rate, given the measure and the whole group, whose
    rates are taken to follow a gamma distribution. A long recording keeps its own.
    """
    rate, per_rate, relative = np.array(people).T
    if not (mean := rate.mean()):
        return Interval(0, 0, float(3.7 / (1 / per_rate).sum()))
    noise = per_rate * mean + relative * (rate**2 / (1 + relative)).mean()
    shape = mean**2 / max(rate.var(ddof=1) - noise.mean(), mean**2 / 100)
    # Each measure, as so many plain Poisson counts over so many hours.
    hours = 1 / (per_rate + relative * (rate + per_rate * shape) / (1 + per_rate * shape / mean))
    counts = shape + rate * hours
    logs = digamma(counts) - np.log(shape / mean + hours)
    trust = (hours / (shape / mean + hours)).mean()
    variance = (logs.var(ddof=1) + polygamma(1, counts).mean()) / trust / len(people)
    half = stdtrit(len(people) - 1, 0.975) * np.sqrt(variance)
    return Interval(*np.exp(logs.mean() + np.array([0, -half, half])).tolist())


def group_curve(people: Iterable[Mapping[int, Measured]]) -> dict[int, Interval]:
    """For the days with three people or more."""
    by_day = defaultdict(list)
    for rates in people:
        for day, rate in rates.items():
            by_day[day].append(rate)
    return {d: geometric_mean(own) for d, own in sorted(by_day.items()) if len(own) >= _FEWEST}

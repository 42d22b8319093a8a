"""Groups of people: their typical rate day by day, and one group against another at a visit."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import digamma, polygamma, stdtr, stdtrit

from tussis.measures.protocol import Protocol, Visit
from tussis.measures.rates import Contrast, Interval, Ranges, smoothed
from tussis.measures.sessions import Sessions
from tussis.measures.trend import LEAST_HOURS, baseline_of

_FEWEST = 3  # people


class Measured(NamedTuple):
    """One person's rate. Its variance is `true * per_rate + true ** 2 * relative`."""

    rate: float
    per_rate: float
    relative: float = 0.0


def day_by_day(sessions: Sessions, false_alarms: float) -> dict[int, Measured]:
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


def at_visits(
    sessions: Sessions, on_treatment: bool, protocol: Protocol
) -> dict[Visit, tuple[float, float]]:
    """One person's rates at baseline and at each visit, in like hours.

    Half a count is added to each, so that it has a log. A late baseline has been changed by the
    treatment, and so gives nothing.
    """
    if not len(sessions) or not protocol.visits:
        return {}
    baseline, late = baseline_of(sessions, on_treatment)
    days, windows = np.array(protocol.visits).T
    start, stop = Ranges.of_days(sessions, days - windows, days + windows)
    start = np.maximum(start, baseline.stop)
    seen = Contrast(
        sessions, baseline, Ranges(start, np.maximum(start, stop)), protocol.false_alarms
    )
    before, after = (own.value + 0.5 / own.exposure for own in (seen.earlier, seen.later))
    usable = seen.comparable & (seen.hours >= LEAST_HOURS - 1e-6) & (not late)
    return {protocol.visits[i]: (float(before[i]), float(after[i])) for i in np.flatnonzero(usable)}


@dataclass(frozen=True)
class GroupRatio:
    group: str
    people: int
    controls: int
    #: Geometric means at the visit, as they are.
    mean: float
    control_mean: float
    #: Adjusted for baseline.
    ratio: Interval
    p_value: float


def compare_groups(
    rates: Mapping[str, Sequence[tuple[float, float]]], control: str
) -> Iterator[GroupRatio]:
    """Analysis of covariance: the log rate at the visit, by group and log rate at baseline."""
    others = sorted(name for name, own in rates.items() if name != control and len(own) > 1)
    if not others or len(rates.get(control, ())) < 2:
        return
    names = np.array([name for name in (control, *others) for _ in rates[name]])
    before, after = np.log([pair for name in (control, *others) for pair in rates[name]]).T
    design = np.column_stack([*(names == name for name in others), np.ones(len(names)), before])
    if np.linalg.matrix_rank(design) < design.shape[1]:  # baseline tells nothing beyond the group
        design = design[:, :-1]
    effects, free = np.linalg.lstsq(design, after)[0], len(names) - design.shape[1]
    residual = np.square(after - design @ effects).sum() / free
    errors = np.sqrt(residual * np.linalg.inv(design.T @ design).diagonal())
    for name, effect, error in zip(others, effects, errors, strict=False):
        ends = np.exp(effect + stdtrit(free, 0.975) * error * np.array([0, -1, 1]))
        yield GroupRatio(
            *(name, len(rates[name]), len(rates[control])),
            float(np.exp(after[names == name].mean())),
            float(np.exp(after[names == control].mean())),
            Interval(*ends.tolist()),
            float(2 * stdtr(free, -abs(effect) / max(error, 1e-12))),
        )

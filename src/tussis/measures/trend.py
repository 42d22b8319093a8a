"""Is the cough getting better? Change from baseline, the responder rule, and the alerts."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import stdtrit

from tussis.dsp import Array
from tussis.measures.rates import Interval, Sampled, Series, rate_draws, spread_draws

RESPONDER = 0.7  # of baseline, or less
#: Effective treatment of tuberculosis about halves the rate in two weeks (Tracey 2011).
EXPECTED_RATIO, EXPECTED_BY = 0.5, 14
RECENT_DAYS = 4
BASELINE_DAYS = 14  # before treatment, at most
LEAST_HOURS, LEAST_COUGHS = 0.5, 10
#: An alert needs this much on both sides, and a period is widened to reach it if it can be.
SOLID_HOURS = 4.0
NOT_FALLING_CERTAINTY = 0.9
RISING_RATIO, RISING_CERTAINTY = 1.5, 0.995

Alert = Literal["not falling", "rising"]
#: For a span of days, what a random sample says of its coughs, if there is one.
Sample = Callable[[int, int], Sampled | None]


@dataclass(frozen=True)
class Period:
    first: int
    last: int
    hours: float
    rate: Interval


@dataclass(frozen=True)
class Trend:
    """Days count from the start of treatment, or from the first day recorded."""

    #: Why there is no answer. The other fields are then empty.
    lacking: str | None = None
    baseline: Period | None = None
    recent: Period | None = None
    #: The recent rate over the baseline's.
    ratio: Interval | None = None
    alert: Alert | None = None
    #: The quietest earlier week, if the cough has clearly risen since.
    risen_from: Period | None = None

    @property
    def responder(self) -> bool | None:
        return None if self.ratio is None else self.ratio.value <= RESPONDER


class _Rates:
    """Seeded, so that one study always gives one answer."""

    def __init__(self, series: Series, false_alarms: float, sample: Sample | None) -> None:
        self.series, self._false_alarms, self._sample = series, false_alarms, sample
        self._rng = np.random.default_rng(0)
        self._spread = spread_draws(series, self._rng)

    def between(self, first: int, last: int) -> Array:
        return (self.series.day >= first) & (self.series.day <= last)

    def draws(self, chosen: Array) -> Array:
        rates = rate_draws(self.series, chosen, self._spread, self._rng)
        days, coughs = self.series.day[chosen], self.series.coughs[chosen].sum()
        if coughs and self._sample and (sampled := self._sample(int(days[0]), int(days[-1]))):
            real = coughs - sampled.unreviewed + sampled.real(self._rng)
            return rates * np.maximum(real, 0.5) / coughs
        return np.maximum(rates - self._false_alarms, rates / 100)

    def period(self, chosen: Array, draws: Array) -> Period:
        days = self.series.day[chosen]
        hours = float(self.series.hours[chosen].sum())
        return Period(int(days[0]), int(days[-1]), hours, Interval.of(draws))


def find_trend(
    series: Series, on_treatment: bool, false_alarms: float = 0, sample: Sample | None = None
) -> Trend:
    if not len(series.day):
        return Trend("no usable time has been recorded")
    rates, last = _Rates(series, false_alarms, sample), int(series.day[-1])
    baseline = _baseline(rates, on_treatment)
    if series.hours[baseline].sum() < LEAST_HOURS:
        when = "around the start of treatment" if on_treatment else "in the first days"
        return Trend(f"a baseline needs {60 * LEAST_HOURS:.0f} usable minutes {when}")
    recent = rates.between(max(last - RECENT_DAYS + 1, int(series.day[baseline][-1]) + 1), last)
    # A short recording today must not hide the answer that a long one gave a few days ago.
    later = np.flatnonzero(rates.between(max(last - 7, int(series.day[baseline][-1]) + 1), last))
    enough = later[np.cumsum(series.hours[later][::-1])[::-1] >= SOLID_HOURS]
    if len(enough):
        recent |= rates.between(int(series.day[enough[-1]]), last)
    if series.hours[recent].sum() < LEAST_HOURS:
        return Trend(
            f"a comparison needs {60 * LEAST_HOURS:.0f} recent usable minutes after the baseline"
        )
    if max(series.coughs[baseline].sum(), series.coughs[recent].sum()) < LEAST_COUGHS:
        return Trend(f"there are under {LEAST_COUGHS} coughs both at baseline and now")
    before, now = rates.draws(baseline), rates.draws(recent)
    ratio = now / before
    alert: Alert | None = None
    expected = np.mean(EXPECTED_RATIO ** np.clip(series.day[recent] / EXPECTED_BY, 0, 1))
    due = on_treatment and last >= EXPECTED_BY
    is_solid = series.hours[recent].sum() >= SOLID_HOURS
    due = due and is_solid and series.hours[baseline].sum() >= SOLID_HOURS
    risen_from = _risen_from(rates, int(series.day[recent][0]), now) if is_solid else None
    if risen_from:
        alert = "rising"
    elif (
        due and np.mean(ratio > expected) >= NOT_FALLING_CERTAINTY and np.median(ratio) > RESPONDER
    ):
        alert = "not falling"
    periods = rates.period(baseline, before), rates.period(recent, now)
    return Trend(None, *periods, Interval.of(ratio), alert, risen_from)


def _baseline(rates: _Rates, on_treatment: bool) -> Array:
    """Up to and with the day that treatment starts, and two days more if that is too little.

    With no such day, it is the first three days, but never more than the first half of all.
    """
    series = rates.series
    if not on_treatment:
        first, last = int(series.day[0]), int(series.day[-1])
        return rates.between(first, first + min(2, max(0, last - first - 1) // 2))
    for last in range(3):
        chosen = rates.between(-BASELINE_DAYS, last)
        if series.hours[chosen].sum() >= SOLID_HOURS:
            break
    return chosen


def _risen_from(rates: _Rates, since: int, now: Array) -> Period | None:
    """Against the quietest earlier week. That week is picked for being low, so the bar is high."""
    series = rates.series
    weeks = [rates.between(end - 6, end) for end in range(since - 1, int(series.day[0]) - 1, -7)]
    weeks = [week for week in weeks if series.hours[week].sum() >= SOLID_HOURS]
    if not weeks:
        return None
    quietest = min(weeks, key=lambda week: series.coughs[week].sum() / series.exposure[week].sum())
    then = rates.draws(quietest)
    is_clear = np.median(now / then) >= RISING_RATIO and np.mean(now > then) >= RISING_CERTAINTY
    return rates.period(quietest, then) if is_clear else None


def smoothed(
    series: Series, false_alarms: float = 0, sample: Sample | None = None
) -> dict[int, Interval]:
    """For each monitored day, the underlying rate over the five days around it."""
    rates = _Rates(series, false_alarms, sample)
    return {int(d): Interval.of(rates.draws(rates.between(d - 2, d + 2))) for d in series.day}


def group_curve(people: Iterable[Mapping[int, float]]) -> dict[int, Interval]:
    """The geometric mean of people's daily rates, for the days with three people or more.

    Trials analyse on the log scale. A tenth of a cough an hour is added, so that 0 has a log.
    """
    by_day: dict[int, list[float]] = {}
    for rates in people:
        for day, rate in rates.items():
            by_day.setdefault(day, []).append(np.log(rate + 0.1))
    curve = {}
    for day, logs in sorted(by_day.items()):
        if len(logs) >= 3:
            half = stdtrit(len(logs) - 1, 0.975) * np.std(logs, ddof=1) / np.sqrt(len(logs))
            values = np.exp(np.mean(logs) + np.array([0, -half, half])) - 0.1
            curve[day] = Interval(*map(float, np.maximum(values, 0)))
    return curve

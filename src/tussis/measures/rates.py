"""The count model: what a run of days says about a person's underlying rate.

A day's count has the mean `rate * hours`, with each hour weighted by the person's own daily
rhythm, and the variance `burstiness * mean + (spread * mean) ** 2`. Burstiness comes from bouts,
and spread from the difference between one day and the next.
"""

from dataclasses import dataclass

import numpy as np

from tussis.dsp import Array

DRAWS = 4000
#: With few days, a person's own spread is unknown. This stands in, with the weight of three days.
USUAL_SPREAD, _USUAL_WEIGHT = 0.3, 3.0
_BLOCK = 3  # hours that share a level in the daily rhythm
_RHYTHM_PRIOR = 10.0  # coughs by which each level is drawn towards the average


@dataclass(frozen=True)
class Sampled:
    """What a random sample of reviews says of the coughs that nobody reviewed."""

    unreviewed: int
    right: int
    wrong: int

    def real(self, rng: np.random.Generator) -> Array:
        """Draws of how many of the unreviewed coughs are real."""
        return rng.binomial(self.unreviewed, rng.beta(self.right + 0.5, self.wrong + 0.5, DRAWS))

    @property
    def expected(self) -> float:
        return self.unreviewed * self.right / (self.right + self.wrong)


@dataclass(frozen=True)
class Series:
    """The days that were monitored."""

    day: Array  # whole days since any fixed date
    coughs: Array
    hours: Array  # really monitored
    exposure: Array  # those hours, weighted by the daily rhythm
    burstiness: float
    spread: float
    #: Degrees of freedom behind `spread`.
    freedom: float


def fit_series(day: Array, clock: Array, seconds: Array, coughs: Array, bouts: Array) -> Series:
    """From a value for each hour: its day, its hour on the clock, its time and its counts."""
    on = seconds > 0
    days, index = np.unique(day[on], return_inverse=True)
    hours, y, block = seconds[on] / 3600, coughs[on], clock[on] // _BLOCK
    totals, rhythm = np.bincount(index, y), np.ones(24 // _BLOCK)
    for _ in range(12):  # a Poisson model with a level for each day and each block
        rate = totals / np.bincount(index, hours * rhythm[block])
        expected = np.bincount(block, hours * rate[index], len(rhythm))
        rhythm = (np.bincount(block, y, len(rhythm)) + _RHYTHM_PRIOR) / (expected + _RHYTHM_PRIOR)
        rhythm /= rhythm[np.unique(block)].mean() if len(block) else 1
    exposure = np.bincount(index, hours * rhythm[block])
    mean = (totals / exposure)[index] * hours * rhythm[block]
    # With few hours, the mean size of a bout stands in: geometric sizes give 2m - 1.
    from_bouts = max(1.0, 2 * y.sum() / max(bouts[on].sum(), 1) - 1)
    free = int(np.count_nonzero(mean) - np.count_nonzero(totals))
    share = np.bincount(index, mean**2) / np.maximum(totals, 1e-9)
    pearson = np.square(y - mean).sum() / max((totals - share).sum(), 1e-9) if free else 0
    burstiness = max(1.0, (free * pearson + 20 * from_bouts) / (free + 20))
    spread, freedom = _spread(days, totals, exposure, burstiness)
    return Series(days, totals, np.bincount(index, hours), exposure, burstiness, spread, freedom)


def _spread(days: Array, counts: Array, exposure: Array, burstiness: float) -> tuple[float, float]:
    """From neighbouring days, between which no trend has had time to matter."""
    rate = counts / exposure
    near = (np.diff(days) <= 3) & (rate[1:] + rate[:-1] > 0)
    effective = counts / burstiness + 0.5
    steps = np.diff(np.log(effective / exposure))[near]
    noise = (1 / effective[1:] + 1 / effective[:-1])[near]
    # A pair of sparse days is mostly chance, and says little. Pairs share days, hence two thirds.
    weights = 2 / 3 * (2 * USUAL_SPREAD**2 / (2 * USUAL_SPREAD**2 + noise)) ** 2
    freedom = _USUAL_WEIGHT + weights.sum()
    own = max(0.0, float(weights @ (steps**2 - noise)) / 2)
    return float(np.sqrt((own + _USUAL_WEIGHT * USUAL_SPREAD**2) / freedom)), float(freedom)


def spread_draws(series: Series, rng: np.random.Generator) -> Array:
    return series.spread * np.sqrt(series.freedom / rng.chisquare(series.freedom, DRAWS))


def rate_draws(series: Series, chosen: Array, spread: Array, rng: np.random.Generator) -> Array:
    """Draws of the underlying coughs an hour over the chosen days."""
    counts, exposure = series.coughs[chosen], series.exposure[chosen]
    pooled = (counts.sum() + 0.5) / exposure.sum()
    # A long day is worth less than its hours, because it is still only one day.
    worth = exposure / (series.burstiness + np.square(spread)[:, None] * pooled * exposure)
    return rng.gamma(worth @ (counts / exposure) + 0.5) / worth.sum(axis=1)


@dataclass(frozen=True, slots=True)
class Interval:
    """A best estimate and its 95% interval."""

    value: float
    low: float
    high: float

    @classmethod
    def of(cls, draws: Array) -> "Interval":
        return cls(*map(float, np.percentile(draws, [50, 2.5, 97.5])))

"""Scoring detections against reference labels, event by event."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tussis.basics.dsp import Array

TOLERANCE = 0.25  # seconds between onsets
RESAMPLES = 2000


def match(
    detected: Sequence[float], true: Sequence[float], tolerance: float = TOLERANCE
) -> list[tuple[int, int]]:
    """Pair sorted onsets one to one, as many as can be. A duplicate is left over.

    On a line, pairing the earliest two that fit is optimal; pairing the closest two is not.

    >>> match([1.0, 1.1, 5.0], [1.05, 3.0])
    [(0, 0)]
    """
    pairs, i, j = [], 0, 0
    while i < len(detected) and j < len(true):
        if abs(detected[i] - true[j]) <= tolerance + 1e-9:
            pairs.append((i, j))
            i, j = i + 1, j + 1
        elif detected[i] < true[j]:
            i += 1
        else:
            j += 1
    return pairs


@dataclass(frozen=True, slots=True)
class Tally:
    """One recording's counts."""

    person: str
    seconds: float
    true: int
    detected: int
    hits: int

    @classmethod
    def of(
        cls, person: str, seconds: float, detected: Iterable[float], true: Iterable[float]
    ) -> "Tally":
        found, known = sorted(detected), sorted(true)
        return cls(person, seconds, len(known), len(found), len(match(found, known)))


@dataclass(frozen=True, slots=True)
class Estimate:
    """A figure with its 95% interval. None stands for what the data cannot tell."""

    value: float | None
    low: float | None = None
    high: float | None = None


Sums = Mapping[str, Array]


def _moments(s: Sums) -> tuple[Array, Array, Array]:
    """Of the counts by recording: the mean difference, the covariance and the summed variances."""
    x, y = s["true"] / s["n"], s["detected"] / s["n"]
    return y - x, s["xy"] / s["n"] - x * y, (s["xx"] + s["yy"]) / s["n"] - x**2 - y**2


def _concordance(s: Sums) -> Array:
    bias, covariance, variances = _moments(s)
    return np.where(s["n"] > 1, 2 * covariance / (variances + bias**2), np.nan)


def _limit(s: Sums, side: int) -> Array:
    bias, covariance, variances = _moments(s)
    spread = np.maximum(variances - 2 * covariance, 0) * s["n"] / (s["n"] - 1)
    return bias + side * 1.96 * np.sqrt(spread)


_FIGURES: dict[str, Callable[[Sums], Array]] = {
    "sensitivity": lambda s: s["hits"] / s["true"],
    "precision": lambda s: s["hits"] / s["detected"],
    "f1": lambda s: 2 * s["hits"] / (s["true"] + s["detected"]),
    "false_alarms_per_hour": lambda s: 3600 * (s["detected"] - s["hits"]) / s["seconds"],
    "concordance": _concordance,  # Lin's
    "bias": lambda s: _moments(s)[0],  # Bland and Altman's, with their limits of agreement
    "lower_limit": lambda s: _limit(s, -1),
    "upper_limit": lambda s: _limit(s, 1),
}
_SUMS = ("n", "seconds", "true", "detected", "hits", "xx", "yy", "xy")


@dataclass(frozen=True, slots=True)
class Score:
    recordings: int
    people: int
    seconds: float
    true: int
    detected: int
    hits: int
    figures: dict[str, Estimate]

    @property
    def false_alarms(self) -> int:
        return self.detected - self.hits


def score(tallies: Sequence[Tally], seed: int = 0) -> Score:
    """Pool the recordings. Intervals come from resampling people, since their errors cluster."""
    by_person: dict[str, Array] = defaultdict(lambda: np.zeros(len(_SUMS)))
    for t in tallies:
        products = t.true**2, t.detected**2, t.true * t.detected
        by_person[t.person] += (1, t.seconds, t.true, t.detected, t.hits, *products)
    people = np.array([by_person[name] for name in sorted(by_person)]).reshape(-1, len(_SUMS))
    total = dict(zip(_SUMS, people.sum(axis=0), strict=True))
    resampled = None
    if len(people) > 1:
        shares = np.full(len(people), 1 / len(people))
        draws = np.random.default_rng(seed).multinomial(len(people), shares, RESAMPLES)
        resampled = dict(zip(_SUMS, (draws @ people).T, strict=True))
    with np.errstate(divide="ignore", invalid="ignore"):
        figures = {name: _estimate(f, total, resampled) for name, f in _FIGURES.items()}
    if total["seconds"] and total["detected"] == total["hits"]:
        # Resampling zeros gives only zeros. This is the exact Poisson bound for a count of 0.
        figures["false_alarms_per_hour"] = Estimate(0, 0, float(3.689 * 3600 / total["seconds"]))
    true, detected, hits = (int(total[name]) for name in ("true", "detected", "hits"))
    return Score(len(tallies), len(people), float(total["seconds"]), true, detected, hits, figures)


def _estimate(figure: Callable[[Sums], Array], total: Sums, resampled: Sums | None) -> Estimate:
    value = float(figure(total))
    if not np.isfinite(value):
        return Estimate(None)
    if resampled is None:
        return Estimate(value)
    values = figure(resampled)
    low, high = np.percentile(values[np.isfinite(values)], [2.5, 97.5])
    return Estimate(value, float(low), float(high))

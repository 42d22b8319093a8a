"""Scoring detections against reference labels, event by event."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tussis.basics.dsp import Array
from tussis.measures.score_intervals import (
    Bounds,
    Jackknife,
    poisson_high,
    rate_bounds,
    share_bounds,
)

TOLERANCE = 0.25  # seconds between onsets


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


Sums = Mapping[str, Array]
Figure = Callable[[Sums], Array]


def _terms(tally: Tally) -> dict[str, float]:
    """What a recording adds to its person's sums."""
    return {
        "recordings": 1,
        "seconds": tally.seconds,
        "true": tally.true,
        "detected": tally.detected,
        "hits": tally.hits,
        "events": tally.true + tally.detected - tally.hits,
        "false_alarms": tally.detected - tally.hits,
        "overcount": max(tally.detected - tally.true, 0),
        "undercount": max(tally.true - tally.detected, 0),
        "squares": tally.true**2 + tally.detected**2,
        "products": tally.true * tally.detected,
    }


_SUMS = tuple(_terms(Tally("", 0, 0, 0, 0)))
_LIMIT = 1.96  # standard deviations from the bias to a limit of agreement
# The tails of `rate_bounds`. Squared differences have a far longer one than counts. Its value is
# from simulation: see benchmarks/intervals.py.
_COUNTS_TAIL = 1.0
_SQUARES_TAIL = 0.5


def _moments(sums: Sums) -> tuple[Array, Array, Array]:
    """Of the counts by recording: the mean difference, the covariance and the summed variances."""
    true = sums["true"] / sums["recordings"]
    detected = sums["detected"] / sums["recordings"]
    covariance = sums["products"] / sums["recordings"] - true * detected
    variances = sums["squares"] / sums["recordings"] - true**2 - detected**2
    return detected - true, covariance, variances


def _bias(sums: Sums) -> Array:
    return _moments(sums)[0]


def _concordance(sums: Sums) -> Array:
    bias, covariance, variances = _moments(sums)
    concordance = np.clip(2 * covariance / (variances + bias**2), -1, 1)  # rounding can pass 1
    return np.where(sums["recordings"] > 1, concordance, np.nan)


def _concordance_as_share(sums: Sums) -> Array:
    """Counts that do not vary show no concordance, which is a half."""
    return (1 + np.nan_to_num(_concordance(sums))) / 2


def _variance_of_differences(sums: Sums) -> Array:
    _, covariance, variances = _moments(sums)
    recordings = sums["recordings"]
    return np.maximum(variances - 2 * covariance, 0) * recordings / (recordings - 1)


def _limit(sums: Sums, side: int) -> Array:
    return _bias(sums) + side * _LIMIT * np.sqrt(_variance_of_differences(sums))


_FIGURES: dict[str, Figure] = {
    "sensitivity": lambda sums: sums["hits"] / sums["true"],
    "precision": lambda sums: sums["hits"] / sums["detected"],
    "f1": lambda sums: 2 * sums["hits"] / (sums["true"] + sums["detected"]),
    "false_alarms_per_hour": lambda sums: 3600 * sums["false_alarms"] / sums["seconds"],
    "concordance": _concordance,  # Lin's
    "bias": _bias,  # Bland and Altman's, with their limits of agreement
    "lower_limit": lambda sums: _limit(sums, side=-1),
    "upper_limit": lambda sums: _limit(sums, side=1),
}


class _People:
    """Each person's sums, and their total."""

    def __init__(self, tallies: Sequence[Tally]) -> None:
        by_person: dict[str, Array] = defaultdict(lambda: np.zeros(len(_SUMS)))
        for tally in tallies:
            by_person[tally.person] += tuple(_terms(tally).values())
        table = np.array([by_person[name] for name in sorted(by_person)]).reshape(-1, len(_SUMS))
        self.count = len(table)
        self.each: Sums = dict(zip(_SUMS, table.T, strict=True))
        self.total: Sums = dict(zip(_SUMS, table.sum(axis=0), strict=True))

    def several_have(self, name: str) -> bool:
        return bool(np.count_nonzero(self.each[name]) > 1)

    def jackknife(self, figure: Figure, over: str) -> Jackknife:
        """Leave out in turn each person who has any of `over`."""
        present = self.each[over] > 0
        others = {name: self.total[name] - self.each[name][present] for name in _SUMS}
        value = float(figure(self.total))
        # One recording left over has no variance.
        left_out = np.nan_to_num(figure(others), posinf=0)
        return Jackknife(value, shifts=left_out - value, weights=self.each[over][present])

    def ratio(self, name: str, over: str) -> Jackknife:
        return self.jackknife(lambda sums: sums[name] / sums[over], over)


def score(tallies: Sequence[Tally], seed: int = 0) -> Score:
    """Pool the recordings. Intervals are over people, since their errors cluster.

    Nothing is drawn at random, so `seed` has no effect.
    """
    people = _People(tallies)
    total = people.total
    with np.errstate(divide="ignore", invalid="ignore"):
        bounds = _detection_bounds(people) | _agreement_bounds(people)
        figures = {
            name: _estimate(float(figure(total)), bounds.get(name))
            for name, figure in _FIGURES.items()
        }
    if figures["false_alarms_per_hour"] == Estimate(0):
        # One person's time still bounds that person's rate.
        high = 3600 * poisson_high(0) / float(total["seconds"])
        figures["false_alarms_per_hour"] = Estimate(0, 0, high)
    true, detected, hits = (int(total[name]) for name in ("true", "detected", "hits"))
    return Score(len(tallies), people.count, float(total["seconds"]), true, detected, hits, figures)


def _detection_bounds(people: _People) -> dict[str, Bounds]:
    """F1 = 2 J / (1 + J), where J is the hits' share of all hits, misses and false alarms."""

    def hits_among(name: str) -> Bounds:
        return share_bounds(people.ratio("hits", over=name), float(people.total[name]))

    bounds = {}
    if people.several_have("true"):
        bounds["sensitivity"] = hits_among("true")
    if people.several_have("detected"):
        bounds["precision"] = hits_among("detected")
    if people.several_have("events"):
        bounds["f1"] = hits_among("events").through(lambda share: 2 * share / (1 + share))
    if people.several_have("seconds"):
        rate = people.ratio("false_alarms", over="seconds")
        per_second = rate_bounds(rate, float(people.total["seconds"]), tail=_COUNTS_TAIL)
        bounds["false_alarms_per_hour"] = per_second.through(lambda rate: 3600 * rate)
    return bounds


def _agreement_bounds(people: _People) -> dict[str, Bounds]:
    """For R recordings, with differences d = detected - true:

        bias   = Σ max(d, 0) / R - Σ max(-d, 0) / R    two rates, with N = R
        limits = bias ± 1.96 √V                        a rate V, with N = (R - 1) / max(1, 2 V)

    That N gives V the variance that it has for normal differences, or for rare ones if more.
    """
    if people.count < 2:
        return {}
    recordings = float(people.total["recordings"])
    overcount = rate_bounds(people.ratio("overcount", over="recordings"), recordings)
    undercount = rate_bounds(people.ratio("undercount", over="recordings"), recordings)
    bias = overcount - undercount
    variance = people.jackknife(_variance_of_differences, over="recordings")
    size_if_alike = (recordings - 1) / max(1, 2 * variance.value)
    variance_bounds = rate_bounds(variance, size_if_alike, tail=_SQUARES_TAIL)
    reach = variance_bounds.through(lambda value: _LIMIT * np.sqrt(value))
    bounds = {"bias": bias, "lower_limit": bias - reach, "upper_limit": bias + reach}
    if np.isfinite(_concordance(people.total)):
        bounds["concordance"] = _concordance_bounds(people)
    return bounds


def _concordance_bounds(people: _People) -> Bounds:
    """p = (1 + concordance) / 2 is a share, whose logit is twice Fisher's z.

    1 - p = Σd² / S, where S = 2 R (summed variances + bias²). N is S, which counts rare differences
    one by one, or if less (R - 1) / (4 p (1 - p)), which gives z a variance of 1 / (R - 1).
    """
    share = people.jackknife(_concordance_as_share, over="recordings")
    recordings = people.total["recordings"]
    bias, _, variances = _moments(people.total)
    size_if_rare = 2 * recordings * (variances + bias**2)
    size_if_normal = (recordings - 1) / (4 * share.value * (1 - share.value))
    bounds = share_bounds(share, size_if_alike=float(np.minimum(size_if_rare, size_if_normal)))
    return bounds.through(lambda share: 2 * share - 1)


def _estimate(value: float, bounds: Bounds | None) -> Estimate:
    if not np.isfinite(value):
        return Estimate(None)
    if bounds is None:
        return Estimate(value)
    # The bounds reach the value by another route, which may round differently.
    return Estimate(value, low=min(float(bounds.low), value), high=max(float(bounds.high), value))

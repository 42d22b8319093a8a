"""95% intervals for pooled shares and rates, which allow for few people who differ.

After Korn and Graubard, each is the exact interval at an effective size. For a figure θ pooled
over m people, where θᵢ leaves out person i, whose part of the denominator is wᵢ:

    δᵢ = θᵢ - θ                                    the shifts
    v  = (m - 1) / m · Σδᵢ²                        the jackknife's variance
    f  = max(1, min((Σwᵢ)² / Σwᵢ² - 1, 3 (Σδᵢ²)² / Σδᵢ⁴))
    n  = min(N, u / v) · (z / t_f)²                the effective size
    k  = n θ                                       the effective count

N is the size if people were alike, and u the variance of one unit: θ (1 - θ) for a share, and θ
for a rate. The degrees of freedom f are m - 1 for people of equal size and normal shifts. They are
fewer when a few people give most of the data (Kish), or most of the variance (Satterthwaite).

A share has Clopper and Pearson's interval for k of n, and a rate has Garwood's for k in n. A sum
combines its terms' distances a and b to their ends as √(a² + b² + 2 r a b), where r is the
correlation of their shifts, or 0 if that is negative (Zou and Donner).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, gammaincinv, ndtri, stdtrit

from tussis.basics.dsp import Array

_LOW, _HIGH = 0.025, 0.975


@dataclass(frozen=True, slots=True)
class Jackknife:
    """θ, and the δᵢ and wᵢ of two or more people."""

    value: float
    shifts: Array
    weights: Array

    def effective_size(self, unit_variance: float, size_if_alike: float) -> float:
        people = len(self.shifts)
        squares = self.shifts**2
        variance = (people - 1) / people * squares.sum()
        freedom = _effective_number(self.weights) - 1
        size = size_if_alike
        if variance > 0 and unit_variance > 0:
            freedom = min(freedom, 3 * _effective_number(squares))
            size = min(size, unit_variance / variance)
        return size * (ndtri(_HIGH) / stdtrit(max(freedom, 1), _HIGH)) ** 2


def _effective_number(parts: Array) -> float:
    return 1 / np.sum((parts / parts.sum()) ** 2)


@dataclass(frozen=True, slots=True)
class Bounds:
    value: float
    low: float
    high: float
    shifts: Array

    def through(self, monotonic: Callable[[Array], Array]) -> "Bounds":
        """The bounds of a rising or falling function of the figure."""
        value, *ends = monotonic(np.array([self.value, self.low, self.high]))
        left_out = monotonic(self.value + self.shifts)
        return Bounds(value, low=min(ends), high=max(ends), shifts=left_out - value)

    def __add__(self, other: "Bounds") -> "Bounds":
        scale = np.linalg.norm(self.shifts) * np.linalg.norm(other.shifts)
        correlation = max(self.shifts @ other.shifts / scale, 0) if scale else 0

        def combined(first: float, second: float) -> float:
            return np.sqrt(first**2 + second**2 + 2 * correlation * first * second)

        value = self.value + other.value
        below = combined(self.value - self.low, other.value - other.low)
        above = combined(self.high - self.value, other.high - other.value)
        return Bounds(value, value - below, value + above, self.shifts + other.shifts)

    def __sub__(self, other: "Bounds") -> "Bounds":
        return self + other.through(np.negative)


def share_bounds(share: Jackknife, size_if_alike: float) -> Bounds:
    size = share.effective_size(share.value * (1 - share.value), size_if_alike)
    successes = size * share.value
    failures = size * (1 - share.value)
    low = betaincinv(successes, failures + 1, _LOW) if successes > 0 else 0
    high = betaincinv(successes + 1, failures, _HIGH) if failures > 0 else 1
    return Bounds(share.value, low, high, share.shifts)


def rate_bounds(rate: Jackknife, size_if_alike: float, tail: float | None = None) -> Bounds:
    """With a `tail`, the upper end also allows for a person with a high rate who was not seen.

    A sample without that person has both a low mean and a low variance. So the end is at least
    that for the mean of a gamma variable of shape g = max(1, tail · k), which is θ g / G⁻¹(0.025).
    A smaller `tail` allows for more.
    """
    size = rate.effective_size(rate.value, size_if_alike)
    count = size * rate.value
    low = gammaincinv(count, _LOW) / size if count > 0 else 0
    high = poisson_high(count) / size
    if tail is not None:
        shape = max(tail * count, 1)
        high = max(high, rate.value * shape / gammaincinv(shape, _LOW))
    return Bounds(rate.value, low, high, rate.shifts)


def poisson_high(count: float) -> float:
    return float(gammaincinv(count + 1, _HIGH))

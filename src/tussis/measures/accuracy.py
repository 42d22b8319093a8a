"""A detector's accuracy, from a stratified random sample of stretches that someone has heard.

What was heard is known exactly. What was not is drawn many times from what its stratum's sample
allows, so an interval closes to a point as the last stretch is heard. `docs/verifying.md` has the
method.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tussis.basics.dsp import Array
from tussis.measures.rates import Interval

_DRAWS = 4000
_JEFFREYS = 0.5
#: Coughs in the time that is passed over, for each one in the rest: the scale of a prior, Student's
#: with two degrees of freedom. It allows up to 6%, and a few finds in that time overrule it.
_USUALLY_PASSED_OVER = 0.01
_SHARES = np.geomspace(1e-4, 100, 400)


class Heard(NamedTuple):
    """One stretch's coughs, the detector's against the listener's."""

    seconds: float
    detected: int
    false_alarms: int
    missed: int


@dataclass(frozen=True)
class Totals:
    seconds: float = 0.0
    detected: float = 0.0
    false_alarms: float = 0.0
    missed: float = 0.0

    @classmethod
    def of(cls, stretches: Sequence[Heard]) -> "Totals":
        return cls(*np.array(stretches, float).reshape(-1, 4).sum(axis=0).tolist())

    def plus(self, other: "Totals", times: float = 1) -> "Totals":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Totals(*(own + times * more for own, more in pairs))


@dataclass(frozen=True)
class Stratum:
    is_passed_over: bool
    #: All that was heard, the part of that which was drawn at random, and what was not heard.
    known: Totals
    sample: Totals
    rest: Totals
    #: Mistakes come together, so a sample tells this many times less than its size.
    false_alarms_together: float
    misses_together: float

    @classmethod
    def of(
        cls, is_passed_over: bool, known: Sequence[Heard], sample: Sequence[Heard], rest: Totals
    ) -> "Stratum":
        _, detected, false_alarms, missed = np.array(sample, float).reshape(-1, 4).T
        share = (false_alarms.sum() + _JEFFREYS) / (detected.sum() + 1)
        binomial = share * (1 - share) * max(1, detected.sum())
        return cls(
            is_passed_over=is_passed_over,
            known=Totals.of(known),
            sample=Totals.of(sample),
            rest=rest,
            false_alarms_together=max(
                1, np.square(false_alarms - share * detected).sum() / binomial
            ),
            misses_together=max(1, np.square(missed).sum() / max(1, missed.sum())),
        )

    def with_more(self, times: float) -> "Stratum":
        """As it would be if `times` as much again were heard, and were like the sample."""
        if not self.sample.seconds:
            return self
        times = min(times, self.rest.seconds / self.sample.seconds)
        left = 1 - times * self.sample.seconds / max(self.rest.seconds, 1e-9)
        return replace(
            self,
            known=self.known.plus(self.sample, times),
            sample=self.sample.plus(self.sample, times),
            rest=Totals().plus(self.rest, left),
        )


#: The strata of recordings whose stretches were drawn together.
Draw = Sequence[Stratum]


@dataclass(frozen=True)
class Accuracy:
    seconds: float
    seconds_heard: float
    detected: int
    #: None where there are no coughs to find.
    share_found: Interval | None
    false_alarms_per_hour: Interval
    coughs_per_hour: Interval
    coughs: Interval
    #: Those that may lie, unheard, in the time that is passed over.
    coughs_passed_over: Interval


def can_tell(draw: Draw) -> bool:
    """Whether every stratum that is played has a sample, or has been heard whole."""
    played = (stratum for stratum in draw if not stratum.is_passed_over)
    has_any = any(stratum.known.seconds for stratum in draw)
    return has_any and all(own.sample.seconds or not own.rest.seconds for own in played)


def estimate(draws: Sequence[Draw]) -> Accuracy | None:
    if not (draws := [draw for draw in draws if can_tell(draw)]):
        return None
    rng = np.random.default_rng(0)
    # The first of each array is the estimate, and the rest are random draws.
    hits, false_alarms, missed, passed_over = sum(_counts(draw, rng) for draw in draws)  # type: ignore[misc]
    strata = [stratum for draw in draws for stratum in draw]
    seconds = sum(own.known.seconds + own.rest.seconds for own in strata)
    coughs = hits + missed + passed_over
    return Accuracy(
        seconds=seconds,
        seconds_heard=sum(own.known.seconds for own in strata),
        detected=round(sum(own.known.detected + own.rest.detected for own in strata)),
        share_found=_interval(hits / np.maximum(coughs, 1e-9)) if coughs[0] else None,
        false_alarms_per_hour=_interval(3600 * false_alarms / seconds),
        coughs_per_hour=_interval(3600 * coughs / seconds),
        coughs=_interval(coughs),
        coughs_passed_over=_interval(passed_over),
    )


def after_more(draws: Sequence[Draw], seconds: float) -> Accuracy | None:
    """What the figures would be after so much more listening, if it were like the sample."""
    open_strata = (own for draw in draws for own in draw if own.rest.seconds)
    sampled = sum(stratum.sample.seconds for stratum in open_strata)
    if not sampled:
        return None
    return estimate([[own.with_more(seconds / sampled) for own in draw] for draw in draws])


def _interval(values: Array) -> Interval:
    low, high = np.percentile(values[1:], [2.5, 97.5]).tolist()
    value = float(values[0])
    return Interval(value, min(low, value), max(high, value))


def _counts(draw: Draw, rng: np.random.Generator) -> Array:
    """Hits, false alarms, coughs missed, and unheard coughs in the time that is passed over."""
    hits, false_alarms, missed, passed_over = np.zeros((4, 1 + _DRAWS))
    for stratum in draw:
        own_false_alarms = stratum.known.false_alarms + _unheard_false_alarms(stratum, rng)
        false_alarms += own_false_alarms
        hits += stratum.known.detected + stratum.rest.detected - own_false_alarms
        missed += stratum.known.missed
        if not stratum.is_passed_over:
            missed += _unheard_misses(stratum, rng)
    for stratum in draw:
        if stratum.is_passed_over:
            passed_over += _unheard_passed_over(stratum, hits[0] + missed[0], rng)
    return np.array([hits, false_alarms, missed, passed_over])


def _unheard_false_alarms(stratum: Stratum, rng: np.random.Generator) -> Array:
    sample, unheard, together = stratum.sample, stratum.rest.detected, stratum.false_alarms_together
    if not unheard:
        return np.zeros(1 + _DRAWS)
    false, real = sample.false_alarms, sample.detected - sample.false_alarms
    share = rng.beta(false / together + _JEFFREYS, real / together + _JEFFREYS, _DRAWS)
    groups = max(1, round(unheard / together))
    return unheard * np.append(false / sample.detected, rng.binomial(groups, share) / groups)


def _unheard_misses(stratum: Stratum, rng: np.random.Generator) -> Array:
    if stratum.rest.seconds < 1e-6:
        return np.zeros(1 + _DRAWS)
    weight, together = stratum.rest.seconds / stratum.sample.seconds, stratum.misses_together
    groups = rng.gamma(stratum.sample.missed / together + _JEFFREYS, size=_DRAWS)
    return np.append(weight * stratum.sample.missed, together * rng.poisson(weight * groups))


def _unheard_passed_over(stratum: Stratum, elsewhere: float, rng: np.random.Generator) -> Array:
    """Minutes of it stand for hours, so finding nothing there says little without the prior."""
    if stratum.rest.seconds < 1e-6:
        return np.zeros(1 + _DRAWS)
    whole, together = stratum.known.seconds + stratum.rest.seconds, stratum.misses_together
    groups_a_second = _SHARES * (elsewhere + 1) / together / whole
    density = (1 + (_SHARES / _USUALLY_PASSED_OVER) ** 2 / 2) ** -1.5
    prior = _SHARES * density  # the steps are equal in the log
    found = stratum.sample.missed / together
    likelihood = found * np.log(groups_a_second) - groups_a_second * stratum.sample.seconds
    posterior = prior * np.exp(likelihood - likelihood.max())
    rates = rng.choice(groups_a_second, _DRAWS, p=posterior / posterior.sum())
    unheard = together * rng.poisson(rates * stratum.rest.seconds)
    return np.append(np.median(unheard) if found else 0.0, unheard)

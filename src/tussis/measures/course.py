"""One person's course: their underlying log rate on each day, and how sure it is.

It is a multiprocess dynamic linear model (Harrison and Stevens, 1976), with time t in days::

    course      x = L + W
    lasting     dL = D dt, and now and then a jump
    slope       D is an Ornstein-Uhlenbeck process with the SD `SLOPE`, and the memory `MEMORY`
    wandering   W is another, with the SD w and the same memory
    a session   sees x + e, as `observations` has it. e has the SD s, or on an odd day far more

People differ in s and w, so each pair of `SPREADS` and `WANDERINGS` is one kind of person, and the
kinds are weighed by how well they foretell the data. Each session is one of three things: usual,
odd, or the first after a jump. The filter keeps a normal distribution for each kind of person and
each thing that the last session was, and merges all older possibilities by their moments.

`phone/static/course.js` is the same filter, and a test holds the two together.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from tussis.basics.dsp import Array
from tussis.measures.observations import Level, Observations

#: Each SD, with the share of people who are taken to have it before their own data is seen.
SPREADS = {0.15: 0.15, 0.32: 0.55, 0.65: 0.3}
WANDERINGS = {0.1: 0.45, 0.85: 0.55}
MEMORY = 22.0  # days
#: The SD of the slope in the long run, and that added at the first session and the first dose.
SLOPE, NEW_SLOPE = 0.01, 0.2
#: The chance that a day is odd, and the SD that this adds to it.
ODD_CHANCE, ODD = 0.03, 1.7
#: The chance of a jump on any day, and at the first dose, and its SD.
JUMP_CHANCE, JUMP_CHANCE_AT_DOSE, JUMP = 0.02, 0.5, 1.3
#: The SD of the first session's log rate about what it shows, which leaves it almost free.
FIRST_LEVEL = 3.0
_NEWTON_STEPS = 3

# The state's parts. The lowest is x on the day when it was lowest. Each `_WAS` part is its value at
# the session before, which smoothing needs. The shared errors u come last.
_LASTING, _SLOPE, _WANDERING, _LOWEST, _LASTING_WAS, _SLOPE_WAS, _WANDERING_WAS, _SHARED = range(8)
_NOW, _WAS = slice(_LASTING, _LOWEST), slice(_LASTING_WAS, _SHARED)
_USUAL, _ODD, _JUMP = range(3)

#: A value for each kind of person.
_SPREAD = np.repeat(list(SPREADS), len(WANDERINGS))
_WANDERS = np.tile(list(WANDERINGS), len(SPREADS))
_PRIOR = np.outer(list(SPREADS.values()), list(WANDERINGS.values())).ravel()


class Mixture(NamedTuple):
    """Of normal distributions. The last two axes are the kind of person, and the last session's."""

    weight: Array
    mean: Array
    variance: Array

    def at(self, index: int) -> "Mixture":
        return Mixture(self.weight[index], self.mean[index], self.variance[index])

    def chance_over(self, value: Array | float) -> Array:
        distance = (self.mean - np.asarray(value)[..., None, None]) / np.sqrt(self.variance)
        return (self.weight * ndtr(distance)).sum(axis=(-2, -1))

    def quantile(self, share: Array | float) -> Array:
        reach = 5 * np.sqrt(self.variance)
        low, high = (self.mean - reach).min(axis=(-2, -1)), (self.mean + reach).max(axis=(-2, -1))
        for _ in range(24):
            middle = (low + high) / 2
            is_under = 1 - self.chance_over(middle) < share
            low, high = np.where(is_under, middle, low), np.where(is_under, high, middle)
        return (low + high) / 2

    def less(self, level: Level) -> "Mixture":
        """Less the log of a mean of sessions, whose error depends on the person's spread."""
        squares = level.weights**2
        mean = self.mean - np.log(level.rate)
        variance = self.variance + squares.sum() * _SPREAD[:, None] ** 2 + squares @ level.variances
        if len(squares) > 1:
            return Mixture(self.weight, mean, variance)
        # Among several sessions an odd one shows. A single one may always be odd.
        usual = (1 - ODD_CHANCE) * self.weight, mean, variance
        odd = ODD_CHANCE * self.weight, mean, variance + ODD**2
        return Mixture(*(np.concatenate(pair, axis=-1) for pair in zip(usual, odd, strict=True)))

    def with_wandering(self, days: Array | float) -> "Mixture":
        """Plus how far the person would have wandered in so many days in any case."""
        wandering = change_by_wandering(np.asarray(days))[..., None, None] * _WANDERS[:, None]
        return Mixture(self.weight, self.mean, self.variance + wandering**2)


def change_by_wandering(days: Array | float) -> Array:
    """The SD of the change over so many days, in wandering whose own SD is 1."""
    return np.sqrt(2 * (1 - np.exp(-days / MEMORY)))


@dataclass(frozen=True)
class Course:
    """Each array has a row a session. Levels are logs of rates an hour."""

    #: As it was known after each session: x, and how far it had risen from its lowest.
    as_known: Mixture
    rise: Mixture
    #: The index of the earlier session at which x had been lowest, and x there.
    #: After a baseline at the start of treatment, it is no earlier than the last of that.
    lowest: Array
    lowest_level: Array
    #: x as it is known from all the sessions, and its median. Both end where `as_known` does.
    in_hindsight: Mixture
    level: Array
    #: The chance that each session was an odd one.
    odd_chance: Array


class _Belief(NamedTuple):
    """The state after a session, for each kind of person and each thing that the session was."""

    weight: Array
    mean: Array
    covariance: Array


def fit_course(observations: Observations, first_treated: int | None = None) -> Course:
    """`first_treated` indexes the first session after a baseline at the start of treatment."""
    beliefs, lowest, odd_before = zip(*_filtered(observations, first_treated), strict=True)
    weight, mean, covariance = (np.array(part) for part in zip(*beliefs, strict=True))

    def mixture(signs: dict[int, int]) -> Mixture:
        picker = np.zeros(mean.shape[-1])
        picker[list(signs)] = list(signs.values())
        return Mixture(weight, mean @ picker, (covariance @ picker @ picker).clip(1e-9))

    as_known = mixture({_LASTING: 1, _WANDERING: 1})
    level, in_hindsight = _smoothed(_Belief(weight, mean, covariance), as_known.at(-1))
    return Course(
        as_known=as_known,
        rise=mixture({_LASTING: 1, _WANDERING: 1, _LOWEST: -1}),
        lowest=np.array(lowest),
        lowest_level=(weight * mean[..., _LOWEST]).sum(axis=(-2, -1)),
        in_hindsight=in_hindsight,
        level=level,
        odd_chance=np.append(odd_before[1:], weight[-1, :, _ODD].sum()),
    )


def _motions(days: Array, size: int) -> tuple[Array, Array]:
    """Over each gap of so many days: the state's transition, and its noise for each kind."""
    kept = np.exp(-days / MEMORY)
    transition = np.tile(np.eye(size), (len(days), 1, 1))
    transition[:, _WAS] = transition[:, _NOW]
    transition[:, _LASTING, _SLOPE] = MEMORY * (1 - kept)
    transition[:, _SLOPE, _SLOPE] = transition[:, _WANDERING, _WANDERING] = kept

    noise = np.zeros((len(days), len(_PRIOR), 1, size, size))
    days, kept = days[:, None, None], kept[:, None, None]
    integral = 2 * days / MEMORY - 3 + 4 * kept - kept**2
    noise[..., _LASTING, _LASTING] = (SLOPE * MEMORY) ** 2 * integral
    noise[..., _LASTING, _SLOPE] = SLOPE**2 * MEMORY * (1 - kept) ** 2
    noise[..., _SLOPE, _LASTING] = noise[..., _LASTING, _SLOPE]
    noise[..., _SLOPE, _SLOPE] = SLOPE**2 * (1 - kept**2)
    noise[..., _WANDERING, _WANDERING] = _WANDERS[:, None] ** 2 * (1 - kept**2)
    return transition, noise


def _new_slope(transition: Array) -> Array:
    """The noise of a slope that begins with a gap. It is no part of the state before that."""
    effect = np.zeros(len(transition))
    effect[_NOW] = NEW_SLOPE * transition[_NOW, _SLOPE]
    return np.outer(effect, effect)


def _first_belief(observations: Observations, size: int) -> _Belief:
    mean = np.zeros((len(_PRIOR), 1, size))
    mean[..., _LASTING] = np.log((observations.count[0] + 1) / (observations.exposure[0] + 1 / 8))
    covariance = np.tile(np.eye(size), (len(_PRIOR), 1, 1, 1))
    covariance[..., _LASTING, _LASTING] = FIRST_LEVEL**2
    covariance[..., _SLOPE, _SLOPE] = NEW_SLOPE**2
    covariance[..., _WANDERING, _WANDERING] = _WANDERS[:, None] ** 2
    return _Belief(_PRIOR[:, None], mean, covariance)


def _filtered(
    observations: Observations, first_treated: int | None
) -> Iterator[tuple[_Belief, int, float]]:
    """After each session: the belief, the lowest's index, and the chance that the last was odd."""
    sessions, size = len(observations.day), _SHARED + observations.shared.shape[1]
    gaps = np.maximum(np.diff(observations.day, prepend=observations.day[0]), 0.5)
    distinct_gaps, gap_index = np.unique(gaps, return_inverse=True)
    transitions, noises = _motions(distinct_gaps, size)

    jump_chance = 1 - (1 - JUMP_CHANCE) ** gaps
    if first_treated is not None and first_treated < sessions:
        jump_chance[first_treated] += (1 - jump_chance[first_treated]) * JUMP_CHANCE_AT_DOSE
    jump_chance = jump_chance.clip(max=0.99)
    chances = np.column_stack(
        [np.outer(1 - jump_chance, [1 - ODD_CHANCE, ODD_CHANCE]), jump_chance]
    )

    seen = np.zeros((sessions, size))
    seen[:, [_LASTING, _WANDERING]], seen[:, _SHARED:] = 1, observations.shared
    jump = np.zeros((3, size, size))
    jump[_JUMP, _LASTING, _LASTING] = JUMP**2
    level, level_before, lowest_level = (
        np.isin(np.arange(size), parts).astype(float)
        for parts in ([_LASTING, _WANDERING], [_LASTING_WAS, _WANDERING_WAS], [_LOWEST])
    )
    day_variance = _SPREAD[:, None, None] ** 2 + ODD**2 * (np.arange(3) == _ODD)[:, None]
    bursts = (observations.count_for_logs / observations.dispersion).tolist()
    exposures = (observations.exposure / observations.dispersion).tolist()

    (weight, mean, covariance), lowest = _first_belief(observations, size), 0
    for at in range(sessions):
        transition = transitions[gap_index[at]]
        mean = mean @ transition.T
        covariance = transition @ covariance @ transition.T + noises[gap_index[at]]
        if at == first_treated:
            covariance = covariance + _new_slope(transition)

        # From here the axes are the kind of person, what this session is, and what the last was.
        with_seen = (covariance @ seen[at])[:, None] + jump[:, None, _LASTING]
        variance = with_seen @ seen[at] + day_variance + observations.variance[at]
        log_evidence, pull, firmness = _counted(
            (mean @ seen[at])[:, None], variance, bursts[at], exposures[at]
        )
        joint = np.exp(log_evidence - log_evidence.max()) * chances[at, :, None] * weight[:, None]
        joint = joint / joint.sum() + 1e-12
        weight = joint.sum(axis=-1)
        share = joint / weight[..., None]

        means = mean[:, None] + with_seen * pull[..., None]
        mean = (share[..., None, :] @ means)[..., 0, :]
        apart = means - mean[..., None, :]
        covariance = (
            (share @ covariance.reshape(*covariance.shape[:2], -1)).reshape(*mean.shape, size)
            + jump
            + (apart * share[..., None]).mT @ apart
            - (with_seen * (share * firmness)[..., None]).mT @ with_seen
        )

        # A session becomes the lowest only after the next, which tells an odd day from a jump.
        earlier_level = level_before if at else level
        # A rise on treatment counts from where treatment began, so the search starts again there.
        is_lower = (mean @ earlier_level < mean[..., _LOWEST]) | (at in (0, first_treated))
        source = np.where(is_lower[..., None], earlier_level, lowest_level)
        mean[..., _LOWEST] = (mean * source).sum(axis=-1)
        covariance[..., _LOWEST, :] = (source[..., None, :] @ covariance)[..., 0, :]
        covariance[..., _LOWEST] = (covariance @ source[..., None])[..., 0]
        if weight[is_lower].sum() > 0.5:
            lowest = max(0, at - 1)
        yield _Belief(weight, mean, covariance), lowest, joint[..., _ODD].sum() if at else 0.0


def _counted(
    mean: Array, variance: Array, count: float, exposure: float
) -> tuple[Array, Array, Array]:
    """A Poisson count, whose log rate is normal, by Laplace's approximation.

    Returns the log of its chance, but for a constant, and the first derivative of that by `mean`,
    and the second with its sign turned.
    """
    certainty = variance * (count + 0.5)
    mode = (mean + certainty * np.log((count + 0.5) / exposure)) / (1 + certainty)
    for _ in range(_NEWTON_STEPS):
        expected = exposure * np.exp(mode)
        mode += (variance * (count - expected) + mean - mode) / (1 + variance * expected)
    expected = exposure * np.exp(mode)
    narrowing = 1 + variance * expected
    log_evidence = count * mode - expected - ((mode - mean) ** 2 / variance + np.log(narrowing)) / 2
    # The log rate is then skewed to the left, so its mean is a little under its mode.
    pull = (mode - mean) / variance - variance * expected / narrowing**2 / 2
    return log_evidence, pull, expected / narrowing


def _smoothed(beliefs: _Belief, last: Mixture) -> tuple[Array, Mixture]:
    """The median and distribution of x at each session, by Rauch, Tung and Striebel's smoother."""
    weight, means, covariances = beliefs
    share = (weight / weight.sum(axis=-1, keepdims=True))[..., None]
    mean = (share * means).sum(axis=-2)
    apart = means - mean[..., None, :]
    covariance = (share[..., None] * covariances).sum(axis=-3) + (share * apart).mT @ apart

    shared = np.arange(_SHARED, mean.shape[-1])
    now, was = np.r_[_NOW, shared], np.r_[_WAS, shared]
    of_now, of_was = covariance[..., now[:, None], now], covariance[..., was[:, None], was]
    across = covariance[..., now[:, None], was]
    gain = np.linalg.solve(of_now, across).mT
    offset = mean[..., was, None] - gain @ mean[..., now, None]
    unexplained = of_was - gain @ across

    # It starts from the median, which one odd day does not move as it does the mean.
    picker = np.isin(now, [_LASTING, _WANDERING]).astype(float)
    kinds = weight[-1].sum(axis=-1)
    state, spread = mean[-1][:, now], of_now[-1]
    to_median = last.quantile(0.5) - kinds @ state @ picker
    with_level = spread @ picker
    state = (state + to_median * with_level / (with_level @ picker)[:, None])[..., None]
    states, spreads = [state], [spread]
    for at in range(len(mean) - 1, 0, -1):
        states.append(offset[at] + gain[at] @ states[-1])
        spreads.append(unexplained[at] + gain[at] @ spreads[-1] @ gain[at].mT)
    level = np.array(states[::-1])[..., 0] @ picker
    variance = (np.array(spreads[::-1]) @ picker @ picker).clip(1e-9)

    parts = (np.broadcast_to(kinds, level.shape) / 3, level, variance)
    in_hindsight = Mixture(*(np.repeat(part[..., None], 3, axis=-1) for part in parts))
    for whole, end in zip(in_hindsight, last, strict=True):
        whole[-1] = end
    return level @ kinds, in_hindsight

"""What a personal model remembers, and how it is fitted.

Each example pushes the score of sounds like it up or down, and leaves unlike sounds alone. The
pushes come from logistic regression with a Gaussian kernel, which starts from the model's own
scores. So a few examples change little. The constants were chosen on folds 1 to 3.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tussis.basics.dsp import Array
from tussis.detection.whose.voices import Parting

MAX_EXAMPLES = 400
#: How fast an example's pull fades, as the cosine of the angle to it falls from 1.
SHARPNESS = 6.0
#: With this many labelled examples, the memory has all the say that it gets.
_ENOUGH = 40
_FREEDOM = 40.0  # the prior's variance then, in logits
#: The model's logits are then shrunk by this, so that a cough which it finds still guards its like.
_TRUST = 0.4
_UNLABELLED_WEIGHT = 0.2
_FOLDS = 5


class Example(NamedTuple):
    #: What the network heard, as a vector of length 1.
    features: Array
    #: The logit of its cough score, less that of the threshold.
    margin: float
    #: None for a sound that has no label and is not counted. It is probably no cough, and so
    #: keeps the coughs from raising everything that was recorded as they were.
    is_cough: bool | None


@dataclass(frozen=True)
class Memory:
    features: Array
    weights: Array

    def shift(self, features: Array) -> Array:
        """What is added to the logit of each row's cough score."""
        return _likeness(features, self.features) @ self.weights


def _likeness(rows: Array, others: Array) -> Array:
    return np.exp(SHARPNESS * (rows.astype(float) @ others.T - 1))


def _hardest(examples: Sequence[Example]) -> list[Example]:
    """Of too many, those that the model gets most wrong, and some of each side."""
    coughs = sorted((e for e in examples if e.is_cough), key=lambda e: e.margin)
    others = sorted((e for e in examples if not e.is_cough), key=lambda e: -e.margin)
    rejected, unlabelled = ([e for e in others if e.is_cough is kind] for kind in (False, None))
    room = max(MAX_EXAMPLES // 2, MAX_EXAMPLES - len(rejected))
    return [*coughs[:room], *rejected, *unlabelled[: 15 * len(coughs)]][:MAX_EXAMPLES]


def fit(examples: Sequence[Example]) -> Memory:
    kept = _hardest(examples)
    features, margins = np.array([e.features for e in kept]), np.array([e.margin for e in kept])
    is_cough, is_unlabelled = (
        np.array([e.is_cough is kind for e in kept]) for kind in (True, None)
    )
    say = min(1, np.count_nonzero(~is_unlabelled) / _ENOUGH)
    freedom, trust = say * _FREEDOM, 1 - say * (1 - _TRUST)
    # Coughs weigh more, since rejections are all hard cases, and more again against the unlabelled,
    # which together never outweigh one each.
    coughs = max(1, is_cough.sum())
    against = min(coughs, _UNLABELLED_WEIGHT * is_unlabelled.sum())
    importance = np.where(is_cough, 2 + 3 * against / coughs, 1.0)
    importance[is_unlabelled] = against / max(1, is_unlabelled.sum())
    kernel = freedom * _likeness(features, features)
    weights = np.zeros(len(features))
    for _ in range(60):  # Newton's method, in half steps, which do not overshoot
        chance = (1 + np.tanh((trust * margins + kernel @ weights) / 2)) / 2
        curvature = np.eye(len(weights)) + (importance * chance * (1 - chance))[:, None] * kernel
        step = np.linalg.solve(curvature, importance * (is_cough - chance) - weights)
        weights += step / max(2, np.abs(kernel @ step).max() / 2)
        if np.abs(step).max() < 1e-4:
            break
    return Memory(features.astype(np.float32), (weights * freedom / trust).astype(np.float32))


@dataclass(frozen=True)
class Gain:
    """Mistakes on examples that were held back, before adapting and after.

    Attributes:
        coughs: How many examples are coughs.
        rejected: How many are not.
        missed: The coughs that are not counted, before and after.
        false_alarms: The rejected sounds that are counted, before and after.
        whose: If someone else's coughs were taught, how well they are told apart: of `theirs`
            and `others`, `theirs_left_out` and `others_counted`.
    """

    coughs: int
    rejected: int
    missed: tuple[int, int]
    false_alarms: tuple[int, int]
    whose: Parting | None = None

    @property
    def mistakes(self) -> tuple[int, int]:
        return self.missed[0] + self.false_alarms[0], self.missed[1] + self.false_alarms[1]


def held_back_gain(examples: Sequence[Example]) -> Gain:
    """Each fifth of each side is judged by a memory of the rest.

    The examples must be in order of time, so that the coughs of one fit are held back together.
    """
    unlabelled = [example for example in examples if example.is_cough is None]
    examples = [example for example in examples if example.is_cough is not None]
    features, before, is_cough = map(np.array, zip(*examples, strict=True))
    fold, after = np.zeros(len(examples), int), before.astype(float)
    for side in (is_cough, ~is_cough):
        fold[side] = np.arange(side.sum()) * _FOLDS // max(1, side.sum())
    for number in np.unique(fold):
        if rest := [example for example, own in zip(examples, fold, strict=True) if own != number]:
            after[fold == number] += fit(rest + unlabelled).shift(features[fold == number])

    def wrong(side: Array) -> tuple[int, int]:
        first, second = (int((side & ((own >= 0) != is_cough)).sum()) for own in (before, after))
        return first, second

    return Gain(int(is_cough.sum()), int((~is_cough).sum()), wrong(is_cough), wrong(~is_cough))

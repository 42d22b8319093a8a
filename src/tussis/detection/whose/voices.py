"""Telling one person's coughs from other people's: a ridge regression on a few voiceprints.

::

    someone else  |  unsure, and counted  |  theirs
    --------------+-----------------------+---------->  log odds that it is theirs
                ELSE                     SURE
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from tussis.basics.dsp import Array, Samples
from tussis.detection.detectors import voiceprint
from tussis.detection.detectors.model import Model, header, pack

#: The name of the part of a personal model that holds them.
PART = "voices"
LEAST_OF_EACH = 5
ENOUGH_OF_EACH = 10
_MOST_OF_EACH = 100
ELSE, SURE = -0.2, 1.0
#: Examples this close in time are of one fit. They are too alike to test each other.
_ONE_FIT = 3.0  # seconds
_RIDGE = 0.5  # of a voiceprint's mean squared distance from their middle


class Whose(StrEnum):
    THEIRS = "theirs"
    UNSURE = "unsure"
    SOMEONE_ELSE = "someone else"


class Sample(NamedTuple):
    """One labelled cough."""

    voiceprint: Array
    is_theirs: bool
    #: In seconds, on any clock that keeps recordings apart.
    time: float


@dataclass(frozen=True)
class Parting:
    """How well the examples are told apart, each by the examples of the other fits.

    Attributes:
        theirs: How many examples are the person's own coughs.
        others: How many are someone else's.
        theirs_left_out: Their own that are taken for someone else's.
        others_counted: Someone else's that are still counted.
    """

    theirs: int
    others: int
    theirs_left_out: int
    others_counted: int

    @property
    def is_clear(self) -> bool:
        """Whether most of the others' coughs are left out, at little cost to their own."""
        return 2 * self.others_counted < self.others and 5 * self.theirs_left_out <= self.theirs


@dataclass(frozen=True)
class Voices:
    #: The log odds that a cough is theirs are `weights @ voiceprint + bias`.
    weights: Array
    bias: float

    @classmethod
    def fit(cls, samples: Sequence[Sample]) -> tuple["Voices", Parting]:
        """People who sound alike give weights near 0, so that every cough is unsure."""
        kept = [
            *[sample for sample in samples if sample.is_theirs][-_MOST_OF_EACH:],
            *[sample for sample in samples if not sample.is_theirs][-_MOST_OF_EACH:],
        ]
        prints, is_theirs, times = map(np.array, zip(*kept, strict=True))
        leads = np.array([_held_back_lead(at, prints, is_theirs, times) for at in range(len(kept))])
        their_leads, other_leads = leads[is_theirs], leads[~is_theirs]
        variance = (their_leads.var(ddof=1) + other_leads.var(ddof=1)) / 2 + 1e-4
        slope = max(0.0, their_leads.mean() - other_leads.mean()) / variance
        is_left_out = slope * leads < ELSE
        parting = Parting(
            theirs=len(their_leads),
            others=len(other_leads),
            theirs_left_out=int(is_left_out[is_theirs].sum()),
            others_counted=int((~is_left_out[~is_theirs]).sum()),
        )
        weights, bias = _line(prints, is_theirs)
        return cls(slope * weights, float(slope * bias)), parting

    def whose(self, vector: Array) -> Whose:
        log_odds = self.weights @ vector + self.bias
        if log_odds < ELSE:
            return Whose.SOMEONE_ELSE
        return Whose.THEIRS if log_odds >= SURE else Whose.UNSURE

    def packed(self) -> bytes:
        """With the network that made the voiceprints, since no other can be compared with them."""
        fields, arrays = header(PART, {}, (), {}, {"bias": self.bias}), {"weights": self.weights}
        return pack(fields, arrays, {voiceprint.METHOD: voiceprint.PATH.read_bytes()})


class Teller:
    """Says whose each cough is, by a personal model's part."""

    def __init__(self, part: Model) -> None:
        self._part = part
        self._voices = Voices(part.arrays["weights"], part.settings["bias"])

    @classmethod
    def of(cls, model: Model) -> "Teller | None":
        return cls(model.parts[PART]) if PART in model.parts else None

    def whose(self, sound: Samples) -> Whose:
        """`sound` is as `voiceprint.cut` gives it."""
        return self._voices.whose(voiceprint.of_sound(sound, self._part))


def _line(prints: Array, is_theirs: Array) -> tuple[Array, float]:
    """Weights and a bias that give 0 halfway between the two, however many each has."""
    centred = (prints - prints.mean(axis=0)).astype(float)
    products = centred @ centred.T
    targets = np.where(is_theirs, 1 / is_theirs.mean(), -1 / (~is_theirs).mean())
    ridge = (_RIDGE * products.diagonal().mean() + 1e-9) * np.eye(len(prints))
    weights = centred.T @ np.linalg.solve(products + ridge, targets)
    halfway = (prints[is_theirs].mean(axis=0) + prints[~is_theirs].mean(axis=0)) / 2
    return weights, float(-weights @ halfway)


def _held_back_lead(at: int, prints: Array, is_theirs: Array, times: Array) -> float:
    """Without the rest of its fit, unless that is all that one side has."""
    others = np.abs(times - times[at]) > _ONE_FIT
    if len(set(is_theirs[others].tolist())) < 2:
        others = np.arange(len(prints)) != at
    weights, bias = _line(prints[others], is_theirs[others])
    return float(weights @ prints[at] + bias)

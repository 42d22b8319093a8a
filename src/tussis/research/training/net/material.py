"""The audio that scenes are mixed from, sorted into pools."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from tussis.basics.dsp import Array, Samples
from tussis.detection.detectors.net import SETTINGS
from tussis.events import SYMPTOMS, Annotation, Label, Span
from tussis.research.datasets.clip import ROOM, Clip
from tussis.research.training.bursts import loud_bursts
from tussis.research.training.net.effects import effect

RATE = SETTINGS.sample_rate
TIMED, UNTIMED, NATURAL = "timed coughs", "untimed coughs", "natural coughs"
COUGHS = (TIMED, UNTIMED, NATURAL)
SYNTHETIC = "synthetic"

_POOL_OF_SOUND = {
    **{name: name for name in ("speech", "laughter", "music", "other", "vocal_burst", ROOM)},
    **{str(label): str(label) for label in SYMPTOMS if label != Label.COUGH},
    **dict.fromkeys(("baby_cry", "crying"), "crying"),
    **dict.fromkeys(("breathing", "nose_breath", "gasp", "sigh", "snoring"), "breath"),
    **dict.fromkeys(("grunt", "shout", "hum", "burp"), "voice"),
    **dict.fromkeys(("dog", "dog_bark", "rooster", "animal"), "animal"),
}


@dataclass(frozen=True, eq=False)
class Take:
    """A clip in memory, with all that is known or guessed of it."""

    clip: Clip
    samples: Samples
    pool: str
    marks: tuple[Annotation, ...] = ()
    #: Time that may hold an unmarked symptom, and so teaches nothing.
    unsure: tuple[Span, ...] = ()
    #: Times at which the last pass raised a false alarm.
    hard: tuple[float, ...] = ()

    @property
    def seconds(self) -> float:
        return len(self.samples) / RATE


def takes_of(clip: Clip, samples: Samples) -> list[Take]:
    if clip.annotations is not None:
        marks = clip.annotations
        whole = Take(clip, samples, "other", marks)
        coughs = NATURAL if clip.natural else TIMED
        by_label = [
            replace(whole, pool=coughs if label == Label.COUGH else str(label))
            for label in SYMPTOMS
            if any(mark.label == label for mark in marks)
        ]
        # In a long recording, the time between the events is the source of negatives.
        return [*by_label, whole] if whole.seconds > 15 or not marks else by_label
    if clip.sound == Label.COUGH:
        return [Take(clip, samples, UNTIMED)]
    pool = _POOL_OF_SOUND.get(clip.sound, "household")
    if clip.sound in SYMPTOMS:
        return [Take(clip, samples, pool, loud_bursts(samples, RATE, Label(clip.sound)))]
    return [Take(clip, samples, pool)]


def synthetic_takes(count: int, rng: np.random.Generator) -> list[Take]:
    clip = Clip(Path(SYNTHETIC), "effect", SYNTHETIC, fold=1)
    return [Take(clip, effect(rng), SYNTHETIC) for _ in range(count)]


class Pools:
    """Draws takes so that neither a long file nor a prolific person dominates a pool."""

    def __init__(self, takes: Sequence[Take]) -> None:
        self.takes = takes
        self._takes: dict[str, list[Take]] = defaultdict(list)
        for take in takes:
            if take.pool != UNTIMED or take.marks:
                self._takes[take.pool].append(take)
        self.hard = [(take, time) for take in takes for time in take.hard]
        self._cumulative = {name: _weights(pool).cumsum() for name, pool in self._takes.items()}

    def __contains__(self, pool: str) -> bool:
        return pool in self._cumulative

    @property
    def names(self) -> list[str]:
        return list(self._cumulative)

    def weight(self, pool: str) -> float:
        return float(self._cumulative[pool][-1]) if pool in self else 0.0

    def draw(self, pool: str, rng: np.random.Generator) -> Take:
        cumulative = self._cumulative[pool]
        return self._takes[pool][int(cumulative.searchsorted(rng.random() * cumulative[-1]))]


def _weights(takes: Sequence[Take]) -> Array:
    """A group weighs as the square root of its amount of sound."""
    amounts = [take.seconds**0.75 for take in takes]
    totals: dict[str, float] = defaultdict(float)
    for take, amount in zip(takes, amounts, strict=True):
        totals[take.clip.group] += amount
    return np.array([a / totals[t.clip.group] ** 0.5 for t, a in zip(takes, amounts, strict=True)])

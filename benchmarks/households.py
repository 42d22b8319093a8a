"""Simulated homes, made of real sounds: one person's coughs, and a few sounds that keep coming.

A home gives two recordings. No take of a cough or of another sound is in both.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import soxr
from scipy.signal import butter, lfilter, sosfilt

from benchmarks import common
from benchmarks.common import RATE
from benchmarks.kinds import cut_out
from tussis.basics.dsp import Samples
from tussis.basics.dsp.acoustics import at_level, reverberate
from tussis.detection.detectors.base import Detector
from tussis.events import Annotation, Label
from tussis.measures.counts import coughs_of
from tussis.research.datasets.clip import ROOM, Clip

COUGHS, NUISANCES = 20, 40  # in each recording
MANY = 5  # different coughs to teach with
_LEAST_TAKES, _MOST_TAKES = 4, 10
_SOURCES, _WORST = 3, 24  # a home has so many sources, of the so many that are most like coughs
_OTHER_SECONDS = 60  # of talk and other sound, which never repeats

read = cache(common.read)


@dataclass(frozen=True)
class Placement:
    echo_db: float
    #: How far the steady noise is under the coughs.
    margin_db: float
    #: The lowest and highest cut-off of the cloth, which also rustles.
    cloth_hz: tuple[float, float] | None = None


PLACEMENTS = {
    "Bedside": Placement(0, 35),
    "Across the room": Placement(10, 12),
    "In a pocket": Placement(0, 20, (400, 900)),
}


@dataclass(frozen=True)
class Recording:
    samples: Samples
    coughs: list[float]


@dataclass(frozen=True)
class Home:
    person: str
    placement: str
    #: How many different coughs the teaching recording is made of.
    takes: int
    teaching: Recording
    test: Recording


def homes(clips: Sequence[Clip], detector: Detector) -> Iterator[Home]:
    """The detector should have a threshold of 0."""
    rng = np.random.default_rng(0)
    rooms = [clip for clip in clips if clip.sound == ROOM]
    plain = [c for c in clips if not (c.has_coughs or c.natural or c.sound in (ROOM, "other"))]
    sources = _nuisances(plain, detector)
    unrelated = [[c for c in plain if c.family == kind] for kind in ("speech", "body", "other")]
    for person, coughs in _people(clips, detector):
        for name, placement in PLACEMENTS.items():
            own = [sources[at] for at in rng.permutation(len(sources))[:_SOURCES]]
            taken = {take.group for source in own for take in source}
            others = [[c for c in kind if c.group not in taken] for kind in unrelated]
            room = _room(read(_one(rooms, rng).path), placement)
            cloth = placement.cloth_hz and rng.uniform(*placement.cloth_hz)
            halves = coughs[: len(coughs) // 2], coughs[len(coughs) // 2 :]
            pair = []
            for side, half in enumerate(halves):
                takes = [read(take.path)[: 4 * RATE] for source in own for take in source[side::2]]
                dry, onsets = _in_turn(half, takes, _unrelated(others, rng), rng)
                pair.append(Recording(_heard(dry, room, cloth, placement.margin_db, rng), onsets))
            yield Home(person, name, len(halves[0]), *pair)


def _people(clips: Sequence[Clip], detector: Detector) -> Iterator[tuple[str, list[Samples]]]:
    """Those with four timed coughs or more, and those with ten that are model-labelled.

    Nobody in the corpora has the forty that two recordings would need, so coughs are replayed.
    """
    coughs, timed = defaultdict(list), set()
    for clip in (clip for clip in clips if clip.has_coughs and not clip.natural):
        marks = clip.annotations or [
            Annotation(event.start, event.end, event.label)
            for event in coughs_of(detector.detect([read(clip.path)]))
            if event.score >= detector.model.thresholds[Label.COUGH]
        ]
        coughs[clip.group] += cut_out(read(clip.path), marks) if marks else []
        timed |= {clip.group} if clip.annotations else set()
    for person, own in coughs.items():
        if len(own) >= (_LEAST_TAKES if person in timed else MANY * 2):
            yield person, own


def _one(clips: Sequence[Clip], rng: np.random.Generator) -> Clip:
    return clips[rng.integers(len(clips))]


def _nuisances(clips: Sequence[Clip], detector: Detector) -> list[list[Clip]]:
    """The people, animals and things that come nearest to a cough, each with its nearest takes."""
    groups: dict[str, list[Clip]] = defaultdict(list)
    for clip in (clip for clip in clips if clip.family != "speech" and clip.sound != "music"):
        groups[clip.group].append(clip)

    @cache
    def likeness(clip: Clip) -> float:
        found = coughs_of(detector.detect([read(clip.path)[: 4 * RATE]]))
        return max((event.score for event in found), default=0)

    sources = [
        sorted(takes, key=likeness, reverse=True)[:_MOST_TAKES]
        for takes in groups.values()
        if len(takes) >= _LEAST_TAKES
    ]
    return sorted(sources, key=lambda takes: -np.mean([likeness(t) for t in takes[:4]]))[:_WORST]


def _unrelated(kinds: Sequence[Sequence[Clip]], rng: np.random.Generator) -> list[Samples]:
    sounds: list[Samples] = []
    while sum(map(len, sounds)) < _OTHER_SECONDS * RATE:
        sounds.append(read(_one(kinds[len(sounds) % len(kinds)], rng).path)[: 5 * RATE])
    return sounds


def _in_turn(
    coughs: Sequence[Samples],
    nuisances: Sequence[Samples],
    others: Sequence[Samples],
    rng: np.random.Generator,
) -> tuple[Samples, list[float]]:
    """Each play of a take is a little faster or slower, and louder or softer."""
    plays = [(coughs[n % len(coughs)], True) for n in range(COUGHS)]
    plays += [(nuisances[n % len(nuisances)], False) for n in range(NUISANCES)]
    plays += [(sound, False) for sound in others]
    parts, onsets, at = [], [], 0
    for sound, is_cough in (plays[n] for n in rng.permutation(len(plays))):
        pause = np.zeros(int(rng.uniform(0.6, 2) * RATE), np.float32)
        played = soxr.resample(sound, RATE * rng.uniform(0.93, 1.07), RATE, "LQ")
        parts += [pause, at_level(played, rng.uniform(-5, 5))]
        onsets += [(at + len(pause)) / RATE + 0.01] * is_cough
        at += len(pause) + len(played)
    return np.concatenate([*parts, np.zeros(RATE, np.float32)]), onsets


def _room(response: Samples, placement: Placement) -> Samples:
    room = response[: RATE * 3 // 4].copy()
    room[int(np.abs(room).argmax()) + RATE // 400 :] *= 10 ** (placement.echo_db / 20)
    return room


def _heard(
    dry: Samples, room: Samples, cloth: float | None, margin_db: float, rng: np.random.Generator
) -> Samples:
    sound = reverberate(dry, room)
    if cloth:
        sound = sosfilt(butter(4, cloth, fs=RATE, output="sos"), sound).astype(np.float32)
    sound = at_level(sound, -25)
    for at in rng.integers(len(sound) - RATE, size=len(sound) // (8 * RATE) if cloth else 0):
        length = int(rng.uniform(0.15, 0.8) * RATE)
        scrape = lfilter([1], [1, -rng.uniform(0.5, 0.97)], rng.standard_normal(length))
        shape = np.interp(np.arange(length), np.linspace(0, length, 8), [0, *rng.random(6) ** 2, 0])
        sound[at : at + length] += at_level(scrape * shape, -25 - rng.uniform(0, 12))
    hiss = lfilter([1], [1, -0.9], rng.standard_normal(len(sound), np.float32))
    return sound + at_level(hiss.astype(np.float32), -25 - margin_db)

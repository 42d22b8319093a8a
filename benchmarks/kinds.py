"""The kinds of sound that `net` is judged on, and what a model hears in each."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.signal import butter, lfilter, sosfilt

from benchmarks import common
from benchmarks.common import RATE
from tussis.basics.dsp import Samples
from tussis.basics.dsp.acoustics import at_level
from tussis.detection.detectors import model_path
from tussis.detection.detectors.base import Detector
from tussis.detection.detectors.registry import load_detector
from tussis.events import Annotation, Event, Label
from tussis.measures.scoring import Score, Tally, score
from tussis.research.datasets.clip import ROOM, TEST_FOLD, Clip
from tussis.research.evaluation.noise import NoisyRooms

FIRST_NET = model_path("net", "0.1")
NATURAL = ("ami-headset", "ami-table")
WITHOUT_COUGHS = ("speech", "home", "laughs", "body")
_LAUGHS = ("vocal_burst", "laughter", "gasp", "crying", "sigh")
_TAKES_A_PERSON = 90  # in the whole of EmoGator


@dataclass(frozen=True)
class Heard:
    kind: str
    clip: Clip
    seconds: float
    marks: Sequence[Annotation]
    events: Sequence[Event]
    #: How many takes it stands for, where a source was sampled.
    weight: float = 1.0

    def onsets(self, threshold: float, label: Label = Label.COUGH) -> list[float]:
        return [e.start for e in self.events if e.label == label and e.score >= threshold]

    def tally(self, threshold: float, label: Label = Label.COUGH) -> Tally:
        true = [mark.start for mark in self.marks if mark.label == label]
        plain = Tally.of(self.clip.group, self.seconds, self.onsets(threshold, label), true)
        counts = ("seconds", "true", "detected", "hits")
        return replace(plain, **{name: self.weight * getattr(plain, name) for name in counts})


def kind_of(clip: Clip) -> str:
    if clip.has_coughs and clip.annotations is None:
        return "untimed"
    if clip.natural:
        return clip.source
    if clip.has_coughs:
        return "requested"
    if clip.sound in _LAUGHS:
        return "laughs"
    return "home" if clip.family == "other" else clip.family


def hear(clips: Sequence[Clip], detector: Detector) -> dict[str, list[Heard]]:
    """By kind. The detector should have a threshold of 0."""
    heard, weights = defaultdict(list), _weights(tuple(clips))
    for kind, clip, samples, marks in _sounds(clips):
        events, weight = list(detector.detect([samples])), weights.get(clip, 1.0)
        heard[kind].append(Heard(kind, clip, len(samples) / RATE, marks, events, weight))
    return heard


def _sounds(clips: Sequence[Clip]) -> Iterator[tuple[str, Clip, Samples, Sequence[Annotation]]]:
    rooms = NoisyRooms([c for c in clips if not c.natural and c.sound != "effect"])
    rng = np.random.default_rng(0)
    for clip in (clip for clip in clips if clip.sound != ROOM):
        kind, samples, marks = kind_of(clip), common.read(clip.path), clip.annotations or ()
        yield kind, clip, samples, marks
        if kind == "requested":
            yield from (("in noise", clip, mix, marks) for mix in rooms.plays(clip))
            for cough in cut_out(samples, marks):
                mark = [Annotation(2, 2 + len(cough) / RATE, Label.COUGH)]
                yield "lone", clip, _in_hiss(cough, 40, rng), mark
                muffled = sosfilt(butter(4, 800, fs=RATE, output="sos"), cough)
                yield "muffled", clip, _in_hiss(muffled.astype(np.float32), 30, rng), mark


def cut_out(samples: Samples, marks: Sequence[Annotation]) -> Iterator[Samples]:
    """Each labelled cough alone. A label of over 0.7 s often covers several, and is left out."""
    for mark, following in zip(marks, [*marks[1:], None], strict=True):
        end = min(mark.end + 0.05, following.start - 0.01 if following else np.inf)
        cough = samples[int(max(0, mark.start - 0.01) * RATE) : int(end * RATE)]
        if mark.end - mark.start <= 0.7:
            ramp = np.arange(len(cough), dtype=np.float32)
            yield cough * np.minimum(1, np.minimum(ramp / 80, ramp[::-1] / 320))


def _in_hiss(cough: Samples, margin_db: float, rng: np.random.Generator) -> Samples:
    hiss = lfilter([1], [1, -0.9], rng.standard_normal(4 * RATE)).astype(np.float32)
    sound = at_level(hiss, -25 - margin_db)
    sound[2 * RATE : 2 * RATE + len(cough)] += at_level(cough, -25)
    return sound


@cache
def _weights(clips: tuple[Clip, ...]) -> dict[Clip, float]:
    """Outside fold 0, EmoGator holds every take that 0.1 nearly counted, and a sample of the rest.

    Each of the rest therefore stands for those of its people's takes that are absent.
    """
    first = load_detector(path=FIRST_NET, threshold=0.03)
    takes = [clip for clip in clips if clip.source == "emogator" and clip.fold != TEST_FOLD]
    rest = [
        clip
        for clip in takes
        if all(event.label != Label.COUGH for event in first.detect([common.read(clip.path)]))
    ]
    absent = _TAKES_A_PERSON * len({clip.group for clip in takes}) - len(takes)
    return dict.fromkeys(rest, 1 + absent / max(1, len(rest)))


def scored(heard: Sequence[Heard], threshold: float, label: Label = Label.COUGH) -> Score:
    return score([own.tally(threshold, label) for own in heard])


def counted(heard: Sequence[Heard], threshold: float, once: bool = False) -> Score:
    """Its sensitivity is the share of the sounds in which a cough is counted, or just one is."""
    counts = ((own, len(own.onsets(threshold))) for own in heard)
    found = ((own, own.weight * (count == 1 if once else count > 0)) for own, count in counts)
    return score([Tally(own.clip.group, own.seconds, own.weight, n, n) for own, n in found])


def false_alarms(heard: dict[str, list[Heard]], threshold: float) -> float:
    """An hour, over all the sound without coughs."""
    negatives = [own for kind in WITHOUT_COUGHS for own in heard[kind]]
    count = sum(own.weight * len(own.onsets(threshold)) for own in negatives)
    return 3600 * count / sum(own.weight * own.seconds for own in negatives)


def threshold_for(heard: dict[str, list[Heard]], per_hour: float) -> float:
    """The lowest at which there are no more false alarms than this."""
    low, high = 0, 1001
    while high - low > 1:
        middle = (low + high) // 2
        passes = false_alarms(heard, middle / 1000) <= per_hour
        low, high = (low, middle) if passes else (middle, high)
    return high / 1000

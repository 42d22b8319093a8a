"""Whose cough: pairs on AMI's table microphone, simulated shared rooms, and noticing two coughers.

The voiceprint never learnt from AMI, nor from fold 0. Constants were chosen on AMI's folds 1 to 4.
"""

import argparse
import csv
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations, cycle
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter
from sklearn.metrics import roc_auc_score

from benchmarks import common
from benchmarks.common import RATE, heading, row
from tussis.basics.dsp import Array, Samples
from tussis.basics.dsp.acoustics import at_level, reverberate
from tussis.detection.detectors import voiceprint
from tussis.detection.detectors.registry import load_detector
from tussis.detection.whose import sharing
from tussis.detection.whose.voices import Sample, Voices, Whose
from tussis.measures.counts import coughs_of
from tussis.research.datasets.clip import ROOM, TEST_FOLD, Clip
from tussis.research.datasets.loading import load_dataset

TRIALS = 150
_ONE_FIT = 5.0  # seconds
_LEAST_COUGHS = 8  # of a person
_TESTED = 2  # distinct coughs of each person that no example was made from


class Spoken(NamedTuple):
    meeting: str
    speaker: str
    seconds: float
    fold: int
    voiceprint: Array


def on_the_table(corpus: Path, clips: Sequence[Clip], sound: str) -> Iterator[Spoken]:
    by_path = {clip.path.relative_to(corpus).as_posix(): clip for clip in clips}
    with (corpus / "ami-speakers.csv").open() as file:
        for entry in csv.DictReader(file):
            clip = by_path[entry["path"]]
            marks = [mark for mark in clip.annotations or () if mark.label == sound]
            if clip.source == "ami-table" and clip.sound == sound and marks:
                cut = voiceprint.cut(common.read(clip.path), round(marks[0].start * RATE))
                when = float(entry["seconds_into_meeting"])
                vector = voiceprint.of_sound(cut)
                yield Spoken(entry["meeting"], entry["speaker"], when, clip.fold, vector)


def pairs_in_meetings(corpus: Path, clips: Sequence[Clip]) -> None:
    heading("Two sounds of one meeting, 5 s or more apart", "Of one", "Of two", "AUC")
    for sound in ("cough", "throat_clearing"):
        pairs = [
            (a.meeting, a.speaker == b.speaker, -np.square(a.voiceprint - b.voiceprint).sum())
            for a, b in combinations(on_the_table(corpus, clips, sound), 2)
            if a.meeting == b.meeting and abs(a.seconds - b.seconds) >= _ONE_FIT
        ]
        meetings, is_one, likeness = map(np.array, zip(*pairs, strict=True))
        groups = [np.flatnonzero(meetings == name) for name in np.unique(meetings)]
        draws = np.random.default_rng(0).integers(len(groups), size=(500, len(groups)))
        resampled = (np.concatenate([groups[at] for at in draw]) for draw in draws)
        areas = [roc_auc_score(is_one[d], likeness[d]) for d in resampled if not is_one[d].all()]
        low, high = np.percentile(areas, [2.5, 97.5])
        area = f"{roc_auc_score(is_one, likeness):.2f} ({low:.2f} to {high:.2f})"
        row(sound, is_one.sum(), (~is_one).sum(), area)


def speakers_in(corpus: Path) -> dict[Path, str]:
    """A letter names one person within a meeting."""
    with (corpus / "ami-speakers.csv").open() as file:
        return {
            corpus / own["path"]: own["meeting"] + own["speaker"] for own in csv.DictReader(file)
        }


def coughs_by_person(clips: Sequence[Clip], speakers: dict[Path, str]) -> list[list[Samples]]:
    """Each from just before its onset, as the detector times it."""
    detector, found = load_detector(), defaultdict(list)
    for clip in (clip for clip in clips if clip.has_coughs):
        samples = common.read(clip.path)
        for cough in coughs_of(detector.detect([samples])):
            cut = voiceprint.cut(samples, int(cough.start * RATE))
            found[speakers.get(clip.path, clip.group)].append(cut)
    return [coughs for coughs in found.values() if len(coughs) >= _LEAST_COUGHS]


class Room:
    """One room's response and hiss for both people, at equal loudness give or take 6 dB."""

    def __init__(self, responses: Sequence[Samples], rng: np.random.Generator) -> None:
        self._response, self._rng = responses[rng.integers(len(responses))], rng

    def hears(self, cough: Samples) -> Array:
        hiss = lfilter([1], [1, -0.9], self._rng.standard_normal(len(cough))).astype(np.float32)
        wet = at_level(reverberate(cough, self._response), self._rng.uniform(-31, -19))
        return voiceprint.of_sound(wet[: len(cough)] + at_level(hiss, -55))


def shared_rooms(people: Sequence[Sequence[Samples]], responses: Sequence[Samples]) -> None:
    rng, said = np.random.default_rng(0), defaultdict(list)
    for _ in range(TRIALS):
        room, pair = Room(responses, rng), rng.choice(len(people), 2, replace=False)
        samples, tested = [], []
        for is_theirs, person in zip((True, False), pair, strict=True):
            coughs = [people[person][at] for at in rng.permutation(len(people[person]))]
            tested += [(is_theirs, room.hears(cough)) for cough in coughs[:_TESTED]]
            for cough in coughs[_TESTED:][:10]:
                samples.append(Sample(room.hears(cough), is_theirs, 10.0 * len(samples)))
        voices, _ = Voices.fit(samples)
        for is_theirs, vector in tested:
            said[is_theirs].append(voices.whose(vector))
    heading(f"Simulated rooms, {len(people)} people", "Coughs", "Counted", "Of those, unsure")
    for is_theirs, name in ((True, "Their own"), (False, "The other's")):
        counted = [whose for whose in said[is_theirs] if whose != Whose.SOMEONE_ELSE]
        shares = len(counted) / len(said[is_theirs]), counted.count(Whose.UNSURE) / len(counted)
        row(name, len(said[is_theirs]), *(f"{share:.1%}" for share in shares))


def noticing(people: Sequence[Sequence[Samples]], responses: Sequence[Samples]) -> None:
    rng = np.random.default_rng(0)
    heading("Simulated night", "Nights", "Said to seem shared", "Contrast: median, 90%, 95%")
    nights = ("One person", 1, 1), ("Two, in one place", 2, 1), ("Two, in two places", 2, 2)
    for name, count, places in nights:
        contrasts = []
        for _ in range(TRIALS):
            rooms = cycle([Room(responses, rng) for _ in range(places)])
            chosen = zip(rng.choice(len(people), count, replace=False), rooms, strict=False)
            prints = [room.hears(cough) for at, room in chosen for cough in people[at][:16]]
            contrasts.append(sharing.contrast(np.array(prints)))
        share = np.mean(np.array(contrasts) >= sharing.LEAST_CONTRAST)
        row(name, TRIALS, f"{share:.0%}", np.percentile(contrasts, [50, 90, 95]).round(2))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corpus", type=Path)
    parser.add_argument("corpus_2", type=Path)
    parser.add_argument("--choosing", action="store_true", help="use AMI's folds 1 to 4 alone")
    given = parser.parse_args()
    first, second = (load_dataset(path).clips for path in (given.corpus, given.corpus_2))
    if given.choosing:
        clips = [clip for clip in first + second if clip.fold != TEST_FOLD]
        coughers = [clip for clip in clips if clip.source == "ami-headset"]
    else:
        pairs_in_meetings(given.corpus_2, second)
        clips = [clip for clip in first + second if clip.fold == TEST_FOLD]
        coughers = [clip for clip in clips if not clip.natural]
    responses = [common.read(clip.path)[: RATE // 2] for clip in clips if clip.sound == ROOM]
    people = coughs_by_person(coughers, speakers_in(given.corpus_2))
    shared_rooms(people, responses)
    noticing(people, responses)


if __name__ == "__main__":
    main()

"""The audio that the published methods learn from: a sample of the data, in varied conditions."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tussis.basics.dsp import Array, Samples
from tussis.basics.dsp.acoustics import active_power, at_level, reverberate
from tussis.basics.dsp.resampling import resample
from tussis.events import SYMPTOMS, Annotation, Label
from tussis.research.datasets.clip import ROOM, Clip
from tussis.research.training.bursts import loud_bursts
from tussis.research.training.job import Training

_PIECE = 15.0  # seconds
#: Untimed clips of one sound from one source. Some names cover many sounds.
_MOST_CLIPS = {"speech": 200, "other": 100, "vocal_burst": 400, "effect": 100}
_MOST_OTHER = 25
_MOST_SYMPTOMS = 400
_MOST_QUIET_PIECES = 480  # of timed recordings, without an event
_COPIES = 3  # of a piece with a symptom


@dataclass(frozen=True)
class Example:
    clip: Clip
    #: Mono, or samples by air and contact microphone.
    samples: Samples
    marks: tuple[Annotation, ...] = ()
    #: How many such pieces the data has for each one in the sample.
    stands_for: float = 1.0

    def of(self, label: Label) -> list[Annotation]:
        return [mark for mark in self.marks if mark.label == label]

    def during(self, times: Array, label: Label, before: float = 0, after: float = 0) -> Array:
        """Which times lie in one of its events, widened by so many seconds."""
        inside = np.zeros(len(times), bool)
        for mark in self.of(label):
            inside |= (times >= mark.start - before) & (times < mark.end + after)
        return inside

    def near_onsets(self, times: Array, before: float, after: float) -> Array:
        """Which times lie around the start of a cough."""
        points = [replace(mark, end=mark.start) for mark in self.marks]
        return replace(self, marks=tuple(points)).during(times, Label.COUGH, before, after)


def gather(job: Training, rate: int, contact: bool) -> tuple[list[Example], list[Samples]]:
    """Pieces as they were recorded, and the rooms."""
    rng = np.random.default_rng(job.seed)
    pieces, quiet, rooms = [], [], []
    sample = _sample(job, rng)
    for clip, samples in job.audio(list(sample), rate):
        if clip.sound == ROOM:
            rooms.append(samples[: rate // 2])
            continue
        marks = clip.annotations or ()
        if clip.annotations is None and clip.sound in SYMPTOMS:
            marks = loud_bursts(samples, rate, Label(clip.sound))
        if contact:
            if clip.contact is None:
                raise job.refusal(f"{clip.path.name} has no contact microphone's recording")
            second = job.read(clip.contact, rate)[: len(samples)]
            samples = np.stack([samples, np.pad(second, (0, len(samples) - len(second)))], axis=1)
        cut = list(_pieces(Example(clip, samples, marks), rate))
        pieces += [piece for piece in cut if piece.marks]
        unmarked = [piece for piece in cut if not piece.marks]
        if clip.annotations is None:
            share = sample[clip] * max(1, len(unmarked) / 2)
            pieces += [replace(piece, stands_for=share) for piece in unmarked[:2]]
        else:
            quiet += unmarked
    kept = sorted(rng.permutation(len(quiet))[: round(_MOST_QUIET_PIECES * job.effort) + 1])
    return pieces + [replace(quiet[i], stands_for=len(quiet) / len(kept)) for i in kept], rooms


def _sample(job: Training, rng: np.random.Generator) -> dict[Clip, float]:
    """Every timed clip, and some of each other sound, with the number that each stands for.

    Untimed coughs are a last resort.
    """
    timed = {clip: 1.0 for clip in job.clips if clip.annotations is not None}
    has_times = any(clip.has_coughs for clip in timed)
    kinds = defaultdict(list)
    for clip in job.clips:
        if clip.annotations is None and not (has_times and clip.has_coughs):
            kinds[clip.source, clip.sound].append(clip)
    for (_, sound), clips in kinds.items():
        most = _MOST_SYMPTOMS if sound in SYMPTOMS else _MOST_CLIPS.get(sound, _MOST_OTHER)
        chosen = rng.permutation(len(clips))[: max(1, round(most * job.effort))]
        timed |= {clips[i]: len(clips) / len(chosen) for i in chosen}
    return timed


def _pieces(whole: Example, rate: int) -> Iterator[Example]:
    """Cut between events."""
    start, length = 0.0, len(whole.samples) / rate
    while start < length - 0.05:
        end = start + _PIECE if length - start > 1.5 * _PIECE else length + 1
        for mark in whole.marks:
            if mark.start - 0.2 < end < mark.end + 0.5:
                end = mark.end + 0.5
        marks = tuple(
            # A label at a point stands for a cough of the usual length.
            Annotation(
                m.start - start, (m.end if m.end > m.start else m.start + 0.35) - start, m.label
            )
            for m in whole.marks
            if start <= m.start < end
        )
        yield Example(whole.clip, whole.samples[round(start * rate) : round(end * rate)], marks)
        start = end


def varied(
    examples: Sequence[Example], rooms: Sequence[Samples], rate: int, rng: np.random.Generator
) -> Iterator[Example]:
    """Symptoms come several times, but each copy of any sound has the same odds of each change."""
    backgrounds = [e.samples for e in examples if not e.marks and e.samples.ndim == 1]
    for example in examples:
        # Natural sound comes with a room and a background of its own.
        for _ in range(_COPIES if example.marks and not example.clip.natural else 1):
            samples = example.samples
            if samples.ndim == 1 and rng.random() < 0.6:
                if rooms and rng.random() < 0.5:
                    wet = reverberate(samples, rooms[int(rng.integers(len(rooms)))])
                    samples = at_level(wet, _level(samples))
                if backgrounds and rng.random() < 0.6:
                    noise = np.resize(backgrounds[rng.integers(len(backgrounds))], len(samples))
                    samples = samples + at_level(noise, _level(samples) - rng.uniform(10, 40))
                if rng.random() < 0.2:
                    samples = resample(resample(samples, rate, 8000), 8000, rate)
            yield replace(example, samples=samples * np.float32(10 ** (rng.uniform(-15, 5) / 20)))


def _level(samples: Samples) -> float:
    return 10 * float(np.log10(active_power(samples) + 1e-20))


def subsample(rows: Array, most: int, rng: np.random.Generator) -> Array:
    """At most so many of the rows, in their order."""
    return rows[np.sort(rng.permutation(len(rows))[:most])]

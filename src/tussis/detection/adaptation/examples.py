"""From labelled sound to examples: the network's peak at each label."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tussis.basics.dsp import Array, Samples
from tussis.basics.dsp.buffer import RingBuffer
from tussis.detection.adaptation.graph import FEATURES, Base
from tussis.detection.adaptation.memory import Example
from tussis.detection.detectors import net, voiceprint
from tussis.detection.detectors.base import Detector
from tussis.detection.pipeline import EventStream
from tussis.detection.whose.voices import Sample
from tussis.events import Label, Span
from tussis.hearing import Source
from tussis.measures.calibration import logit
from tussis.measures.scoring import TOLERANCE

_WORTH_REJECTING = 0.05  # the least score of a further peak in a rejected span
_COUGH = 0.45  # seconds that a cough is taken to last at least
_NEAR = 15.0  # seconds from a label within which unlabelled sound is heard


@dataclass(frozen=True)
class Marks:
    """One recording's labels."""

    coughs: Sequence[Span]
    rejected: Sequence[Span]
    #: Whether every cough is marked, so that all else is rejected.
    complete: bool = False
    #: Those of the coughs that are someone else's.
    others: Sequence[Span] = ()
    #: Spans in which every cough is marked, though that is not so of the whole.
    heard: Sequence[Span] | None = None


@dataclass(frozen=True)
class Peaks:
    time: Array
    cough: Array  # the graph's own score
    values: Array

    def best(self, among: Array) -> int | None:
        return int(np.where(among, self.cough, -1).argmax()) if among.any() else None


def peaks_in(
    session: Any,
    blocks: Iterable[Samples],
    outputs: tuple[str, str] = ("scores", FEATURES),
    wanted: Sequence[Span] | None = None,
) -> Iterator[Peaks]:
    """Chunk by chunk, and only for the chunks that touch a `wanted` span, if those are given."""
    rate = net.SETTINGS.sample_rate
    for chunk in net.pieces(blocks):
        start, end = chunk.start / rate, (chunk.start + chunk.length) / rate
        if wanted is None or any(a - 1 < end and b + 1 > start for a, b in wanted):
            steps, scores, values = session.run(["steps", *outputs], net.network_input(chunk))
            time = net.time_of(chunk, steps)
            own = (time > start - 0.075 * (not start) - 0.01) & (time < end - 0.01)
            yield Peaks(time[own], scores[own, 0], values[own])


def joined(parts: Iterable[Peaks]) -> Peaks:
    found = [(part.time, part.cough, part.values) for part in parts]
    return (
        Peaks(*map(np.concatenate, zip(*found, strict=True))) if found else Peaks(*np.zeros((3, 0)))
    )


def examples_in(
    base: Base, session: Any, runs: Iterable[tuple[float, Iterable[Samples]]], marks: Marks
) -> list[Example]:
    """In order of time. A cough at which the network has no peak at all gives none."""
    spans = [*marks.coughs, *marks.rejected, *(marks.heard or ())]

    def heard() -> Iterator[Peaks]:
        for start, blocks in runs:
            wanted = None if marks.complete else [(a - start, b - start) for a, b in spans]
            for part in peaks_in(session, blocks, wanted=wanted):
                keep = _within(part.time + start, spans, _NEAR)
                keep |= marks.complete & (part.cough >= _WORTH_REJECTING)
                if marks.heard is not None:
                    keep = _within(part.time + start, marks.heard, 0)
                yield Peaks(part.time[keep] + start, part.cough[keep], part.values[keep])

    peaks = joined(heard())
    coughs = {peaks.best(np.abs(peaks.time - start) <= TOLERANCE) for start, _ in marks.coughs}
    free = ~_within(peaks.time, [(a, max(b, a + _COUGH)) for a, b in marks.coughs], TOLERANCE)
    rejected = {peaks.best(free & _within(peaks.time, [span], 0.1)) for span in marks.rejected}
    notable = free & (peaks.cough >= _WORTH_REJECTING)
    is_all_known = marks.complete or marks.heard is not None
    notable &= is_all_known | _within(peaks.time, marks.rejected, 0.1)
    chosen = coughs | rejected | set(np.flatnonzero(notable).tolist())
    margins = [logit(score) - base.threshold for score in peaks.cough.tolist()]
    return [
        Example(peaks.values[at], margin, at in coughs if at in chosen else None)
        for at, margin in enumerate(margins)
        if at in chosen or (free[at] and margin < 0)
    ]


def voice_samples(
    detector: Detector, source: Source, channel: int | None, marks: Marks, origin: float
) -> list[Sample]:
    """Of each labelled cough that the detector times, cut as it will be when it is counted."""
    recent = RingBuffer(voiceprint.RATE, detector.lag + 2)
    starts, is_theirs = np.array([[span[0], span not in marks.others] for span in marks.coughs]).T
    best: dict[int, tuple[float, Sample]] = {}
    for event in EventStream(source, detector, channel, taps=[recent.hear]):
        at = int(np.abs(starts - event.start).argmin())
        is_marked = event.label == Label.COUGH and abs(starts[at] - event.start) <= TOLERANCE
        if is_marked and (at not in best or event.score > best[at][0]):
            sound = voiceprint.cut(recent.sound(event.start - 1, 2), voiceprint.RATE)
            sample = Sample(voiceprint.of_sound(sound), bool(is_theirs[at]), origin + event.start)
            best[at] = event.score, sample
    return [sample for _, sample in best.values()]


def _within(times: Array, spans: Sequence[Span], margin: float) -> Array:
    starts, ends = np.array(spans).reshape(-1, 2).T
    return ((times[:, None] >= starts - margin) & (times[:, None] <= ends + margin)).any(axis=1)


def at_onset(
    session: Any, sound: Samples, onset: float, outputs: tuple[str, str] = ("scores", FEATURES)
) -> Array | None:
    """The second output at the peak of one event's kept sound, or None if it has no peak."""
    peaks = joined(peaks_in(session, [sound], outputs))
    at = peaks.best(np.abs(peaks.time - onset) <= TOLERANCE)
    return None if at is None else peaks.values[at]

"""From labelled sound to examples: the network's peak at each label."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tussis.basics.dsp import Array, Samples
from tussis.detection.adaptation.graph import FEATURES, Base
from tussis.detection.adaptation.memory import Example
from tussis.detection.detectors import net
from tussis.events import Span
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
    spans = [*marks.coughs, *marks.rejected]

    def heard() -> Iterator[Peaks]:
        for start, blocks in runs:
            wanted = None if marks.complete else [(a - start, b - start) for a, b in spans]
            for part in peaks_in(session, blocks, wanted=wanted):
                keep = _within(part.time + start, spans, _NEAR)
                keep |= marks.complete & (part.cough >= _WORTH_REJECTING)
                yield Peaks(part.time[keep] + start, part.cough[keep], part.values[keep])

    peaks = joined(heard())
    coughs = {peaks.best(np.abs(peaks.time - start) <= TOLERANCE) for start, _ in marks.coughs}
    free = ~_within(peaks.time, [(a, max(b, a + _COUGH)) for a, b in marks.coughs], TOLERANCE)
    rejected = {peaks.best(free & _within(peaks.time, [span], 0.1)) for span in marks.rejected}
    notable = free & (peaks.cough >= _WORTH_REJECTING)
    notable &= marks.complete | _within(peaks.time, marks.rejected, 0.1)
    chosen = coughs | rejected | set(np.flatnonzero(notable).tolist())
    margins = [logit(score) - base.threshold for score in peaks.cough.tolist()]
    return [
        Example(peaks.values[at], margin, at in coughs if at in chosen else None)
        for at, margin in enumerate(margins)
        if at in chosen or (free[at] and margin < 0)
    ]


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

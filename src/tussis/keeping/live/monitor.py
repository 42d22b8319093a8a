"""The loop of `tussis listen`."""

from collections.abc import Mapping, Sequence
from typing import Protocol

from tussis.detection.detectors.base import Detector
from tussis.detection.pipeline import EventStream, Tap
from tussis.events import Event, Label, Span, symptom_of
from tussis.hearing import Source
from tussis.keeping.sketches.codec import Codec
from tussis.keeping.sketches.sketcher import Sketch, Sketcher

#: Seconds between records of coverage. With the detector's lag, it bounds what a crash loses.
CHECKPOINT = 2.0


class Sink(Protocol):
    """Somewhere that results go. Times are seconds from the start."""

    wants_near_misses: bool

    def add(self, event: Event, sketch: Sketch | None) -> None: ...

    def cover(self, span: Span) -> None:
        """Every event in the span has been added. A span with the same start replaces it."""


def monitor(
    source: Source,
    detector: Detector,
    sinks: Sequence[Sink],
    codec: Codec | None = None,
    channel: int | None = None,
    taps: Sequence[Tap] = (),
    thresholds: Mapping[Label, float] | None = None,
) -> None:
    """Runs until the source ends. Nothing is kept here, so memory does not grow.

    An event under `thresholds` is a near miss, and goes only to the sinks that want those.
    """
    sketcher = codec and Sketcher(codec, detector.sample_rate, detector.lag)
    recorded = 0.0

    def covered(span: Span, is_over: bool) -> None:
        nonlocal recorded
        if span[1] > span[0] and (is_over or span[1] >= recorded + CHECKPOINT):
            recorded = span[1]
            for sink in sinks:
                sink.cover((round(span[0], 3), round(span[1], 3)))

    taps = [*taps, *([sketcher.hear] if sketcher else [])]
    for event in EventStream(source, detector, channel, taps=taps, covered=covered):
        sketch = sketcher.sketch(event) if sketcher else None
        counts = thresholds is None or event.score >= thresholds[symptom_of(event.label)]
        for sink in sinks:
            if counts or sink.wants_near_misses:
                sink.add(event, sketch)

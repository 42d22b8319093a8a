"""Listening beside a detector, to gather all that a study stores."""

from collections import deque

import numpy as np

from tussis._version import __version__
from tussis.basics.dsp import Samples
from tussis.basics.dsp.levels import Levels, frame_levels
from tussis.detection.batch import CountOptions
from tussis.detection.detectors import method_of
from tussis.detection.detectors.base import Detector
from tussis.detection.detectors.registry import make_detector
from tussis.detection.pipeline import EventStream
from tussis.events import Event, Label, Span, symptom_of
from tussis.hearing.file.audio import AudioFile
from tussis.hearing.file.streams import Progress
from tussis.keeping.delivery.payload import (
    SKETCHES,
    Detection,
    Keep,
    Kind,
    Origin,
    Payload,
    Stretch,
)
from tussis.keeping.sketches.api import make_codec
from tussis.keeping.sketches.codec import RATE
from tussis.keeping.sketches.sketcher import Sketcher, extent
from tussis.measures import quality

#: Candidates down to this share of their threshold are kept as near misses.
NEAR_MISS = 0.5
CLIP_MARGIN = 0.3  # seconds of real sound either side of an event


def _stretch(kind: Kind, start: float, end: float) -> Stretch:
    return Stretch(kind, round(start * 1000), round(end * 1000))


class Collector:
    """Stands beside a detector, and turns what it hears and reports into `Payload`."""

    def __init__(self, detector: Detector, keep: Keep = SKETCHES, live: bool = False) -> None:
        codec, model = make_codec(None, screened=keep.screened and not keep.clips), detector.model
        self._thresholds, self._keep_clips = dict(detector.thresholds), keep.clips
        #: The detector to run. It may be asked for near misses too.
        self.detector = make_detector(model, experimental=True, live=live)
        share = NEAR_MISS if method_of(model.method).near_misses else 1
        self.detector.thresholds = {s: share * t for s, t in self._thresholds.items()}
        self._origin = Origin(model.method, model.id, __version__, self._thresholds, codec.basis.id)
        self._sketcher = Sketcher(codec, detector.sample_rate, self.detector.lag)
        self._levels = Levels(detector.sample_rate)
        self._cough_levels: deque[float] = deque(maxlen=100 if live else None)
        self._count, self._found = 0, Payload(self._origin)

    def hear(self, start: float, samples: Samples) -> None:
        self._sketcher.hear(start, samples)
        self._levels.hear(start, samples)

    def is_near_miss(self, event: Event) -> bool:
        return event.score < self._thresholds[symptom_of(event.label)]

    def add(self, event: Event, is_anothers: bool = False) -> None:
        """Another person's cough is kept as a near miss, which a reviewer may yet accept."""
        sketch, (start, seconds) = self._sketcher.sketch(event), extent(event)
        near_miss, clip = is_anothers or self.is_near_miss(event), None
        if event.label == Label.COUGH and not near_miss:
            self._cough_levels.append(
                float(frame_levels(self._sketcher.sound(start, seconds), RATE).max())
            )
        if self._keep_clips:
            real = self._sketcher.sound(start - CLIP_MARGIN, seconds + 2 * CLIP_MARGIN)
            clip = np.round(real * 30_000 / (np.abs(real).max() + 1e-9)).astype("<i2").tobytes()
        times = round(event.start * 1000), round(event.end * 1000)
        self._found.detections.append(
            Detection(
                self._count,
                *times,
                event.label,
                event.score,
                near_miss,
                sketch.length,
                sketch.data,
                clip,
                event.level,
                event.height,
                event.verified,
                sketch.screened,
            )
        )
        self._count += 1

    def cover(self, span: Span) -> None:
        self._found.coverage.append(_stretch("heard", *span))

    def take(self, is_last: bool = False, is_whole: bool = False) -> Payload:
        """All that has been found since the last call."""
        if is_last:
            self._levels.finish()
        pieces, level = self._levels.pieces, quality.cough_level(self._cough_levels)
        self._found.coverage += [
            _stretch(why, a, b) for a, b, why in quality.flags(pieces, level, is_whole)
        ]
        # Flat minutes are kept, until there are enough of them to call dead.
        live = next((i + 1 for i in reversed(range(len(pieces))) if not pieces[i].flat), 0)
        del pieces[:live]
        found, self._found = self._found, Payload(self._origin)
        return found


def unheard(detector: Detector, seconds: float) -> Payload:
    """What stands in for a recording that has not been counted: good sound, with no event."""
    origin = Origin(
        detector.model.method, detector.model.id, __version__, dict(detector.thresholds), None
    )
    return Payload(origin, coverage=[Stretch("heard", 0, round(1000 * seconds))])


def analyse(
    path: str, counting: CountOptions, keep: Keep = SKETCHES, progress: Progress | None = None
) -> Payload:
    """A whole file. This is all that a worker does."""
    collector, source = Collector(counting.detector(), keep), AudioFile(path, progress)
    listening = EventStream(
        source,
        collector.detector,
        counting.channel,
        taps=[collector.hear],
        may_be_shared=collector.detector.model.thresholds.get(Label.COUGH),
    )
    check = counting.motion.read() if counting.motion else None
    for event in listening:
        judged = check(event) if check and not collector.is_near_miss(event) else event
        collector.add(judged or event, is_anothers=judged is None)
    result = listening.result([])
    for span in result.coverage.spans:
        collector.cover(span)
    found = collector.take(is_last=True, is_whole=True)
    if source.untriggered:  # its silence is a quiet room, and no dead microphone
        found.coverage = [stretch for stretch in found.coverage if stretch.kind != "dead"]
    found.warnings = result.warnings + (check.warnings(path) if check else [])
    found.seems_shared, found.channel = result.seems_shared, counting.channel
    return found

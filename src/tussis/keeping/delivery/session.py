"""A microphone's whole time of listening, and everywhere that its results go."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Protocol

from tussis.basics.dsp import Samples
from tussis.detection.detectors.base import Detector
from tussis.hearing.microphone.source import Microphone
from tussis.keeping.delivery.collector import Collector
from tussis.keeping.delivery.payload import SKETCHES, Keep
from tussis.keeping.delivery.sink import Deliver, StudySink
from tussis.keeping.live.folder import Folder
from tussis.keeping.live.monitor import Sink, monitor
from tussis.keeping.sketches.codec import Codec


class Display(Sink, Protocol):
    def begin(self, origin: float) -> None:
        """Times are from this wall-clock time, until the next call."""

    def hear(self, start: float, samples: Samples) -> None: ...


def listen(
    microphone: Microphone,
    detector: Detector,
    display: Display,
    channel: int | None = None,
    folder: Path | None = None,
    codec: Codec | None = None,
    deliver: Deliver | None = None,
    keep: Keep = SKETCHES,
) -> None:
    """Until the microphone is stopped. A new recording begins whenever the clock is set back."""
    while microphone.begin_again():
        name, origin, running = microphone.name, microphone.origin, detector
        display.begin(origin)
        sinks: list[Sink] = [display]
        taps: list[Callable[[float, Samples], None]] = [display.hear]
        with ExitStack() as stack:
            if folder:
                files = Folder(folder, name, origin, detector.model, codec)
                sinks.insert(0, stack.enter_context(closing(files)))
            if deliver:
                collector = Collector(detector, keep, live=True)
                sink = StudySink(collector, name, origin, deliver)
                sinks.insert(0, stack.enter_context(closing(sink)))
                running, taps = collector.detector, [*taps, collector.hear]
            monitor(microphone, running, sinks, codec, channel, taps, detector.thresholds)

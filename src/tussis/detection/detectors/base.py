"""What every detector offers, and the streaming that the published methods share."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping
from typing import Protocol

from tussis.basics.dsp import Samples
from tussis.basics.dsp.framing import chunks
from tussis.detection.detectors.model import Model
from tussis.events import Event, Label


class Detector(Protocol):
    """A detector knows nothing of files, clocks or people, and keeps no state between calls."""

    model: Model
    sample_rate: int
    #: The symptoms that it listens for, and the lowest score at which it reports each.
    thresholds: Mapping[Label, float]
    #: Seconds of sound that it may take in after an event's start, before it yields the event.
    lag: float

    def detect(self, blocks: Iterable[Samples]) -> Iterator[Event]:
        """Events in order, from unbroken sound. The blocks' sizes never change them.

        The sound is mono, unless the model's settings ask for a `contact` microphone as well.
        """
        ...


def needs_contact(detector: Detector) -> bool:
    return bool(detector.model.settings.get("contact"))


def scored(start: float, end: float, score: float, label: Label = Label.COUGH) -> Event:
    """An event, rounded as it is printed."""
    return Event(round(float(start), 3), round(float(end), 3), label, round(float(score), 3))


def passing(events: Iterable[Event], thresholds: Mapping[Label, float]) -> Iterator[Event]:
    return (event for event in events if event.score >= thresholds.get(event.label, 2))


class Chunked(ABC):
    """A detector that is a function of a whole signal, run over a stream a chunk at a time.

    ::

        chunk 1  |======|---|             = keeps the events that start here
        chunk 2     |---|======|---|      - context, in which others are found again
    """

    sample_rate: int
    #: Samples in a chunk of a file, in a chunk of live sound, and in the context either side.
    sizes: tuple[int, int, int]

    def __init__(self, model: Model, thresholds: Mapping[Label, float], live: bool) -> None:
        self.model, self.thresholds = model, thresholds
        self._size, self._context = self.sizes[live], self.sizes[2]
        self.lag = (self._size + self._context) / self.sample_rate

    @abstractmethod
    def find(self, samples: Samples) -> Iterable[Event]: ...

    def detect(self, blocks: Iterable[Samples]) -> Iterator[Event]:
        return passing(self._candidates(blocks), self.thresholds)

    def _candidates(self, blocks: Iterable[Samples]) -> Iterator[Event]:
        rate, context, last = self.sample_rate, self._context, -1.0
        for chunk in chunks(blocks, self._size, context, context):
            lead = min(context, chunk.start)
            for event in self.find(chunk.data[context - lead : context + chunk.available]):
                moved = event._shifted((chunk.start - lead) / rate)
                own = lead / rate - 0.05 <= event.start < (lead + chunk.length) / rate
                # Two chunks may time one event at their border slightly differently.
                if own and moved.start >= last + 0.1:
                    last, end = moved.start, (chunk.start + chunk.available) / rate
                    yield scored(moved.start, min(moved.end, end), event.score, event.label)

"""Sketching events as a detector reports them."""

from dataclasses import dataclass

from tussis.basics.dsp import Samples
from tussis.basics.dsp.buffer import RingBuffer
from tussis.basics.dsp.resampling import resample
from tussis.events import Event
from tussis.keeping.sketches import faithful
from tussis.keeping.sketches.codec import RATE, TAIL, Codec

LEAD = 0.03  # seconds before an event's start
SHORTEST, LONGEST = 0.19, 1.0  # seconds


@dataclass(frozen=True, slots=True)
class Sketch:
    event: Event
    start: float  # seconds: where its sound begins
    length: int  # samples
    data: bytes
    #: Its faithful sound, where that passed the speech screen.
    screened: bytes | None = None


def extent(event: Event) -> tuple[float, float]:
    """The start and the length of the sound that stands for an event."""
    return max(0.0, event.start - LEAD), min(max(event.end - event.start, SHORTEST), LONGEST) + TAIL


def faithful_extent(event: Event) -> tuple[float, float]:
    """Seconds before and after an event's start. They lie well inside what the screen hears."""
    after = min(max(event.end - event.start + faithful.TAIL, faithful.SHORTEST), faithful.LONGEST)
    return min(faithful.LEAD, event.start), after


class Sketcher:
    """Keeps the last `lag` seconds or so in memory, for events that are reported that late."""

    def __init__(self, codec: Codec, rate: int, lag: float) -> None:
        self._codec, self._rate, self._recent = codec, rate, RingBuffer(rate, lag + 2)

    def hear(self, start: float, samples: Samples) -> None:
        self._recent.hear(start, samples)

    def sketch(self, event: Event) -> Sketch:
        start, seconds = extent(event)
        sound = self.sound(start, seconds)
        return Sketch(event, start, len(sound), self._codec.encode(sound), self.screened(event))

    def screened(self, event: Event) -> bytes | None:
        if not (screen := self._codec.screen):
            return None
        if not screen.passes(self.sound(event.start - screen.reach[0], sum(screen.reach))):
            return None
        lead, after = faithful_extent(event)
        sound = self.sound(event.start - lead, lead + after)
        return faithful.encode(faithful.Faithful(sound, round(lead * RATE)))

    def sound(self, start: float, seconds: float) -> Samples:
        """The real sound, at the sketches' rate."""
        return resample(self._recent.sound(start, seconds), self._rate, RATE)

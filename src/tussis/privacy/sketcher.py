"""Sketching events as a detector reports them."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from tussis.dsp import Samples
from tussis.dsp.resampling import resample
from tussis.events import Event
from tussis.privacy.schemes import RATE, TAIL, Scheme

LEAD = 0.03  # seconds before an event's start
SHORTEST, LONGEST = 0.19, 1.0  # seconds


@dataclass(frozen=True, slots=True)
class Sketch:
    event: Event
    start: float  # seconds: where its sound begins
    length: int  # samples
    data: bytes


def extent(event: Event) -> tuple[float, float]:
    """The start and the length of the sound that stands for an event."""
    return max(0.0, event.start - LEAD), min(max(event.end - event.start, SHORTEST), LONGEST) + TAIL


class Sketcher:
    """Keeps the last `lag` seconds or so in memory, for events that are reported that late."""

    def __init__(self, scheme: Scheme, rate: int, lag: float) -> None:
        self._scheme, self._rate, self._keep = scheme, rate, lag + 2
        self._recent: deque[tuple[float, Samples]] = deque()

    def hear(self, start: float, samples: Samples) -> None:
        while self._recent and self._end(*self._recent[0]) < start - self._keep:
            self._recent.popleft()
        self._recent.append((start, samples))

    def sketch(self, event: Event) -> Sketch:
        start, seconds = extent(event)
        sound = self.sound(start, seconds)
        return Sketch(event, start, len(sound), self._scheme.encode(sound))

    def sound(self, start: float, seconds: float) -> Samples:
        """The real sound, at the sketches' rate."""
        sound = np.zeros(round(seconds * self._rate), np.float32)
        for at, samples in self._recent:
            offset = round((at - start) * self._rate)
            shared = samples[max(0, -offset) : max(0, len(sound) - offset)]
            sound[max(0, offset) :][: len(shared)] = shared
        return resample(sound, self._rate, RATE)

    def _end(self, start: float, samples: Samples) -> float:
        return start + len(samples) / self._rate

"""The last stretch of a stream, for events that are reported after their sound has passed."""

from collections import deque

import numpy as np

from tussis.basics.dsp import Samples


class RingBuffer:
    """Holds the newest block, and at least `seconds` before it.

    >>> recent = RingBuffer(rate=2, seconds=5)
    >>> recent.hear(1.0, np.array([1, 2, 3], np.float32))
    >>> recent.sound(0.0, 2.0).tolist()
    [0.0, 0.0, 1.0, 2.0]
    """

    def __init__(self, rate: int, seconds: float) -> None:
        self._rate, self._keep = rate, seconds
        self._blocks: deque[tuple[float, float, Samples]] = deque()

    def hear(self, start: float, samples: Samples) -> None:
        while self._blocks and self._blocks[0][1] < start - self._keep:
            self._blocks.popleft()
        self._blocks.append((start, start + len(samples) / self._rate, samples))

    def sound(self, start: float, seconds: float) -> Samples:
        """With silence where nothing was heard. It may be a view, and is not to be changed."""
        length = round(seconds * self._rate)
        parts = []
        for first, last, samples in self._blocks:
            if first > start + seconds:
                break
            if last > start:
                offset = round((first - start) * self._rate)
                parts.append((max(0, offset), samples[max(0, -offset) : max(0, length - offset)]))
        if len(parts) == 1 and len(parts[0][1]) == length:
            return parts[0][1]
        sound = np.zeros(length, np.float32)
        for at, part in parts:
            sound[at : at + len(part)] = part
        return sound

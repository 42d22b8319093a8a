"""A contact microphone's sound, laid beside the air microphone's."""

from collections.abc import Iterable, Iterator

import numpy as np

from tussis.basics.dsp import Samples
from tussis.hearing.segments import Segments


class Contact:
    """Reads forward through its own recording. Where that has no sound, it gives silence."""

    def __init__(self, runs: Segments, rate: int) -> None:
        self._segments, self._rate = runs, rate
        self._blocks = self._placed()
        self._next = next(self._blocks, None)
        self._missing = 0

    @property
    def warnings(self) -> list[str]:
        seconds = self._missing / self._rate
        short = [f"{self._segments.name}: has no sound for {seconds:.1f} s of the recording"]
        return self._segments.warnings + (short if seconds > 0.1 else [])

    def beside(self, start: float, air: Iterable[Samples]) -> Iterator[Samples]:
        """Samples by two channels, air first."""
        at = round(start * self._rate)
        for block in air:
            yield np.stack([block, self._take(at, len(block))], axis=1)
            at += len(block)

    def _placed(self) -> Iterator[tuple[int, Samples]]:
        for start, blocks in self._segments:
            at = round(start * self._rate)
            for block in blocks:
                yield at, block
                at += len(block)

    def _take(self, at: int, count: int) -> Samples:
        out = np.zeros(count, np.float32)
        self._missing += count
        while self._next and self._next[0] < at + count:
            first, block = self._next
            shared = block[max(0, at - first) : at + count - first]
            out[max(0, first - at) :][: len(shared)] = shared
            self._missing -= len(shared)
            if first + len(block) > at + count:
                break
            self._next = next(self._blocks, None)
        return out

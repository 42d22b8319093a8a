"""Giving decoded frames their true times, so that damage becomes a gap and shifts nothing."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import av
import numpy as np

from tussis.basics.dsp import Samples
from tussis.hearing import Block
from tussis.hearing.arrays import to_float
from tussis.hearing.file.decoding import Decoded, Fault

_BLOCK = 1 << 18  # samples
_MAX_JUMP = 48 * 3600  # seconds; a longer one is a corrupt timestamp, not a pause
_TYPES = {"u8": "u1", "s16": "i2", "s32": "i4", "flt": "f4", "dbl": "f8"}


class Timeline:
    """Counts samples, and jumps ahead where the file's own clock or a fault shows a loss.

    ::

        frames   |=|=|=|   x   |=|=|=|=|=|      x is a fault
        blocks   |=====|       |=========|

    `origin` is the clock's reading at the start, or None for a format with no clock. `slack` is
    how far, in seconds, the clock may wobble without a loss. `loss_scale` corrects the faults'
    estimates of lost time.
    """

    def __init__(
        self, origin: float | None, slack: float = 0.2, loss_scale: Callable[[], float] = lambda: 1
    ) -> None:
        self._origin, self._slack, self._loss_scale = origin, slack, loss_scale
        self._fifo = av.AudioFifo()
        self._rate = 0  # of the run, once there is one
        self._converter: av.AudioResampler | None = None
        self._run_start = 0.0
        self._written = self._read = 0
        #: Whether the last thing in the file could not be decoded.
        self.ends_badly = False

    @property
    def now(self) -> float:
        return self._run_start + (self._written / self._rate if self._rate else 0)

    def place(self, decoded: Iterable[Decoded]) -> Iterator[Block]:
        lost = 0.0
        for item in decoded:  # some fifty times a second of sound, so it is kept lean
            if isinstance(item, Fault):
                lost, self.ends_badly = lost + item.lost, True
                continue
            if (jump := self._jump(item, lost)) or not self._extend(item):
                yield from self._drain()
                self._begin(item, self.now + jump)
            lost, self.ends_badly = 0.0, False
            if self._written - self._read >= _BLOCK:
                yield from self._drain()
        yield from self._drain()

    def _jump(self, frame: av.AudioFrame, lost: float) -> float:
        """The seconds that are missing before a frame."""
        if self._origin is None or (time := frame.time) is None:
            return lost * self._loss_scale() if lost else 0
        # After a fault, even a small jump of the clock is a real loss.
        slack = 0.005 if self.ends_badly else self._slack
        jump = time - self._origin - self.now
        if slack < jump <= _MAX_JUMP:
            return jump
        if not self._rate or abs(jump) > slack:
            self._origin += jump  # the clock was reset, as between joined files
        return 0

    def _extend(self, frame: av.AudioFrame) -> bool:
        """Add a frame to the run, unless its rate, format or channels are new."""
        if not self._rate:
            return False
        frame.pts = None
        try:
            self._fifo.write(frame)
        except ValueError:
            return False
        self._written += frame.samples
        return True

    def _begin(self, frame: av.AudioFrame, start: float) -> None:
        self._run_start, self._rate = start, frame.sample_rate
        self._fifo, self._converter = av.AudioFifo(), None
        self._written = self._read = 0
        self._extend(frame)

    def _drain(self) -> Iterator[Block]:
        if self._written > self._read:
            frame, rate = self._fifo.read(), self._rate
            assert frame is not None
            yield Block(self._run_start + self._read / rate, self._samples(frame), rate)
            self._read = self._written

    def _samples(self, frame: av.AudioFrame) -> Samples:
        count, channels = frame.samples, frame.layout.nb_channels
        kind = frame.format.name.removesuffix("p")
        if kind not in _TYPES or (frame.format.is_planar and channels > 2):
            # PyAV reads past the end of its table for eight planes or more.
            self._converter = self._converter or av.AudioResampler("flt")
            (frame,), kind = self._converter.resample(frame), "flt"
        buffers: Any = frame.planes
        planes = [np.frombuffer(b, _TYPES[kind], count * channels // len(buffers)) for b in buffers]
        return to_float(np.stack(planes).T if len(planes) > 1 else planes[0].reshape(count, -1))

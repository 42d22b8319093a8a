"""How loud, how clipped and how lifeless a stream is, a minute at a time."""

from dataclasses import dataclass

import numpy as np

from tussis.basics.dsp import Array, Samples
from tussis.basics.dsp.framing import frames
from tussis.basics.dsp.spectral.spectra import decibels

FRAME = 0.1  # seconds
PIECE = 600  # frames
LAST_BIT = 2.5 / 32768


@dataclass(frozen=True, slots=True)
class Minute:
    start: float
    end: float
    #: The level that nine tenths of the piece are above.
    floor_db: float
    #: The share of its frames that reach full scale.
    clipped: float
    #: Whether nothing in it moves more than the last bit of 16.
    flat: bool


def frame_levels(samples: Samples, rate: int) -> Array:
    """In dB, after pre-emphasis: rumble and hum are loud, but hide no cough."""
    size = round(FRAME * rate)
    framed = frames(samples, size, size)
    emphasised = framed[:, 1:] - 0.95 * framed[:, :-1]
    return decibels(emphasised.var(axis=1), 1e-14)


class Levels:
    """Feed it with `hear`; finished pieces gather in `pieces`."""

    def __init__(self, rate: int) -> None:
        self.pieces: list[Minute] = []
        self._rate, self._size = rate, round(FRAME * rate)
        self._start, self._rest = 0.0, np.zeros(0, np.float32)
        self._rows = np.zeros((0, 3))

    def hear(self, start: float, samples: Samples) -> None:
        if abs(start - self._end) > 0.002:
            self.finish()
            self._start = start
        samples = np.concatenate([self._rest, samples])
        framed = frames(samples, self._size, self._size)
        self._rest = samples[framed.size :]
        rows = frame_levels(samples, self._rate), framed.min(axis=1), framed.max(axis=1)
        self._rows = np.concatenate([self._rows, np.stack(rows, axis=1)])
        while len(self._rows) >= PIECE:
            self._close(PIECE, self._start + PIECE * FRAME)

    def finish(self) -> None:
        """Close the piece in hand, as at the end of a run."""
        if len(self._rows):
            self._close(len(self._rows), self._end)
        self._rest = self._rest[:0]

    @property
    def _end(self) -> float:
        return self._start + len(self._rows) * FRAME + len(self._rest) / self._rate

    def _close(self, count: int, end: float) -> None:
        level, low, high = self._rows[:count].T
        peak = np.maximum(-low, high)
        # Far above full scale is a file of unscaled floats, which does not clip.
        clipped = float(np.mean((peak > 0.98) & (peak < 1.5)))
        flat = bool((high - low).max() <= LAST_BIT)
        self.pieces.append(Minute(self._start, end, float(np.percentile(level, 10)), clipped, flat))
        self._start, self._rows = end, self._rows[count:]

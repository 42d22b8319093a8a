"""Samples that are already in memory."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from tussis.basics.dsp import Array, Samples
from tussis.errors import UsageError
from tussis.hearing import Block, Pause, rate_problem

_BLOCK = 1 << 16
_MAX_CHANNELS = 64


def to_float(samples: Array) -> Samples:
    """Scale integers of any width to full scale 1."""
    with np.errstate(over="ignore"):
        floats = samples.astype(np.float32, copy=False)
    if samples.dtype.kind == "f":
        return floats
    # Lists of Python integers arrive as 64-bit, and nearly always hold 16-bit samples.
    bits = 16 if samples.dtype.itemsize == 8 else 8 * samples.dtype.itemsize
    floats *= 2.0 ** (1 - bits)
    return floats - 1 if samples.dtype.kind == "u" else floats


def _checked(samples: ArrayLike) -> Array:
    data = np.asarray(samples)
    if data.dtype.kind not in "iuf" or data.ndim not in (1, 2):
        raise UsageError(
            "samples must be real numbers in one or two dimensions, "
            f"not {data.dtype} of shape {data.shape}"
        )
    return data if data.ndim == 2 else data[:, None]


def _rate(rate: float) -> int:
    if problem := rate_problem(rate):
        raise UsageError(problem)
    return round(rate)


class ArraySource:
    """One dimension for mono; else samples by channels, or channels by samples."""

    def __init__(self, samples: ArrayLike, rate: float) -> None:
        self.name = "samples"
        self.warnings: list[str] = []
        if not (data := _checked(samples)).size:
            raise UsageError("samples is empty")
        self._data = data.T if data.shape[1] > max(len(data), _MAX_CHANNELS) else data
        self._rate = _rate(rate)

    def blocks(self) -> Iterator[Block]:
        for at in range(0, len(self._data), _BLOCK):
            yield Block(at / self._rate, to_float(self._data[at : at + _BLOCK]), self._rate)


class BlockSource:
    """Arrays that follow each other, as a sound card or a network hands them over."""

    def __init__(self, blocks: Iterable[ArrayLike], rate: float) -> None:
        self.name = "samples"
        self.warnings: list[str] = []
        self._blocks, self._rate = blocks, _rate(rate)

    def blocks(self) -> Iterator[Block | Pause]:
        done = 0
        yield Pause(0)  # so that a stream which ends at once is no error
        for block in self._blocks:
            data = _checked(block)
            data = data.T if data.shape[1] > max(len(data), _MAX_CHANNELS) else data
            # The caller may fill the same array again.
            yield Block(done / self._rate, to_float(data.copy()), self._rate)
            done += len(data)

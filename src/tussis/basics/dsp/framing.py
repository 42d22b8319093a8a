"""Cutting a signal into frames, and a stream into chunks."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tussis.basics.dsp import Array


def frames(signal: Array, size: int, hop: int) -> Array:
    """A view of every whole frame along the first axis. The frame is the last axis.

    >>> frames(np.arange(7), size=4, hop=2).tolist()
    [[0, 1, 2, 3], [2, 3, 4, 5]]
    """
    if len(signal) < size:
        return np.empty((0, *signal.shape[1:], size), signal.dtype)
    return sliding_window_view(signal, size, axis=0)[::hop]


@dataclass(frozen=True, slots=True)
class Chunk:
    """Rows `start` to `start + length` of a stream, inside their context."""

    start: int
    length: int
    data: Array
    #: Rows of the stream from `start` on that `data` holds; the rest is padding.
    available: int


def chunks(blocks: Iterable[Array], size: int, before: int = 0, after: int = 0) -> Iterator[Chunk]:
    """Re-cut a stream into chunks of `size` rows, with zeros for context beyond its ends.

    The chunks depend on the stream's content alone, never on how it arrived. Everything that
    is computed from them is therefore independent of block size, to the last bit.

    >>> [c.data.tolist() for c in chunks([np.arange(1, 4), np.arange(4, 6)], 2, before=1, after=1)]
    [[0, 1, 2, 3], [2, 3, 4, 5], [4, 5, 0]]
    """
    whole = before + size + after
    pending: list[Array] = []
    held = start = 0
    for block in blocks:
        if not pending:
            pending.append(np.zeros((before, *block.shape[1:]), block.dtype))
            held = before
        pending.append(block)
        held += len(block)
        if held < whole:
            continue
        data = np.concatenate(pending)
        while len(data) >= whole:
            yield Chunk(start, size, data[:whole], size + after)
            data, start = data[size:], start + size
        pending, held = [data], len(data)
    left = held - before
    if left > 0:
        data = np.concatenate(
            [*pending, np.zeros((after, *pending[0].shape[1:]), pending[0].dtype)]
        )
        for offset in range(0, left, size):
            rest = left - offset
            yield Chunk(
                start + offset,
                min(size, rest),
                data[offset : offset + whole],
                min(rest, size + after),
            )


def contiguous_regions(flags: Array) -> list[tuple[int, int]]:
    """The start and the end of each run of true values.

    >>> contiguous_regions(np.array([1, 1, 0, 0, 1], bool))
    [(0, 2), (4, 5)]
    """
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))

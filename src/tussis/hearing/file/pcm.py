"""Plain 16-bit WAV, which is what long recordings mostly are, and needs no decoder."""

import sys
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from tussis.basics.dsp import Samples
from tussis.hearing import Block
from tussis.hearing.arrays import to_float
from tussis.hearing.file.signatures import WavHeader
from tussis.hearing.file.streams import Reader

_BLOCK_BYTES = 1 << 20


def read_pcm(reader: Reader, wav: WavHeader, ignore_length: bool) -> Iterator[Block]:
    """From the start of a file whose header `is_plain`."""
    size = 2 * wav.channels  # bytes in a sample of every channel
    left, done, rest = sys.maxsize if ignore_length else wav.data_size, 0, b""
    reader.read(wav.data_start)
    while data := reader.read(min(left, _BLOCK_BYTES // size * size)):
        left, data = left - len(data), rest + data
        count, rest = len(data) // size, data[len(data) // size * size :]
        samples = np.frombuffer(data, "<i2", count * wav.channels)
        yield Block(done / wav.rate, to_float(samples).reshape(-1, wav.channels), wav.rate)
        done += count


class Triggered:
    """AudioMoth's `T.WAV`, in which a mark stands for each stretch that was too quiet to keep.

    A mark is 256 samples. The first 32 are +1 or -1, the bits of the number of such 256s that it
    stands for, lowest first. The rest are 0.
    """

    _MARK, _BITS = 256, 32  # samples
    _LONGEST = 31 * 86_400  # seconds; a longer stretch is sound that only looks like a mark

    def __init__(self) -> None:
        self.left_out = 0.0  # seconds

    @staticmethod
    def may_be(wav: WavHeader, head: bytes) -> bool:
        return wav.is_plain and wav.channels == 1 and b"AudioMoth" in head[: wav.data_start]

    def expand(self, blocks: Iterable[Block]) -> Iterator[Block]:
        """With silence for each mark, so that all later sound has its true time."""
        held, done, rate = np.zeros(0, np.float32), 0, 0
        for block in chain(blocks, [None]):
            if block:
                held, rate = np.concatenate([held, block.samples[:, 0]]), block.rate
            parts: list[Iterable[Samples]] = []
            at = 0
            for mark, length in self._marks(held, rate):
                parts += [[held[at:mark]], _silence(length)]
                at, self.left_out = mark + self._MARK, self.left_out + length / rate
            # A mark may lie across two blocks.
            end = max(at, len(held) - self._MARK + 1) if block else len(held)
            for part in filter(len, chain(*parts, [held[at:end]])):
                yield Block(done / rate, part[:, None], rate)
                done += len(part)
            held = held[end:]

    def _marks(self, samples: Samples, rate: int) -> Iterator[tuple[int, int]]:
        """Where each begins, and the samples that it stands for."""
        bits, size = self._BITS, self._MARK
        ones = np.abs(samples) == 1 / 32768
        before = np.append(0, ones.cumsum())
        starts = np.flatnonzero(before[bits:] - before[:-bits] == bits)
        for at in starts[starts + size <= len(samples)].tolist():
            if not samples[at + bits : at + size].any():
                length = size * sum(1 << bit for bit in range(bits) if samples[at + bit] > 0)
                if 0 < length <= self._LONGEST * rate:
                    yield at, length


def _silence(length: int) -> Iterator[Samples]:
    for at in range(0, length, _BLOCK_BYTES):
        yield np.zeros(min(_BLOCK_BYTES, length - at), np.float32)

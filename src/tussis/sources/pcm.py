"""Plain 16-bit WAV, which is what long recordings mostly are, and needs no decoder."""

from collections.abc import Iterator

import numpy as np

from tussis.sources import Block
from tussis.sources.arrays import to_float
from tussis.sources.signatures import WavHeader
from tussis.sources.streams import Reader

_BLOCK_BYTES = 1 << 20


def read_pcm(reader: Reader, wav: WavHeader, ignore_length: bool) -> Iterator[Block]:
    """For a file, not a pipe, whose header `is_plain`."""
    size = 2 * wav.channels  # bytes in a sample of every channel
    left = (reader.size or 0) - wav.data_start if ignore_length else wav.data_size
    reader.seek(wav.data_start)
    done = 0
    while len(data := reader.read(min(left, _BLOCK_BYTES // size * size))) >= size:
        samples = np.frombuffer(data, "<i2", len(data) // size * wav.channels)
        yield Block(done / wav.rate, to_float(samples).reshape(-1, wav.channels), wav.rate)
        done, left = done + len(data) // size, left - len(data)

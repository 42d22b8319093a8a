"""Changing the sample rate."""

from collections.abc import Iterable, Iterator

import numpy as np
import soxr

from tussis.basics.dsp import Samples


def resample(samples: Samples, rate: float, new_rate: float) -> Samples:
    return samples if rate == new_rate else soxr.resample(samples, rate, new_rate)


def resample_stream(blocks: Iterable[Samples], rate: int, new_rate: int) -> Iterator[Samples]:
    """Resample a mono stream without shifting it in time. Block sizes change no bit of it."""
    if rate == new_rate:
        yield from blocks
        return
    stream = soxr.ResampleStream(rate, new_rate, 1, dtype="float32")
    for block in blocks:
        yield stream.resample_chunk(np.ascontiguousarray(block))
    yield stream.resample_chunk(np.empty(0, np.float32), last=True)

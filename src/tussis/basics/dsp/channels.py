"""From several channels to one."""

from collections.abc import Iterable, Iterator

import numpy as np

from tussis.basics.dsp import Samples
from tussis.basics.dsp.framing import chunks

_OPPOSED = 0.3  # correlation beyond which a channel's polarity is taken as known


def mix_down(blocks: Iterable[Samples], rate: int) -> Iterator[Samples]:
    """Average samples by channels, first flipping any channel that opposes the loudest.

    A plain average of a channel and its inverse is silence. Polarity is decided afresh every
    quarter second, since the background's may differ from a cough's.
    """
    signs: Samples | None = None
    for chunk in chunks(blocks, rate // 4):
        data = chunk.data
        previous, signs = signs, _polarity(data, signs)
        weights = signs / np.float32(len(signs))
        mono = data @ weights
        if previous is not None and (previous != signs).any():  # fade, or the flip would click
            fade = np.linspace(1, 0, min(len(data), rate // 100), dtype=np.float32)
            mono[: len(fade)] += fade * (data[: len(fade)] @ (previous / len(signs) - weights))
        yield mono


def _polarity(data: Samples, signs: Samples | None) -> Samples:
    if signs is None:
        signs = np.ones(data.shape[1], np.float32)
    change = data[1:] - data[:-1]  # without the hum and the offset, which prove nothing
    products = change.T @ change
    norms = np.sqrt(products.diagonal())
    loudest = int(norms.argmax())
    known = np.abs(products[loudest]) > _OPPOSED * norms * norms[loudest]
    return np.where(known, np.sign(products[loudest]) * signs[loudest], signs)

"""From several channels to one."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from tussis.basics.dsp import Samples
from tussis.basics.dsp.framing import chunks

_OPPOSED = 0.3  # correlation beyond which a channel's polarity is taken as known
#: In dB above a channel's usual level: a sound is over the first, and steadiness under the second.
_STANDS_OUT, _STEADY = 15, 3
_DEAD = -110  # dB of full scale
_MOST_LEVELS = 4 * 48 * 3600  # quarter seconds


class ChannelLevels:
    """Hears each quarter second of a mix's channels, to tell whether one of them drowns another."""

    def __init__(self) -> None:
        self._powers: deque[bytes] = deque(maxlen=_MOST_LEVELS)

    def hear(self, data: Samples) -> None:
        powers = np.ascontiguousarray(data.T).var(axis=1).astype(np.float32).tobytes()
        if self._powers and len(powers) != len(self._powers[0]):  # joined files may differ
            self._powers.clear()
        self._powers.append(powers)

    def noise_and_sound(self) -> tuple[int, int] | None:
        """A loud channel that stays steady while a quiet one has sounds, and that one, from 1."""
        if not self._powers:
            return None
        powers = np.frombuffer(b"".join(self._powers), np.float32).reshape(len(self._powers), -1)
        levels = 10 * np.log10(powers + 1e-20)
        usual = np.median(levels, axis=0)
        has_sound = levels > usual + _STANDS_OUT
        loud, lively = int(usual.argmax()), int((has_sound.sum(axis=0) * (usual > _DEAD)).argmax())
        if usual[lively] <= _DEAD or usual[loud] < usual[lively] + _STANDS_OUT:
            return None
        if not (sounds := has_sound[:, lively]).any():
            return None
        is_steady = np.median(levels[sounds, loud]) < usual[loud] + _STEADY
        return (loud + 1, lively + 1) if is_steady else None


def mix_down(
    blocks: Iterable[Samples], rate: int, hear: Callable[[Samples], None] = lambda data: None
) -> Iterator[Samples]:
    """Average samples by channels, first flipping any channel that opposes the loudest.

    A plain average of a channel and its inverse is silence. Polarity is decided afresh every
    quarter second, since the background's may differ from a cough's.
    """
    signs: Samples | None = None
    for chunk in chunks(blocks, rate // 4):
        data = chunk.data
        hear(data)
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

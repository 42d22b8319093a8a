"""From a short sound to a few bytes, and back. `docs/sketch-format.md` gives the layouts."""

import struct
import zlib
from dataclasses import dataclass
from math import ceil
from typing import Protocol

import numpy as np

from tussis.basics.dsp import Array, Samples
from tussis.basics.dsp.spectral.components import normalise
from tussis.basics.dsp.spectral.synthesis import istft, stft
from tussis.errors import UsageError
from tussis.keeping.sketches.basis import MAX_COMPONENTS, MIN_COMPONENTS, Basis
from tussis.keeping.sketches.voice import voiced

RATE = 16_000
WINDOW = 256  # samples (16 ms)
HOP = WINDOW // 2
DEFAULT_COMPONENTS = 15

WHOLE_FRAMES = 32  # that a sound of any length is stretched to
BURST_FRAMES = 12  # at its start, which are not stretched: every cough bursts at the same pace
TAIL = 0.05  # seconds after an event's end, in which it dies away
#: An event this long gets all the components, and a shorter one its share. So however densely
#: events fall on speech, a second of it gets about `components / FULL` weights at most.
FULL = 0.4  # seconds
LARSON_FRAMES = 18  # 150 ms

_SCALE = struct.Struct("<ff")  # a patch's length as a vector, and its mean
EMPHASIS = (np.arange(HOP + 1, dtype=np.float32) + 6) ** -0.3  # the ear dwells on the low bins


def stretch(rows: Array, count: int) -> Array:
    """Linear interpolation to so many rows, with the burst left as it is."""
    kept = min(BURST_FRAMES, len(rows) - 2, count - 2)
    position = np.interp(np.arange(count), [0, kept, count - 1], [0, kept, len(rows) - 1])
    low = position.astype(int)
    part = (position - low)[:, None].astype(np.float32)
    return rows[low] * (1 - part) + rows[np.minimum(low + 1, len(rows) - 1)] * part


def whole_patch(sound: Samples) -> Array:
    """Square roots of magnitudes, so that the faint high bands count too."""
    return stretch(np.sqrt(np.abs(stft(sound, WINDOW))) * EMPHASIS, WHOLE_FRAMES)


def _pack(patch: Array, components: Array) -> bytes:
    vector, norm, mean = normalise(patch[None])
    weights = components.reshape(len(components), -1) @ vector[0]
    return _SCALE.pack(norm[0], mean[0]) + weights.astype("<f2").tobytes()


def _unpack(data: bytes, components: Array) -> Array:
    norm, mean = _SCALE.unpack_from(data)
    weights = np.frombuffer(data, "<f2", offset=_SCALE.size).astype(np.float32)
    return np.maximum(np.tensordot(weights, components[: len(weights)], 1) + mean, 0) * norm


class Screen(Protocol):
    #: Seconds either side of an event's start that it must hear.
    @property
    def reach(self) -> tuple[float, float]: ...

    def passes(self, window: Samples) -> bool: ...


@dataclass(frozen=True)
class Codec:
    basis: Basis
    components: int = DEFAULT_COMPONENTS
    #: Larson's published scheme. Speech can be recovered from it.
    with_phase: bool = False
    #: If given, an event's faithful sound is kept as well wherever it passes this.
    screen: Screen | None = None

    def __post_init__(self) -> None:
        if not MIN_COMPONENTS <= self.components <= MAX_COMPONENTS:
            raise UsageError(
                f"components must be {MIN_COMPONENTS} to {MAX_COMPONENTS}, not {self.components}"
            )

    def encode(self, sound: Samples) -> bytes:
        if self.with_phase:
            return self._encode_larson(sound)
        count = ceil(self.components * min(1, (len(sound) / RATE - TAIL) / FULL))
        return _pack(whole_patch(sound), self.basis.whole[: max(count, 1)])

    def spectrum(self, data: bytes, length: int) -> tuple[Array, Array | None]:
        """All that a sketch of so many samples holds: magnitudes, and the phase if it has one."""
        count = ceil(length / HOP) + 1
        if not self.with_phase:
            return np.square(stretch(_unpack(data, self.basis.whole) / EMPHASIS, count)), None
        size, patches = _SCALE.size + 2 * self.components, ceil(count / LARSON_FRAMES)
        parts = [_unpack(data[i * size :][:size], self.basis.larson) for i in range(patches)]
        turns = np.frombuffer(data, np.int8, offset=patches * size).reshape(count, -1)
        return np.concatenate(parts)[:count], np.exp(1j * np.pi / 128 * turns).astype(np.complex64)

    def decode(self, data: bytes, length: int) -> Samples:
        magnitude, phase = self.spectrum(data, length)
        sound = (
            voiced(magnitude, RATE, zlib.crc32(data)) if phase is None else istft(magnitude * phase)
        )
        return sound[:length]

    def _encode_larson(self, sound: Samples) -> bytes:
        spectrum = stft(sound, WINDOW)
        magnitude = np.pad(np.abs(spectrum), ((0, -len(spectrum) % LARSON_FRAMES), (0, 0)))
        patches = magnitude.reshape(-1, LARSON_FRAMES, magnitude.shape[1])
        weights = b"".join(_pack(patch, self.basis.larson[: self.components]) for patch in patches)
        turns = np.round(np.angle(spectrum) * 128 / np.pi).astype(np.int16).astype(np.int8)
        return weights + turns.tobytes()

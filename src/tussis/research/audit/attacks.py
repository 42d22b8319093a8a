"""Ways to get speech back out of sketches."""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import cycle
from math import ceil

import numpy as np
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPRegressor

from tussis.basics.dsp import Array, Samples
from tussis.basics.dsp.spectral.spectra import mel_bank
from tussis.basics.dsp.spectral.synthesis import griffin_lim, istft, stft
from tussis.keeping.sketches.codec import HOP, RATE, TAIL, WINDOW, Codec

ROUNDS = 300
#: Frames in each false alarm, in turn. The first is as short as a sketch can be.
_TILES = (24, 50, 32, 40)
_CONTEXT = np.array([-28, -20, -14, -9, -4, 0, 4, 9, 14, 20, 28])  # frames
_BANK = mel_bank(RATE, WINDOW, 28, 60, 7900)


@dataclass(frozen=True)
class Sketched:
    """All that sketches hold of a recording in which every moment was a false alarm."""

    playback: Samples
    magnitude: Array
    phase: Array | None

    @classmethod
    def of(cls, speech: Samples, codec: Codec) -> "Sketched":
        tail, frames = ceil(TAIL * RATE / HOP), len(speech) // HOP + 1
        room = frames + max(_TILES) + tail + 1
        padded = np.pad(speech, (0, room * HOP - len(speech)))
        playback, overlaps = np.zeros_like(padded), np.zeros((room, 1), np.float32)
        magnitude = np.zeros((room, HOP + 1), np.float32)
        phase, at = np.ones(magnitude.shape, np.complex64), 0
        for tile in cycle(_TILES):
            if at >= frames:
                break
            own, length = slice(at, at + tile + tail), (tile + tail) * HOP
            data = codec.encode(padded[at * HOP :][:length])
            stored, stored_phase = codec.spectrum(data, length)
            playback[at * HOP :][:length] = codec.decode(data, length)
            magnitude[own] += stored[:-1]
            overlaps[own] += 1
            if stored_phase is not None:
                phase[own] = stored_phase[:-1]
            at += tile
        magnitude = magnitude[:frames] / overlaps[:frames]
        return cls(playback[: len(speech)], magnitude, phase[:frames] if codec.with_phase else None)


def recover_phase(sketched: Sketched) -> Samples:
    """Go to sound and back, again and again, each time restoring what was stored.

    A phase pins down its own magnitudes, so with one this rebuilds the speech. Without one, only
    the magnitudes can be restored, which is Griffin and Lim's method.
    """
    if sketched.phase is None:
        return griffin_lim(sketched.magnitude, ROUNDS)
    magnitude = sketched.magnitude
    for _ in range(ROUNDS):
        magnitude = np.abs(stft(istft(magnitude * sketched.phase), WINDOW))
    return istft(magnitude * sketched.phase)


def _log_mel(magnitude: Array) -> Array:
    power = np.square(magnitude) @ (_BANK / _BANK.sum(axis=0))
    return np.log(power / (power.mean() + 1e-20) + 1e-5).astype(np.float32)


def _vocode(log_mel: Array) -> Samples:
    spread = (_BANK / np.maximum(_BANK.sum(axis=1, keepdims=True), 1e-3)).T
    return griffin_lim(np.sqrt(np.exp(log_mel) @ spread), 8)


def vocode_original(speech: Samples) -> Samples:
    """What a perfect decoder would give. It shows that the last step can carry words."""
    return _vocode(_log_mel(np.abs(stft(speech, WINDOW))))


def _in_context(magnitude: Array, step: int = 1) -> Array:
    bands = _log_mel(magnitude)
    rows = np.clip(np.arange(0, len(bands), step)[:, None] + _CONTEXT, 0, len(bands) - 1)
    return (bands[rows].reshape(len(rows), -1) + 4) / 4


class Decoder:
    """A network that has learned, from other speakers, what speech lies behind a sketch."""

    def __init__(self, speech: Iterable[Samples], codec: Codec) -> None:
        inputs, targets = [], []
        for sound in speech:
            true = _log_mel(np.abs(stft(sound, WINDOW)))[:-1:3]
            inputs.append(_in_context(Sketched.of(sound, codec).magnitude, 3)[: len(true)])
            targets.append((true + 4) / 4)
        x, y = np.concatenate(inputs), np.concatenate(targets)
        self._network = MLPRegressor(
            hidden_layer_sizes=(384, 256), batch_size=min(256, len(x)), max_iter=14, random_state=0
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            self._network.fit(x, y)
        # Regression flattens spectra. Restoring the spread of their shapes helps a recogniser.
        guess = self._network.predict(x[:20_000])
        self._gain = float(_shape(y).std() / _shape(guess).std())

    def __call__(self, sketched: Sketched) -> Samples:
        guess = self._network.predict(_in_context(sketched.magnitude))
        return _vocode(4 * (guess + (self._gain - 1) * _shape(guess)) - 4)


def _shape(log_mel: Array) -> Array:
    """Without each frame's level and each band's mean."""
    level_free = log_mel - log_mel.mean(axis=1, keepdims=True)
    return level_free - level_free.mean(axis=0)

"""The stand-in voice of playback. It is the same for everybody, and owes nothing to the sound.

A sketch is a smooth shape. Filled with plain noise it is a whoosh, which YAMNet does not
take for a cough. So it is filled with breath and a rough buzz, through a plain throat.
"""

import numpy as np

from tussis.basics.dsp import Array, Samples
from tussis.basics.dsp.spectral.spectra import window
from tussis.basics.dsp.spectral.synthesis import istft, stft

_PITCH, _FALL, _JITTER = 340.0, 0.35, 0.1  # Hz, and two shares of it
_VOICED = (0.25, 0.15, 0.95)  # the buzz's share in the burst, the rush and the close
_BUZZ_BELOW = 1200.0  # Hz
_FIRST_FORMANT, _FORMANT_SPACING = 440.0, 1100.0  # Hz
_DEPTH = 0.8  # of the formants, in nepers


def voiced(magnitude: Array, rate: int, seed: int) -> Samples:
    """Sound with about these magnitudes (frames by bins), and their total energy."""
    rng, size = np.random.default_rng(seed), 2 * (magnitude.shape[1] - 1)
    progress = np.linspace(0, 1, (len(magnitude) - 1) * size // 2)
    frame = np.linspace(0, 1, len(magnitude))
    wobble = np.interp(progress, frame, rng.normal(0, _JITTER, len(frame)))
    pitch = _PITCH * (1 - _FALL * progress) * np.exp(wobble)
    pulses = np.diff(np.floor(np.cumsum(pitch) / rate), prepend=0)
    buzz, breath = (pulses - pulses.mean()) / pulses.std(), rng.standard_normal(len(pulses))

    hz = np.fft.rfftfreq(size, 1 / rate)
    share = np.array(_VOICED)[np.digitize(frame, (0.22, 0.6)), None] / (1 + (hz / _BUZZ_BELOW) ** 2)
    source = sum(
        np.sqrt(part) * stft(sound.astype(np.float32), size)
        for part, sound in ((share, buzz), (1 - share, breath))
    )
    shaped = magnitude * np.exp(
        _DEPTH * np.cos(2 * np.pi * (hz - _FIRST_FORMANT) / _FORMANT_SPACING)
    )
    gain = _sharpened(np.linalg.norm(magnitude, axis=1)) / (np.linalg.norm(shaped, axis=1) + 1e-20)
    return istft(source * shaped * gain[:, None] / np.sqrt(np.mean(window("hamming", size) ** 2)))


def _sharpened(level: Array) -> Array:
    """A few components smear a sound in time. This gives back its onset and its dying away."""
    sharp = level**1.25 * np.exp(-(np.linspace(0, 1, len(level)) ** 3))
    sharp[:3] *= 0.3  # before the event
    sharp[4:9] *= 1.4
    return sharp * np.linalg.norm(level) / (np.linalg.norm(sharp) + 1e-30)

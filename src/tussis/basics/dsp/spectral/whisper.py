"""A simulated whisper."""

import numpy as np

from tussis.basics.dsp import Samples
from tussis.basics.dsp.spectral.synthesis import istft, stft

_WINDOW = 512  # samples at 16 kHz
_FINEST = 26  # cepstral terms: formants, and no pitch under 600 Hz


def whispered(speech: Samples, rng: np.random.Generator) -> Samples:
    """The same mouth at 16 kHz, with breath in place of the voice, and the low end gone."""
    magnitude = np.abs(stft(speech, _WINDOW))
    cepstrum = np.fft.irfft(np.log(magnitude + 1e-4 * magnitude.max() + 1e-12))
    cepstrum[:, _FINEST : 1 - _FINEST] = 0
    envelope = np.exp(np.fft.rfft(cepstrum).real)
    hz = np.maximum(np.fft.rfftfreq(_WINDOW, 1 / 16_000), 1)
    envelope *= (hz / 1000) ** rng.uniform(0, 0.7) / (1 + (rng.uniform(300, 800) / hz) ** 2)
    breath = stft(rng.standard_normal(len(speech), np.float32), _WINDOW)
    return istft(breath * envelope)[: len(speech)]

"""The short-time Fourier transform, its inverse, and sound from magnitudes alone."""

import numpy as np

from tussis.basics.dsp import Array, Samples
from tussis.basics.dsp.framing import frames
from tussis.basics.dsp.spectral.spectra import window


def stft(samples: Samples, size: int) -> Array:
    """Hamming frames that overlap by half. Frame `i` is centred on sample `i * size / 2`."""
    hop = size // 2
    padded = np.pad(samples, (hop, hop + -len(samples) % hop))
    return np.fft.rfft(frames(padded, size, hop) * window("hamming", size), norm="ortho")


def istft(spectrum: Array) -> Samples:
    """The signal whose transform is nearest, from the first frame's centre to the last's."""
    hop = spectrum.shape[1] - 1
    taper = window("hamming", 2 * hop)
    framed = np.fft.irfft(spectrum, norm="ortho") * taper
    overlapped = framed[:-1, hop:] + framed[1:, :hop]
    return (overlapped / (taper[hop:] ** 2 + taper[:hop] ** 2)).ravel().astype(np.float32)


def phase_of(spectrum: Array) -> Array:
    """As unit complex numbers."""
    return spectrum / (np.abs(spectrum) + 1e-30)


def griffin_lim(magnitude: Array, rounds: int) -> Samples:
    """Start from noise, and nudge its phase towards one that fits the magnitudes."""
    size = 2 * (magnitude.shape[1] - 1)
    length = (len(magnitude) - 1) * size // 2
    sound = np.random.default_rng(0).standard_normal(length, np.float32)
    for _ in range(rounds + 1):
        sound = istft(magnitude * phase_of(stft(sound, size)))
    return sound

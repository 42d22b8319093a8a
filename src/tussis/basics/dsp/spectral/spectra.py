"""Short-time spectra and mel bands."""

import math
from functools import cache

import numpy as np

from tussis.basics.dsp import Array

_BATCH = 256  # frames per FFT call: the temporaries then stay in the processor's cache
_DB_A_NEPER = 10 / math.log(10)


@cache
def window(name: str, size: int) -> Array:
    """A periodic "hann" or "hamming" window."""
    shape = {"hann": np.hanning, "hamming": np.hamming}[name]
    return shape(size + 1)[:-1].astype(np.float32)


@cache
def _scaled_window(name: str, size: int, n_fft: int) -> Array:
    weights = window(name, size)
    return weights * np.float32(n_fft / weights.sum())


def power_spectrum(framed: Array, taper: str = "hann", n_fft: int | None = None) -> Array:
    """The power of each frame in each bin, scaled so that a full-scale sine peaks at 0.25."""
    n_fft = n_fft or framed.shape[-1]
    # With a scale of its own to apply, NumPy's FFT stays in single precision.
    weights = _scaled_window(taper, framed.shape[-1], n_fft)
    parts = np.fft.rfft(framed * weights, n_fft, norm="forward")
    parts = np.ascontiguousarray(parts).view(parts.real.dtype)  # real and imaginary, in turn
    parts *= parts
    return parts[..., ::2] + parts[..., 1::2]


def hz_to_mel(hz: Array | float) -> Array:
    """The HTK mel scale."""
    return 2595 * np.log10(1 + np.asarray(hz) / 700)


def mel_to_hz(mel: Array) -> Array:
    return 700 * (10 ** (mel / 2595) - 1)


def triangular_bank(frequencies: Array, edges: Array) -> Array:
    """Bins by bands: triangles of height 1, each from one edge over the next to the third."""
    low, centre, high = edges[:-2], edges[1:-1], edges[2:]
    hz = frequencies[:, None]
    slopes = np.minimum((hz - low) / (centre - low), (high - hz) / (high - centre))
    return np.maximum(slopes, 0).astype(np.float32)


@cache
def mel_bank(rate: int, n_fft: int, bands: int, low_hz: float, high_hz: float) -> Array:
    """Bins by bands, evenly spaced in mel."""
    edges = mel_to_hz(np.linspace(hz_to_mel(low_hz), hz_to_mel(high_hz), bands + 2))
    return triangular_bank(np.fft.rfftfreq(n_fft, 1 / rate), edges)


def band_power(framed: Array, bank: Array, taper: str = "hann") -> Array:
    """Frames by bands. The bank's number of bins sets the length of the FFT."""
    power = np.empty((len(framed), bank.shape[1]), np.float32)
    parts = _nonzero_parts(bank) if len(framed) > _BATCH else [(slice(None), slice(None))]
    for at in range(0, len(framed), _BATCH):
        batch = slice(at, at + _BATCH)
        spectrum = power_spectrum(framed[batch], taper, 2 * (len(bank) - 1))
        for bins, bands in parts:
            np.matmul(spectrum[:, bins], bank[bins, bands], out=power[batch, bands])
    return power


def _nonzero_parts(bank: Array) -> list[tuple[slice, slice]]:
    """Each 16 bands and the bins that they use. The rest of a bank, most of it, is zeros."""
    groups = [slice(band, band + 16) for band in range(0, bank.shape[1], 16)]
    used = (np.flatnonzero(bank[:, bands].any(axis=1)) for bands in groups)
    return [
        (slice(bins.min(initial=len(bank)), bins.max(initial=0) + 1), bands)
        for bins, bands in zip(used, groups, strict=True)
    ]


def decibels(power: Array, floor: float = 1e-20) -> Array:
    return np.log(np.maximum(power, floor)) * _DB_A_NEPER  # a third of the time of `log10`

"""Descriptors of frames and of their spectra. Each takes frames by bins, and gives one a frame."""

from functools import cache

import numpy as np

from tussis.basics.dsp import Array

TINY = 1e-20


def rms(framed: Array) -> Array:
    return np.sqrt(np.einsum("...i,...i->...", framed, framed) / framed.shape[-1])


def zero_crossing_rate(framed: Array) -> Array:
    """Changes of sign per pair of samples; touching zero counts half."""
    return np.abs(np.diff(np.sign(framed))).mean(axis=-1) / 2


def shares(spectrum: Array) -> Array:
    """Each bin's part of its frame's total."""
    return spectrum / (spectrum.sum(axis=-1, keepdims=True) + TINY)


def centroid(spectrum: Array, hz: Array) -> Array:
    return shares(spectrum) @ hz


def central_moment(spectrum: Array, hz: Array, order: int) -> Array:
    """Order 2 is the variance about the centroid."""
    distance = hz - centroid(spectrum, hz)[..., None]
    weighted = shares(spectrum)
    for _ in range(order):
        weighted = weighted * distance
    return weighted.sum(axis=-1)


def spread(spectrum: Array, hz: Array) -> Array:
    return np.sqrt(central_moment(spectrum, hz, 2))


def rolloff(spectrum: Array, hz: Array, share: float) -> Array:
    """The lowest frequency up to which more than `share` of the spectrum lies."""
    total = spectrum.cumsum(axis=-1)
    return hz[(total > share * total[..., -1:]).argmax(axis=-1)]


def flatness(power: Array) -> Array:
    """The geometric mean over the arithmetic: 1 for a flat spectrum, near 0 for a tone."""
    floored = np.maximum(power, TINY)
    return np.exp(np.log(floored).mean(axis=-1)) / floored.mean(axis=-1)


def entropy(power: Array) -> Array:
    """From 0 for a single bin to 1 for a flat spectrum."""
    part = shares(power)
    return -(part * np.log(part + TINY)).sum(axis=-1) / np.log(power.shape[-1])


def decrease(magnitude: Array) -> Array:
    """Peeters' measure of how the spectrum falls from its first bin."""
    slopes = (magnitude[..., 1:] - magnitude[..., :1]) / np.arange(1, magnitude.shape[-1])
    return slopes.sum(axis=-1) / (magnitude[..., 1:].sum(axis=-1) + TINY)


def _previous(rows: Array) -> Array:
    return np.concatenate([rows[:1], rows[:-1]])


def variation(magnitude: Array) -> Array:
    """One minus the normalised correlation with the frame before."""
    unit = magnitude / (np.linalg.norm(magnitude, axis=-1, keepdims=True) + TINY)
    return 1 - (unit * _previous(unit)).sum(axis=-1)


def flux(magnitude: Array) -> Array:
    """The distance from the frame before, each scaled to a sum of one."""
    part = shares(magnitude)
    return np.linalg.norm(part - _previous(part), axis=-1)


@cache
def _cosines(bands: int, count: int) -> Array:
    angles = np.pi / bands * np.outer(np.arange(bands) + 0.5, np.arange(count))
    return np.cos(angles).astype(np.float32)


def cepstrum(band_energy: Array, count: int, floor: float = 1e-12) -> Array:
    """Coefficients 0 to `count - 1`: the plain cosine sum of log bands. MFCCs, for mel bands."""
    return np.log(np.maximum(band_energy, floor)) @ _cosines(band_energy.shape[-1], count)


def derivative(rows: Array, reach: int = 2) -> Array:
    """The least-squares slope over `reach` frames either side; the ends are repeated."""
    padded = np.concatenate([rows[:1]] * reach + [rows] + [rows[-1:]] * reach)
    slope = sum(k * padded[reach + k :][: len(rows)] for k in range(-reach, reach + 1))
    return np.asarray(slope) / sum(2 * k * k for k in range(1, reach + 1))


def with_derivatives(rows: Array) -> Array:
    """Each row, then its first and its second derivative."""
    first = derivative(rows)
    return np.hstack([rows, first, derivative(first)])


def band_bank(hz: Array, edges: Array) -> Array:
    """Bins by bands: which bins lie between each edge and the next."""
    return ((hz[:, None] >= edges[:-1]) & (hz[:, None] < edges[1:])).astype(np.float32)


def chroma_bank(hz: Array) -> Array:
    """Bins by the twelve pitch classes, from C. Bins under 60 Hz belong to none."""
    notes = np.round(12 * np.log2(np.maximum(hz, 1) / 440) + 9) % 12
    return ((notes[:, None] == np.arange(12)) & (hz[:, None] >= 60)).astype(np.float32)

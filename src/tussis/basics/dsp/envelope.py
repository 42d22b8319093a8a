"""The energy envelope, and the sudden rises in it."""

import numpy as np

from tussis.basics.dsp import Array, Samples
from tussis.basics.dsp.framing import frames
from tussis.basics.dsp.peaks import peaks
from tussis.basics.dsp.spectral.spectra import decibels

STEP = 0.005  # seconds between values


def envelope(samples: Samples, rate: int, smoothing: float = 0.05) -> Array:
    """The squared signal under a running average of `smoothing` seconds, in dB every `STEP`."""
    hop, width = round(STEP * rate), round(smoothing / STEP)
    whole = np.pad(samples, (0, -len(samples) % hop)).reshape(-1, hop)
    power = np.einsum("ij,ij->i", whole, whole).astype(np.float64) / hop
    return decibels(
        np.convolve(power, np.ones(width) / width)[(width - 1) // 2 :][: len(power)], 1e-12
    )


def running_median(values: Array, size: int) -> Array:
    """Centred, with the ends repeated. `size` is odd."""
    if not len(values):
        return values
    return np.sort(frames(np.pad(values, size // 2, mode="edge"), size, 1))[:, size // 2]


def rise(level: Array, reach: float = 0.125) -> Array:
    """At each step, the median level of the next `reach` seconds less that of the last.

    Before the start there is silence, so that a sound which opens a recording has an onset.
    """
    size = round(reach / STEP) | 1
    padded = np.concatenate([np.full(size, level.min()), level, np.full(size, level[-1])])
    medians = np.sort(frames(padded, size, 1))[:, size // 2]
    return medians[size:][: len(level)] - medians[: len(level)]


def onsets(level: Array, least_db: float = 6, apart: float = 0.25) -> Array:
    """The steps at which the level rises by `least_db` or more, at least `apart` seconds apart."""
    # A sharp edge gives the medians a plateau; the local slope picks the edge itself.
    slope = np.diff(level, prepend=level.min())
    gain = rise(level)
    return peaks(np.where(gain >= least_db, gain + slope, -np.inf), round(apart / STEP), -1e9)

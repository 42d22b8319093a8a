"""Measures of periodicity and of turbulence, from power spectra (frames by bins)."""

from functools import cache

import numpy as np

from tussis.basics.dsp import Array
from tussis.basics.dsp.spectral.features import TINY
from tussis.basics.dsp.spectral.spectra import window

LOW_PITCH, HIGH_PITCH = 80, 400  # Hz


@cache
def _inverse_transform(bins: int, lags: int) -> Array:
    """Bins by lags: the start of the inverse FFT, as a matrix."""
    return np.fft.irfft(np.eye(bins))[:, :lags].astype(np.float32)


def harmonic_to_noise(power: Array, rate: int, size: int, high_hz: float) -> Array:
    """The ratio in dB below `high_hz`, by Boersma's method, for Hann frames of `size` samples.

    The FFT must be long enough for the frame and its longest period not to wrap.
    """
    bins, first, last = power.shape[1], rate // HIGH_PITCH, rate // LOW_PITCH + 1
    kept = round(high_hz / (rate / 2) * (bins - 1)) + 1
    correlation = power[:, :kept] @ _inverse_transform(bins, last)[:kept]
    taper = window("hann", size)
    own = np.correlate(taper, taper, "full")[size - 1 :][:last]
    best = (correlation[:, first:] * (own[0] / own[first:])).max(axis=1)
    periodic = np.clip(best / (correlation[:, 0] + TINY), 1e-3, 1 - 1e-3)
    return 10 * np.log10(periodic / (1 - periodic))


def linear_prediction(power: Array, order: int) -> Array:
    """Frames by the coefficients 1, a1, a2 ... of the inverse filter (Levinson and Durbin)."""
    r = (power @ _inverse_transform(power.shape[1], order + 1)).astype(np.float64)
    error = r[:, 0] * (1 + 1e-5) + TINY
    a = np.zeros_like(r)
    a[:, 0] = 1
    for i in range(1, order + 1):
        k = -np.einsum("ij,ij->i", a[:, :i], r[:, i:0:-1]) / error
        a[:, 1 : i + 1] += k[:, None] * a[:, i - 1 :: -1][:, :i]
        error = error * (1 - k * k) + TINY
    return a


@cache
def _harmonic_sums(bins: int, rate: int) -> tuple[Array, Array]:
    """Candidate pitches, and bins by pitches: add five harmonics, subtract what lies between."""
    pitches = np.arange(LOW_PITCH, HIGH_PITCH + 1, 2, dtype=np.float32)
    position = pitches / (rate / 2) * (bins - 1)
    sums = np.zeros((bins, len(pitches)), np.float32)
    for multiple in np.arange(1, 5.5, 0.5):
        limits = np.maximum(0, 1 - np.abs(np.arange(bins)[:, None] - multiple * position))
        sums += -limits if multiple % 1 else limits
    return pitches, sums


def residual_harmonics(power: Array, rate: int, order: int = 12) -> tuple[Array, Array]:
    """Pitch in Hz and its strength, by the Summation of Residual Harmonics (Drugman 2011)."""
    n_fft = 2 * (power.shape[1] - 1)
    inverse = np.fft.rfft(linear_prediction(power, order).astype(np.float32), n_fft, norm="ortho")
    residual = np.sqrt(power) * np.abs(inverse)
    residual /= np.linalg.norm(residual, axis=1, keepdims=True) + TINY
    pitches, sums = _harmonic_sums(power.shape[1], rate)
    strength = residual @ sums
    return pitches[strength.argmax(axis=1)], strength.max(axis=1)


def chirp_group_delay(power: Array, radius: float = 1.12) -> Array:
    """Frames by 65 bins: the zero-phase signal's group delay on a circle outside the unit one."""
    n = np.arange(64, dtype=np.float32)  # the damping leaves nothing beyond
    damped = np.sqrt(power) @ _inverse_transform(power.shape[1], len(n)) * np.float32(radius) ** -n
    damped /= np.abs(damped[:, :1]) + TINY
    plain, ramped = (np.fft.rfft(x, 128, norm="ortho") for x in (damped, damped * n))
    return (ramped * plain.conj()).real / (np.square(np.abs(plain)) + TINY)

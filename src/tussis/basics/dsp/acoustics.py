"""Putting a sound in a room, and over a background."""

import numpy as np
from scipy import fft

from tussis.basics.dsp import Samples


def active_power(samples: Samples, frame: int = 512) -> float:
    """Mean power of the frames within 20 dB of the loudest, so that pauses do not count."""
    frame = min(frame, len(samples))
    if not frame:
        return 0.0
    framed = samples[: len(samples) // frame * frame].reshape(-1, frame)
    power = np.einsum("ij,ij->i", framed, framed) / frame
    return float(power[power >= power.max() / 100].mean())


def at_level(samples: Samples, db: float) -> Samples:
    """Scale a sound so that its active power is `db`. Silence stays silent."""
    power = active_power(samples)
    return samples * np.float32((10 ** (db / 10) / power) ** 0.5) if power > 1e-20 else samples


def at_peak(samples: Samples, peak: float) -> Samples:
    return samples * np.float32(peak / (np.abs(samples).max() + 1e-12))


def reverberate(samples: Samples, response: Samples) -> Samples:
    """Convolve with a room's impulse response, keeping the length and the direct sound's time."""
    magnitude = np.abs(response)
    direct = int(np.argmax(magnitude >= 0.5 * magnitude.max()))
    # Rounding up first lets most calls share one FFT plan.
    size = fft.next_fast_len(-(-(len(samples) + len(response)) // 8192) * 8192, real=True)
    unit = response / np.linalg.norm(response)
    wet = fft.irfft(fft.rfft(samples, size) * fft.rfft(unit, size), size)
    return wet[direct : direct + len(samples)]

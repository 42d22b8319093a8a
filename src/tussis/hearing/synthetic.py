"""A made-up recording, for trying Tussis without one.

No model is trained on it. Its cough was shaped until `net` took it for one, so it shows that
Tussis runs, and nothing of its accuracy.
"""

from collections.abc import Sequence

import numpy as np

from tussis.basics.dsp import Array, Samples

RATE = 16_000
SECONDS = 60
ONSETS = (4.0, 4.55, 5.1, 17.0, 17.6, 31.0, 44.0, 44.5, 45.05, 45.6, 55.0)


def _through_throat(sound: Array, formants: Array) -> Array:
    hz = np.fft.rfftfreq(len(sound), 1 / RATE)[:, None]
    widths = 90 + 0.09 * formants
    response = ((formants / formants[0]) ** -0.7 / (1 + ((hz - formants) / widths) ** 2)).sum(1)
    shaped = np.fft.irfft(np.fft.rfft(sound) * response, len(sound))
    return shaped / shaped.std()


def cough(rng: np.random.Generator) -> Array:
    """The three phases of a cough: a burst, a rush of air, and a short voiced close."""
    t = np.arange(int(0.45 * RATE)) / RATE
    formants = np.array([300, 610, 620, 2300, 4100])
    air = _through_throat(rng.standard_normal(len(t)), formants)
    roughness = np.interp(t, np.arange(90) * 0.005, rng.standard_normal(90))
    pitch = 260 * (1 - 0.67 * t) + 76 * roughness
    pulses = np.diff(np.floor(np.cumsum(pitch) / RATE), prepend=0)
    voice = _through_throat(pulses - pulses.mean(), formants[:3])
    burst = (1 - np.exp(-t / 0.031)) * np.exp(-t / 0.042)
    rush = 0.079 * (1 - np.exp(-t / 0.02)) * np.exp(-((t / 0.28) ** 4))
    close = 0.26 * np.exp(-(((t - 0.27) / 0.028) ** 2))
    return air * (burst + rush) + voice * (close + 0.22 * burst)


def recording(onsets: Sequence[float] = ONSETS, seconds: float = SECONDS, seed: int = 0) -> Samples:
    """Coughs at `onsets`, in a quiet room with a mains hum."""
    rng = np.random.default_rng(seed)
    t = np.arange(int(seconds * RATE)) / RATE
    sound = 0.0005 * rng.standard_normal(len(t)) + 0.001 * np.sin(2 * np.pi * 100 * t)
    one = cough(np.random.default_rng(0))
    for onset in onsets:
        span = sound[int(onset * RATE) :][: int(0.45 * RATE)]
        span += rng.uniform(0.1, 0.2) * one[: len(span)]
    return sound.astype(np.float32)

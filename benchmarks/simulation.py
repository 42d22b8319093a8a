"""Simulated sensors. No real cough with motion or a contact microphone was to be had."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import signal

from benchmarks.common import RATE, read
from tussis.basics.dsp import Array, Samples
from tussis.basics.dsp.acoustics import at_level
from tussis.detection.motion.signal import RATE as MOTION_RATE
from tussis.detection.motion.signal import Motion


@dataclass(frozen=True)
class Wearer:
    """How one head jerks: a damped nod about its own axis. The figures are guesses."""

    axis: Array
    strength: float  # degrees a second
    hz: float

    @classmethod
    def random(cls, rng: np.random.Generator) -> "Wearer":
        axis = rng.normal((0, 0, 1), 0.35)
        return cls(axis / np.linalg.norm(axis), rng.uniform(50, 110), rng.uniform(1.8, 3))

    def jerks(self, times: Array, onsets: Iterable[float], rng: np.random.Generator) -> Array:
        """The rotation that coughs add at these times."""
        total = np.zeros((len(times), 3))
        for onset in onsets:
            t = np.maximum(times - onset - rng.normal(0, 0.03), 0)
            nod = np.sin(2 * np.pi * self.hz * rng.normal(1, 0.1) * t) * np.exp(-t / 0.2)
            total += np.outer(
                nod, self.strength * rng.lognormal(0, 0.25) * rng.normal(self.axis, 0.1)
            )
        return total

    def coughing(self, real: Motion, onsets: Iterable[float], rng: np.random.Generator) -> Motion:
        gyroscope = real.sensors["gyroscope"]
        times = np.arange(len(gyroscope)) / MOTION_RATE
        return Motion({"gyroscope": gyroscope + self.jerks(times, onsets, rng)})


def throat_filter(folder: Path) -> Array:
    """The mean gain from air to throat in real pairs of speech recordings, as a filter."""
    gains = []
    for air in sorted(folder.glob("*-air.flac")):
        throat = air.with_name(air.name.replace("air", "throat"))
        (hz, near), (_, far) = (signal.welch(read(path), RATE) for path in (throat, air))
        gains.append(np.log(near / far) / 2)
    return signal.firwin2(255, hz, np.exp(np.mean(gains, axis=0)), fs=RATE)


def through_throat(own_sound: Samples, taps: Array, rng: np.random.Generator) -> Samples:
    """What a contact microphone might hear: the wearer alone, over its own hiss."""
    felt = at_level(signal.fftconvolve(own_sound, taps, "same").astype(np.float32), -25)
    return felt + 1e-3 * rng.standard_normal(len(felt), np.float32)

"""Making one sound into others of its kind: higher, voiced, wet, weak or muffled.

The corpora hold adults who cough on request. Patients bark, rattle and fade, and many are
children. Every alteration is also given to sounds that are no coughs, so that it tells nothing.
"""

from collections.abc import Sequence

import numpy as np
import soxr
from scipy import fft
from scipy.ndimage import uniform_filter1d
from scipy.signal import lfilter

from tussis.basics.dsp import Array, Samples
from tussis.detection.detectors.net import SETTINGS
from tussis.events import Span

RATE = SETTINGS.sample_rate
Generator = np.random.Generator

_HOP = 128  # samples, of frames twice as long
_WINDOW = np.sin(np.pi * (np.arange(2 * _HOP) + 0.5) / (2 * _HOP)).astype(np.float32)
_HZ = fft.rfftfreq(2 * _HOP, 1 / RATE)


def _between(rng: Generator, low: float, high: float) -> float:
    """Drawn evenly on the log scale."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _wandering(rng: Generator, length: int, every: int, spread: float) -> Array:
    """A random line around 0, with a new height every so many samples."""
    knots = np.arange(0, length + every, every)
    return np.interp(np.arange(length), knots, rng.normal(0, spread, len(knots)))


def _spectra(samples: Array) -> Array:
    padded = np.pad(samples.astype(np.float32), (_HOP, _HOP + -len(samples) % _HOP))
    halves = padded.reshape(-1, _HOP)
    return fft.rfft(np.hstack([halves[:-1], halves[1:]]) * _WINDOW)


def _samples(spectra: Array, length: int) -> Array:
    frames = fft.irfft(spectra) * _WINDOW
    return (frames[:-1, _HOP:] + frames[1:, :_HOP]).ravel()[:length]


def _pulses(hz: Array) -> Array:
    """One click a period, shared between two samples so that the pitch is exact."""
    phase = np.cumsum(hz / RATE)
    at = np.flatnonzero(np.diff(np.floor(phase)))
    late = (np.ceil(phase[at]) - phase[at]) * RATE / hz[at]
    pulses = np.zeros(len(hz))
    pulses[at] = 1 - late
    pulses[at + 1] += late
    return pulses


def voiced(samples: Samples, bursts: Sequence[Span], rng: Generator) -> Samples:
    """Give each burst a pitch, under its own spectral envelope. A bark is the extreme case."""
    is_bark = rng.random() < 0.3
    pitch = _between(rng, 280, 750) if is_bark else _between(rng, 180, 600)
    share = rng.uniform(0.8, 0.99) if is_bark else rng.uniform(0.5, 0.95)  # of the power
    corner = _between(rng, 2000, 6000) if is_bark else _between(rng, 900, 4000)  # Hz
    fall, jitter = rng.normal(-0.25, 0.22), _between(rng, 0.005, 0.06)
    delay = rng.uniform(0, 0.04) if is_bark else rng.uniform(0.01, 0.09)
    share_by_bin = share / (1 + (_HZ / corner) ** 2)
    altered = samples.copy()
    for start, end in bursts:
        first = max(0, int((start + delay) * RATE))
        part = samples[first : int((end + 0.05) * RATE)]
        if len(part) < 4 * _HOP:
            continue
        progress = np.linspace(0, 1, len(part))
        arch = rng.uniform(0, 0.2) * np.sin(np.pi * progress)
        contour = fall * progress + arch + _wandering(rng, len(part), 60, jitter)
        tone = _spectra(_pulses(pitch * np.exp(contour + rng.normal(0, 0.06))))
        own = _spectra(part)
        envelope = np.sqrt(np.abs(uniform_filter1d(np.abs(own) ** 2, 7, axis=1)))
        tone /= np.sqrt(np.mean(np.abs(tone) ** 2, axis=1, keepdims=True)) + 1e-9
        mixed = own * np.sqrt(1 - share_by_bin) + tone * envelope * np.sqrt(share_by_bin)
        fade = np.minimum(1, np.minimum(progress, 1 - progress) * len(part) / 200)
        altered[first : first + len(part)] += fade * (_samples(mixed, len(part)) - part)
    return altered


def rattling(samples: Samples, bursts: Sequence[Span], rng: Generator) -> Samples:
    """Chop each burst unevenly after its start, as mucus that flaps in the airway does."""
    hz, depth = _between(rng, 14, 70), rng.uniform(0.5, 0.95)
    altered = samples.copy()
    for start, end in bursts:
        first = max(0, int((start + rng.uniform(0.02, 0.08)) * RATE))
        part = altered[first : int((end + 0.1) * RATE)]
        if len(part):
            phase = np.cumsum(hz * np.exp(_wandering(rng, len(part), 300, 0.45)) / RATE) % 1
            flaps = 2.2 * np.exp(-rng.uniform(3, 7) * phase)
            part *= 1 - depth + depth * uniform_filter1d(flaps, 12)
    return altered


def weakened(samples: Samples, bursts: Sequence[Span], rng: Generator) -> Samples:
    """Blunt each burst's attack and let it die early, as in someone who is frail."""
    attack, decay = rng.uniform(0.015, 0.06), _between(rng, 0.08, 0.4)  # seconds
    gain = np.ones(len(samples), np.float32)
    for start, end in bursts:
        first = max(0, int(start * RATE))
        seconds = np.arange(len(gain[first : int((end + 0.1) * RATE)])) / RATE
        shape = np.minimum(1, 0.25 + seconds / attack) * np.maximum(0.15, np.exp(-seconds / decay))
        gain[first : first + len(shape)] = shape
    return samples * uniform_filter1d(gain, 80)


def muffled(samples: Samples, rng: Generator) -> Samples:
    """One to three soft low-passes, with a little of the sound leaking past them."""
    pole = np.exp(-2 * np.pi * _between(rng, 300, 2000) / RATE)
    dull = samples
    for _ in range(rng.integers(1, 4)):
        dull = lfilter([1 - pole], [1, -pole], dull)
    return (dull + samples * 10 ** rng.uniform(-3, -1.2)).astype(np.float32)


def played(samples: Samples, speed: float) -> Samples:
    """A piece at another speed, with its ends faded so that they do not click."""
    quality = "LQ" if speed > 1.2 else "QQ"  # the quickest folds high sound down
    out = soxr.resample(samples, speed * RATE, RATE, quality) if speed != 1 else samples.copy()
    rise, fall = min(len(out), 64), min(len(out), 400)
    out[:rise] *= np.linspace(0, 1, rise, dtype=np.float32)
    out[len(out) - fall :] *= np.linspace(1, 0, fall, dtype=np.float32)
    return out


def as_snore(breath: Samples, rng: Generator) -> Samples:
    """The corpora have no snoring. This chops a breath as a fluttering palate would."""
    wander = 1 + _wandering(rng, len(breath), max(1, len(breath) // 11), 0.1)
    phase = np.cumsum(rng.uniform(25, 160) * wander / RATE) % 1
    chopped = breath * np.exp(-rng.uniform(2, 8) * phase)
    thuds = np.exp(-30 * phase) * uniform_filter1d(np.abs(breath), 800)
    pulses = chopped + rng.uniform(0, 2) * thuds
    pole = rng.uniform(0.5, 0.97)
    return lfilter([1, -1], np.poly([pole, 0.98]), pulses).astype(np.float32)

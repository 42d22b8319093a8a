"""Synthetic sounds of homes and streets, of the kinds that open corpora hold too few of."""

from collections.abc import Callable

import numpy as np
from scipy import fft

from tussis.basics.dsp import Array, Samples
from tussis.detection.detectors.net import SETTINGS

RATE = SETTINGS.sample_rate
Generator = np.random.Generator


def _between(rng: Generator, low: float, high: float) -> float:
    """Drawn evenly on the log scale."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _times(seconds: float) -> Array:
    return np.arange(max(16, int(seconds * RATE))) / RATE


def _envelope(t: Array, attack: float, release: float) -> Array:
    return np.minimum(1, np.minimum(t / attack, (t[-1] - t) / release))


def _resonate(sound: Array, rng: Generator, low: float, high: float, peaks: int) -> Array:
    size = fft.next_fast_len(len(sound), real=True)
    hz = fft.rfftfreq(size, 1 / RATE)
    centres = [_between(rng, low, high) for _ in range(peaks)]
    gain = sum(1 / (1 + ((hz / c - 1) * _between(rng, 1.5, 12)) ** 2) for c in centres)
    return fft.irfft(fft.rfft(sound, size) * gain, size)[: len(sound)]


def _harmonics(hz: Array, slope: float, spacing: int = 1) -> Array:
    phase = 2 * np.pi * np.cumsum(hz) / RATE
    numbers = np.arange(1, min(30, max(2, RATE / 2 / hz.max())), spacing)
    return numbers**-slope @ np.sin(np.outer(numbers, phase).astype(np.float32))


def beep(rng: Generator) -> Array:
    """An alarm, a phone, a horn or a bird."""
    t = _times(_between(rng, 0.04, 0.7))
    glide = rng.normal(0, 0.4) * t / t[-1] if rng.random() < 0.4 else 0 * t
    trill = rng.choice([0, 0, 0.03, 0.15]) * np.sin(2 * np.pi * rng.uniform(5, 40) * t)
    hz = np.minimum(_between(rng, 200, 4500) * np.exp(glide + trill), 7000)
    tone = _harmonics(hz, rng.uniform(0.3, 4), int(rng.integers(1, 3)))
    if rng.random() < 0.3:
        tone = tone + _harmonics(hz * rng.uniform(0.6, 0.9), rng.uniform(0.3, 4))
    return tone * _envelope(t, _between(rng, 0.001, 0.03), _between(rng, 0.002, t[-1] + 0.002))


def strike(rng: Generator) -> Array:
    """A dish, a glass, a pan or a door: a click, and modes that ring."""
    ring, lowest = _between(rng, 0.008, 0.3), _between(rng, 60, 3000)
    t = _times(min(1.2, 6 * ring + 0.03))
    sound = rng.standard_normal(len(t)) * np.exp(-t / _between(rng, 0.001, 0.03))
    sound = _resonate(sound, rng, lowest, 7500, 3) * _between(rng, 0.3, 8)
    for _ in range(rng.integers(2, 16)):
        decay = np.exp(-t / (ring * rng.uniform(0.3, 1)))
        sound += rng.random() ** 2 * np.sin(2 * np.pi * _between(rng, lowest, 7500) * t) * decay
    return sound


def _scatter(rng: Generator, grain: Callable[[], Array], count: int, seconds: float) -> Array:
    """Many small sounds, which thin out and fade."""
    sound = np.zeros(int(seconds * RATE))
    for share in [0, *rng.random(count - 1) ** rng.uniform(1, 2.5)]:
        at = int(share * len(sound))
        part = grain()[: len(sound) - at]
        sound[at : at + len(part)] += part * rng.uniform(0.2, 1) * (1 - share)
    return sound


def clatter(rng: Generator) -> Array:
    """Cutlery, keys, or something that breaks."""
    parts = [strike(rng) for _ in range(4)]
    count = int(_between(rng, 3, 40))
    return _scatter(rng, lambda: parts[rng.integers(4)], count, _between(rng, 0.25, 1.2))


def water(rng: Generator) -> Array:
    """A drop, a gulp or a splash: bubbles, whose pitch rises as they fade."""
    lowest = _between(rng, 200, 1500)

    def bubble() -> Array:
        hz = _between(rng, lowest, 4 * lowest)
        t = _times(rng.uniform(30, 90) / hz)
        rise = 1 + rng.uniform(0, 0.25) * t / t[-1]
        return np.sin(2 * np.pi * hz * rise * t) * np.exp(-5 * t / t[-1])

    sound = _scatter(rng, bubble, int(_between(rng, 1, 120)), _between(rng, 0.15, 1))
    spray = rustle(rng)[: len(sound)]
    sound[: len(spray)] += spray * rng.uniform(0, 0.4) * np.abs(sound).max() / np.abs(spray).max()
    return sound


def caw(rng: Generator) -> Array:
    """A crow, a duck, a frog or a hinge: a rough tone that holds its level."""
    t = _times(_between(rng, 0.12, 0.6))
    arch = rng.uniform(0, 0.35) * np.sin(np.pi * (t / t[-1]) ** rng.uniform(0.5, 1.5))
    jitter = np.interp(t, t[::40], rng.normal(0, _between(rng, 0.005, 0.08), len(t[::40])))
    tone = _harmonics(_between(rng, 120, 900) * np.exp(arch + jitter), rng.uniform(0, 0.7))
    tone = tone + rng.uniform(0, 0.6) * tone.std() * rng.standard_normal(len(t))
    tone *= 1 + rng.uniform(0, 1) * np.sin(2 * np.pi * rng.uniform(25, 130) * t)
    shape = _envelope(t, rng.uniform(0.01, 0.08), rng.uniform(0.02, 0.1))
    return _resonate(tone, rng, 900, 3000, 2) * shape


def rustle(rng: Generator) -> Array:
    """Cloth on the microphone, paper, a brush or a spray."""
    t = _times(_between(rng, 0.12, 1.5))
    knots = t[:: int(_between(rng, 15, 500))]
    grain = np.interp(t, knots, np.exp(rng.normal(0, rng.uniform(0.3, 1.3), len(knots))))
    shape = _envelope(t, rng.uniform(0.1, 0.6) * t[-1], rng.uniform(0.05, 0.5) * t[-1])
    lowest = _between(rng, 60, 3000)
    return _resonate(rng.standard_normal(len(t)) * grain * shape, rng, lowest, 7500, 4)


def whoop(rng: Generator) -> Array:
    """The crowing breath in that follows a fit, or a wheeze: a tone that swells, in breath."""
    t = _times(_between(rng, 0.35, 1.3))
    glide = rng.normal(0.15, 0.2) * t / t[-1]
    jitter = np.interp(t, t[::200], rng.normal(0, 0.02, len(t[::200])))
    tone = _harmonics(_between(rng, 300, 1100) * np.exp(glide + jitter), rng.uniform(0.5, 2))
    breath = rng.standard_normal(len(t)) * tone.std() * _between(rng, 0.2, 2)
    shape = _envelope(t, rng.uniform(0.25, 0.6) * t[-1], rng.uniform(0.1, 0.3) * t[-1])
    return _resonate(tone + breath, rng, 600, 3500, 3) * shape


def snore(rng: Generator) -> Array:
    """A breath that swells through a fluttering palate: low thuds, with a rasp between them."""
    t = _times(_between(rng, 0.4, 1.8))
    knots = t[:: int(_between(rng, 200, 3000))]
    wander = np.interp(t, knots, rng.normal(0, _between(rng, 0.02, 0.3), len(knots)))
    phase = np.cumsum(_between(rng, 20, 220) * np.exp(wander) / RATE) % 1
    thuds = _resonate(np.diff(phase, prepend=0), rng, 70, 1200, 3)
    flutter = np.exp(-rng.uniform(0, 6) * phase)
    rasp = _resonate(rng.standard_normal(len(t)) * flutter, rng, 300, 5000, 3)
    sound = thuds / thuds.std() + rasp / rasp.std() * _between(rng, 0.03, 1.5)
    shape = _envelope(t, rng.uniform(0.1, 0.6) * t[-1], rng.uniform(0.05, 0.4) * t[-1])
    return sound * shape ** rng.uniform(1, 2)


KINDS = (beep, strike, strike, clatter, water, caw, rustle, whoop, snore)


def effect(rng: Generator) -> Samples:
    """One sound of any kind, perhaps repeated, as coughs are in a fit."""
    kind = KINDS[rng.integers(len(KINDS))]
    sound, gap, alike = kind(rng), _between(rng, 0.03, 0.6), rng.random() < 0.6
    parts = [np.zeros(RATE // 10)]
    for _ in range(rng.choice([1, 1, 2, 3, 5])):
        once = sound if alike else kind(rng)
        parts += [once / np.abs(once).max() * rng.uniform(0.4, 1), np.zeros(int(gap * RATE))]
    return np.concatenate(parts)[: 4 * RATE].astype(np.float32)

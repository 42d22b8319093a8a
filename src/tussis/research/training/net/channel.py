"""What a microphone, a phone and a codec do to a scene. It never depends on the labels."""

import numpy as np

from tussis.basics.dsp import Array, Samples
from tussis.basics.dsp.spectral.spectra import hz_to_mel, mel_to_hz, triangular_bank
from tussis.detection.detectors.net import SETTINGS, log_mel

_HZ = np.fft.rfftfreq(SETTINGS.window, 1 / SETTINGS.sample_rate)
_MEL = hz_to_mel(_HZ) / hz_to_mel(_HZ[-1])
_EDGES = mel_to_hz(
    np.linspace(hz_to_mel(SETTINGS.low_hz), hz_to_mel(SETTINGS.high_hz), SETTINGS.bands + 2)
)
# Stretched filter banks stand for longer and shorter vocal tracts. The first two give a child's
# pitch at a sound's real duration.
_WARPS = (0.7, 0.8, 0.87, 0.9, 0.94, 0.97, 0.97, 1, 1, 1, 1, 1.03, 1.03, 1.06, 1.06, 1.1)
_BANKS = [triangular_bank(_HZ, _EDGES * warp) for warp in _WARPS]


def record(scene: Samples, rng: np.random.Generator) -> Array:
    """The scene's log-mel frames as a random device would have recorded it."""
    bank = _BANKS[rng.integers(len(_BANKS))] * _response(rng)[:, None]
    db = log_mel(np.pad(_distort(scene, rng), SETTINGS.window // 2), bank)[:-1]
    return _degrade(db, rng).astype(np.float32)


def _distort(scene: Samples, rng: np.random.Generator) -> Samples:
    """Clipping, limiting, or the coarse steps of a very low level."""
    scene = scene / (np.abs(scene).max() + np.float32(1e-12))
    luck = rng.random()
    if luck < 0.12:
        return np.clip(scene * np.float32(10 ** rng.uniform(0, 1)), -1, 1)
    if luck < 0.2:
        return np.tanh(scene * np.float32(10 ** rng.uniform(0, 0.9)))
    if luck < 0.28:
        steps = np.float32(10 ** rng.uniform(1.2, 3))
        return (np.round(scene * steps) / steps).astype(np.float32)
    return scene


def _response(rng: np.random.Generator) -> Array:
    """Power gain by bin: equalisation, a bass cut, a muffling cloth, a limited band."""
    db = np.interp(_MEL, np.linspace(0, 1, 8), rng.normal(0, rng.uniform(0, 5), 8))
    db += rng.normal(0, 6) * (_MEL - 0.5)
    gain = 10 ** (db / 10)
    if rng.random() < 0.35:
        gain /= 1 + (rng.uniform(80, 450) / np.maximum(_HZ, 1)) ** rng.choice([4, 8])
    if rng.random() < 0.15:
        gain /= 1 + (_HZ / rng.uniform(500, 2500)) ** rng.uniform(2, 4)
    luck = rng.random()
    if luck < 0.4:
        edge = rng.uniform(3300, 4000) if luck < 0.3 else rng.uniform(4000, 7500)
        gain *= 10 ** (-np.clip((_HZ - edge) / rng.uniform(150, 500), 0, 1) * 9)
    return gain.astype(np.float32)


def _degrade(db: Array, rng: np.random.Generator) -> Array:
    """Automatic gain, noise suppression, coding noise, and lost bands."""
    level = db.max(axis=1, keepdims=True)
    if rng.random() < 0.2:
        release = rng.uniform(0.1, 0.8) * np.arange(len(db))[:, None]  # dB a frame
        envelope = np.maximum.accumulate(level + release) - release
        db = db - rng.uniform(0.3, 0.8) * np.maximum(
            envelope - level.max() + rng.uniform(10, 35), 0
        )
    if rng.random() < 0.15:
        floor = np.sort(db, axis=0)[len(db) // 3] + rng.uniform(3, 10)
        db = db - np.clip((floor - db) * rng.uniform(1, 3), 0, 35)
    if rng.random() < 0.25:
        db = db + rng.standard_normal(db.shape, np.float32) * rng.uniform(0.5, 2.5)
    if rng.random() < 0.25:
        low = rng.integers(SETTINGS.bands)
        db[:, low : low + rng.integers(1, 7)] -= rng.uniform(8, 30)
    return db - rng.uniform(0, 50)

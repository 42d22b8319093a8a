"""What a cough sounds like, as numbers that are alike for one person and unlike for two.

They describe a person, so Tussis keeps them only in a model that it was asked to teach.
"""

from functools import cache
from pathlib import Path

import numpy as np

from tussis.basics.dsp import Array, Samples
from tussis.basics.dsp.framing import frames
from tussis.basics.dsp.spectral.spectra import band_power, decibels, mel_bank
from tussis.detection.detectors.model import Model, load_model

METHOD = "voiceprint"
PATH = Path(__file__).parents[2] / "models" / "voiceprint.onnx"
RATE = 16_000  # Hz
WINDOW, HOP, BANDS, FRAMES = 512, 160, 64, 44
LEAD = 800  # samples before a cough's start
LENGTH = WINDOW + HOP * (FRAMES - 1)  # samples, which is 0.46 s
_RANGE_DB, _DECIBELS_A_UNIT = 45.0, 16.0
_PHASES = (3, 10), (10, 20), (20, 34)  # frames: the burst, what follows, and any voicing


@cache
def bank() -> Array:
    return mel_bank(RATE, WINDOW, BANDS, 60.0, 7600.0)


def cut(samples: Samples, onset: int) -> Samples:
    """The sound that stands for a cough that starts at this sample."""
    part = samples[max(0, onset - LEAD) : max(0, onset - LEAD + LENGTH)]
    before = min(LENGTH, max(0, LEAD - onset))
    return np.pad(part, (before, LENGTH - before - len(part)))


def log_mel(sound: Samples, own_bank: Array | None = None) -> Array:
    """Frames by bands in dB."""
    power = band_power(frames(sound, WINDOW, HOP), bank() if own_bank is None else own_bank)
    return decibels(power).astype(np.float32)


@cache
def shipped() -> Model:
    return load_model(PATH)


def of_sound(sound: Samples, model: Model | None = None) -> Array:
    """From what `cut` gives. The nearer two are, the likelier that they are one person's.

    Beside the network's vector stands the sound's plain spectrum. It tells of the room and of the
    place in it as well as of the person, which helps where both people keep their places.
    """
    bands = log_mel(sound)
    (learnt,) = (model or shipped()).graphs[METHOD].run(None, {"log_mel": bands[None]})[0]
    decibels_down = np.maximum(bands - bands.max(), -_RANGE_DB)
    whole = 10 * np.log10((10 ** (decibels_down / 10)).mean(axis=0))
    phases = np.array([decibels_down[first:last].mean(axis=0) for first, last in _PHASES])
    phases = phases.reshape(-1, 2).mean(axis=1)
    spectra = [(own - own.mean()) / np.sqrt(len(own)) / _DECIBELS_A_UNIT for own in (whole, phases)]
    return np.concatenate([learnt, *spectra])

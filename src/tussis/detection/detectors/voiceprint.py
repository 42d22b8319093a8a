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
RATE = 16_000  # Hz
WINDOW, HOP, BANDS, FRAMES = 512, 160, 64, 44
LEAD = 800  # samples before a cough's start
LENGTH = WINDOW + HOP * (FRAMES - 1)  # samples, which is 0.46 s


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
    return load_model(Path(__file__).parents[2] / "models" / "voiceprint.onnx")


def embedded(model: Model, log_mels: Array) -> Array:
    """From coughs by frames by bands, a vector of length 1 for each."""
    return model.graphs[METHOD].run(None, {"log_mel": log_mels})[0]

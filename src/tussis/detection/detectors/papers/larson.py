"""Larson, Lee, Liu, Rosenfeld and Patel (UbiComp 2011): spectrogram components and a forest."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from tussis.basics.dsp import Array, Samples
from tussis.basics.dsp.framing import frames
from tussis.basics.dsp.peaks import peaks
from tussis.basics.dsp.spectral.components import project
from tussis.basics.dsp.spectral.spectra import decibels, power_spectrum
from tussis.detection.detectors.base import Chunked, scored
from tussis.detection.detectors.model import Model
from tussis.events import Event, Label


@dataclass(frozen=True)
class Settings:
    sample_rate: int = 32_000  # Hz
    window: int = 512  # samples (16 ms), Hamming
    hop: int = 256  # samples
    patch: int = 18  # frames: the first 150 ms of a cough
    components: int = 10
    #: Bins above this are dropped. Training lowers it unless all its audio is full band.
    bandwidth: float = 16_000.0  # Hz
    coughs_per_person: int = 40
    retained: float = 0.98  # of coughs, by each threshold of the prefilter
    prefilter_features: int = 5
    trees: int = 500
    cough_weight: float = 3.0
    resolution: float = 0.3  # seconds: hits within it are one cough

    @property
    def step(self) -> float:
        return self.hop / self.sample_rate


def spectrogram(samples: Samples, s: Settings) -> Array:
    """Magnitudes, frames by bins. Frame `i` starts at sample `i * hop`."""
    bins = int(s.bandwidth * s.window / s.sample_rate) + 1
    padded = np.pad(samples, (0, s.window + (s.patch - 1) * s.hop))
    return np.sqrt(power_spectrum(frames(padded, s.window, s.hop), "hamming")[:, :bins])


def features(magnitude: Array, basis: Array) -> Array:
    """For the patch at each frame: the weights, the residual, and three energies in dB."""
    patch, half = basis.shape[1], magnitude.shape[1] // 2
    weights, residual = project(magnitude, basis)
    db = decibels(np.square(magnitude), 1e-14)
    bands = np.stack([db.mean(axis=1), db[:, half:].mean(axis=1), db[:, :half].mean(axis=1)], 1)
    return np.column_stack([weights, residual, frames(bands, patch, 1).mean(axis=-1)])


def prefilter(rows: Array, limits: Array) -> Array:
    """Which rows pass. `limits` holds two limits for each feature, most of them infinite."""
    return ((rows >= limits[0]) & (rows <= limits[1])).all(axis=1)


def consecutive_hits(votes: Array, s: Settings, floor: float) -> Iterator[Event]:
    """A cough takes two hits in a row, so its score is the lower of two frames' votes."""
    pairs = np.minimum(votes[:-1], votes[1:])
    for frame in peaks(pairs, round(s.resolution / s.step), max(floor, 1e-6)):
        yield scored(frame * s.step, frame * s.step + s.resolution, pairs[frame])


class Larson(Chunked):
    def __init__(self, model: Model, thresholds: Mapping[Label, float], live: bool) -> None:
        self.settings = s = Settings(**model.settings)
        self.sample_rate = s.sample_rate
        self.sizes = 1000 * s.hop, 125 * s.hop, 64 * s.hop
        super().__init__(model, thresholds, live)

    def find(self, samples: Samples) -> Iterator[Event]:
        rows = features(spectrogram(samples, self.settings), self.model.arrays["basis"])
        kept = prefilter(rows, self.model.arrays["limits"])
        votes = np.zeros(len(rows))
        votes[kept] = self.model.classify("forest", rows[kept])[:, -1]
        return consecutive_hits(votes, self.settings, self.thresholds[Label.COUGH] - 0.001)

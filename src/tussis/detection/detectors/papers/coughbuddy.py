"""Nemati, Zhang, Ahmed, Rahman, Kuang and Gao (BSN 2021): the audio stage of CoughBuddy.

Its second stage, the check of head motion, serves every detector, and is in `motion`.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from tussis.basics.dsp import Array, Samples
from tussis.basics.dsp.envelope import STEP, envelope, onsets, running_median
from tussis.basics.dsp.framing import contiguous_regions, frames
from tussis.basics.dsp.spectral import features as f
from tussis.basics.dsp.spectral.spectra import decibels, mel_bank, power_spectrum
from tussis.detection.detectors.base import Chunked, scored
from tussis.detection.detectors.model import Model
from tussis.events import Event, Label

CLASSES = ("other", "speech", "cough")
FEATURES = (
    *("mean", "median", "std", "skewness", "kurtosis", "zcr", "spl", "quartile_range"),
    *(f"mfcc{number}" for number in range(20)),
    *(f"chroma{number}" for number in range(12)),
    *("centroid", "spread", "rolloff", "flatness", "entropy", "flux", "decrease"),
)


@dataclass(frozen=True)
class Settings:
    sample_rate: int = 16_000  # Hz
    window: int = 6400  # samples (0.4 s)
    jump: int = 1600  # samples (0.1 s)
    #: The silence gate. Training sets it so that nearly every cough passes.
    silence_db: float = -60.0  # dB full scale, of the mean amplitude
    frame: int = 512  # samples, for the spectra within a window
    hop: int = 200  # samples
    bands: int = 32
    collinear: float = 0.95  # correlation above which the weaker feature is dropped
    significance: float = 0.05
    trees: int = 100
    smoothing: int = 3  # windows
    #: The paper reports a fit as one episode. This reports each sudden rise inside one.
    split_fits: bool = True

    @property
    def step(self) -> float:
        return self.jump / self.sample_rate


def _padded(samples: Samples, s: Settings) -> Samples:
    """So that window `i` is centred on sample `i * jump`."""
    return np.pad(samples, s.window // 2)


def sound_level(samples: Samples, s: Settings) -> Array:
    """Each window's area under the amplitude, as its mean in dB."""
    jumps = frames(np.abs(_padded(samples, s)), s.jump, s.jump).mean(axis=1)
    return decibels(np.square(frames(jumps, s.window // s.jump, 1).mean(axis=1)))


def features(samples: Samples, chosen: Array, s: Settings) -> Array:
    """The 47 `FEATURES` of the chosen windows."""
    if not chosen.any():
        return np.empty((0, len(FEATURES)), np.float32)
    padded = _padded(samples, s)
    temporal = _temporal(frames(padded, s.window, s.jump)[chosen], sound_level(samples, s)[chosen])
    power = power_spectrum(frames(np.pad(padded, (0, s.frame)), s.frame, s.hop), "hamming")
    by_window = frames(_spectral(power, s), s.window // s.hop, s.jump // s.hop)
    return np.hstack([temporal, by_window[: len(chosen)][chosen].mean(axis=-1)])


def _temporal(windows: Array, level: Array) -> Array:
    mean, std = windows.mean(axis=1), windows.std(axis=1)
    z = (windows - mean[:, None]) / (std[:, None] + 1e-12)
    z2 = z * z
    quartiles = np.arange(1, 4) * (windows.shape[1] - 1) // 4
    low, median, high = np.sort(windows)[:, quartiles].T
    shape = (z2 * z).mean(axis=1), (z2 * z2).mean(axis=1) - 3
    return np.stack(
        [mean, median, std, *shape, f.zero_crossing_rate(windows), level, high - low], 1
    )


def _spectral(power: Array, s: Settings) -> Array:
    """By frame. The top of the band is left out, where resamplers and codecs differ."""
    hz = np.fft.rfftfreq(s.frame, 1 / s.sample_rate).astype(np.float32)
    top = 0.475 * s.sample_rate
    mfcc = f.cepstrum(power @ mel_bank(s.sample_rate, s.frame, s.bands, 0, top), 20)
    power, hz = power[:, hz <= top], hz[hz <= top]
    magnitude = np.sqrt(power)
    shape = [
        *(f.centroid(magnitude, hz), f.spread(magnitude, hz), f.rolloff(magnitude, hz, 0.85)),
        *(f.flatness(power), f.entropy(power), f.flux(magnitude), f.decrease(magnitude)),
    ]
    return np.column_stack([mfcc, f.shares(power @ f.chroma_bank(hz)), *shape])


class CoughBuddy(Chunked):
    def __init__(self, model: Model, thresholds: Mapping[Label, float], live: bool) -> None:
        self.settings = s = Settings(**model.settings)
        self.sample_rate = s.sample_rate
        self.sizes = 200 * s.jump, 10 * s.jump, 20 * s.jump
        super().__init__(model, thresholds, live)

    def find(self, samples: Samples) -> Iterator[Event]:
        s = self.settings
        audible = sound_level(samples, s) > s.silence_db
        rows = features(samples, audible, s)[:, self.model.arrays["selected"]]
        cough = np.zeros(len(audible))
        cough[audible] = self.model.classify("windows", rows)[:, -1]
        # The median also means that it takes two cough windows to make an episode.
        smooth = running_median(cough, s.smoothing)
        if not s.split_fits:
            for first, last in contiguous_regions(smooth >= 0.5):
                start = max(0, (first - 1) * s.step)
                yield scored(start, last * s.step, smooth[first:last].max())
            return
        starts = onsets(envelope(samples, s.sample_rate)) * STEP
        for start, following in zip(starts, [*starts[1:], np.inf], strict=False):
            inside = smooth[round(start / s.step) + 1 :][:2]
            if len(inside) and inside.max() > 0:
                yield scored(start, min(start + s.window / s.sample_rate, following), inside.max())

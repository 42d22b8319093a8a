"""Tracey, Comina, Larson, Bravard, López and Gilman (EMBC 2011): acoustic events and MFCCs."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from tussis.basics.dsp import Array, Samples
from tussis.basics.dsp.envelope import STEP, envelope, onsets, rise
from tussis.basics.dsp.framing import contiguous_regions, frames
from tussis.basics.dsp.spectral.features import cepstrum, with_derivatives
from tussis.basics.dsp.spectral.spectra import mel_bank, power_spectrum
from tussis.detection.detectors.base import Chunked, scored
from tussis.detection.detectors.model import Model
from tussis.events import Event, Label, Span


@dataclass(frozen=True)
class Settings:
    sample_rate: int = 16_000  # Hz
    event_detector: Literal["rise", "energy"] = "rise"
    smoothing: float = 0.05  # seconds
    # The fixed-energy detector.
    energy_db: float = -40.0  # dB full scale
    merge_gap: float = 0.1  # seconds
    # The rise above a tracked noise floor.
    noise_window: float = 20.0  # seconds; windows overlap by three quarters
    noise_percentile: float = 10.0
    noise_margin_db: float = 2.0  # from that percentile to the median of quiet time
    noise_least_db: float = -70.0  # dB full scale, for digital silence
    above_noise_db: float = 9.0
    rise_db: float = 6.0  # between the medians of the 1/8 s before and after an onset
    #: The paper keeps a fit as one event. This starts a new one at each valid onset inside it.
    split_fits: bool = True
    longest: float = 1.0  # seconds of an event that are classified
    # Features and classifier.
    window: int = 512  # samples (32 ms), Hamming
    hop: int = 256  # samples
    bands: int = 26
    coefficients: int = 13
    correlation: float = 0.95  # within a cluster
    most_clusters: int = 5000  # of each class, the largest
    classifier: Literal["smo", "svm", "mlp"] = "svm"


def energy_events(level: Array, s: Settings) -> list[tuple[int, int]]:
    """The first event detector: steps above a fixed threshold, joined over short gaps."""
    return _joined(contiguous_regions(level > s.energy_db), round(s.merge_gap / STEP))


def noise_floor(level: Array, s: Settings) -> Array:
    half = round(s.noise_window / 2 / STEP)
    centres = np.arange(0, len(level) + half // 2, half // 2)
    lows = [np.percentile(level[max(0, c - half) : c + half], s.noise_percentile) for c in centres]
    floor = np.interp(np.arange(len(level)), centres, lows) + s.noise_margin_db
    return np.maximum(floor, s.noise_least_db)


def rise_events(level: Array, s: Settings) -> list[tuple[int, int]]:
    """The second: well above the noise, widened to where the energy stops falling."""
    floor, widened = noise_floor(level, s), []
    for start, end in contiguous_regions(level > floor + s.above_noise_db):
        while start > 0 and floor[start] < level[start - 1] < level[start]:
            start -= 1
        while end < len(level) and floor[end] < level[end] < level[end - 1]:
            end += 1
        widened.append((start, end))
    return _joined(widened, 0)


def _joined(spans: Iterable[tuple[int, int]], gap: int) -> list[tuple[int, int]]:
    joined: list[tuple[int, int]] = []
    for start, end in spans:
        if joined and start - joined[-1][1] <= gap:
            start = joined.pop()[0]
        joined.append((start, end))
    return joined


def find_events(samples: Samples, s: Settings) -> list[Span]:
    """Seconds. The rise detector keeps only the events whose onset is sudden."""
    level = envelope(samples, s.sample_rate, s.smoothing)
    by_rise = s.event_detector == "rise"
    spans = rise_events(level, s) if by_rise else energy_events(level, s)
    gain = rise(level)
    inner = onsets(level, s.rise_db) if s.split_fits else np.empty(0, int)
    found = []
    for start, end in spans:
        cuts = inner[(inner > start + 0.15 / STEP) & (inner < end - 0.05 / STEP)].tolist()
        for first, last in pairwise([start, *cuts, end]):
            if not by_rise or gain[first] >= s.rise_db:
                found.append((first * STEP, min(last * STEP, first * STEP + s.longest)))
    return found


def features(samples: Samples, s: Settings) -> Array:
    """MFCCs from 1 up, and two derivatives. Frame `i` is centred on sample `i * hop`."""
    framed = frames(np.pad(samples, s.window // 2), s.window, s.hop)
    bank = mel_bank(s.sample_rate, s.window, s.bands, 0, 0.475 * s.sample_rate)
    bands = np.sqrt(power_spectrum(framed, "hamming")) @ bank
    return with_derivatives(cepstrum(bands, s.coefficients + 1, floor=1e-7)[:, 1:])


def frames_of(span: Span, s: Settings) -> slice:
    first, last = (round(time * s.sample_rate / s.hop) for time in span)
    return slice(first, max(last, first + 1))


def best_third(scores: Array) -> float:
    """The mean of the most cough-like third of an event's frames that lie together.

    >>> best_third(np.array([0.0, 1.0, 0.0, 0.5, 0.75, 0.0]))
    0.625
    """
    return float(frames(scores, max(1, round(len(scores) / 3)), 1).mean(axis=1).max())


class Tracey(Chunked):
    def __init__(self, model: Model, thresholds: Mapping[Label, float], live: bool) -> None:
        self.settings = s = Settings(**model.settings)
        self.sample_rate = s.sample_rate
        quarter = round(s.noise_window / 4 * s.sample_rate)
        # Live chunks are many, so they keep to an even number of quarters, which is whole frames.
        self.sizes = 12 * quarter, 2 * quarter, (4 if live else 3) * quarter
        super().__init__(model, thresholds, live)

    def find(self, samples: Samples) -> Iterator[Event]:
        s = self.settings
        spans = find_events(samples, s)
        rows = features(samples, s) if spans else np.empty(0)
        for span in spans:
            scores = self.model.classify("frames", rows[frames_of(span, s)])[:, -1]
            if not len(scores):
                continue
            best = best_third(scores)
            # An SVM gives margins, where the perceptron gives probabilities.
            yield scored(*span, best if s.classifier == "mlp" else 0.5 + np.tanh(best / 2) / 2)

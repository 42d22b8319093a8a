"""Drugman, Urbain, Bauwens, Chessini, Aubriot, Lebecque and Dutoit (Interspeech 2012).

222 features, a selection of them, and two networks that together find the explosive phase.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tussis.basics.dsp import Array, Samples
from tussis.basics.dsp.envelope import running_median
from tussis.basics.dsp.framing import frames
from tussis.basics.dsp.peaks import peaks
from tussis.basics.dsp.spectral import features as f
from tussis.basics.dsp.spectral import voicing
from tussis.basics.dsp.spectral.spectra import decibels, mel_bank, power_spectrum
from tussis.detection.detectors.base import Chunked, scored
from tussis.detection.detectors.model import Model
from tussis.events import Event, Label

#: Zwicker's critical bands, as far as a 10 kHz rate reaches.
BARK_EDGES = (
    *(0, 100, 200, 300, 400, 510, 630, 770, 920, 1080, 1270, 1480, 1720, 2000, 2320, 2700),
    *(3150, 3700, 4400, 5000),
)
HNR_TOPS = (500, 1500, 2500, 3500)  # Hz
FLATNESS_EDGES = (250, 500, 1000, 2000, 4000)  # Hz
_STATIC = (
    *(f"mfcc{number}" for number in range(20)),
    *(f"loudness{number}" for number in range(1, len(BARK_EDGES))),
    *(f"relative_energy{number}" for number in range(1, 17)),
    *("centroid", "spread", "decrease", "variation", "flux", "energy", "total_loudness"),
    *(f"hnr{top}" for top in HNR_TOPS),
    *(f"flatness{top}" for top in FLATNESS_EDGES[1:]),
    *("zcr", "f0", "periodicity", "chirp_group_delay"),
)
FEATURES = tuple(f"{order}{name}" for order in ("", "d_", "dd_") for name in _STATIC)


@dataclass(frozen=True)
class Settings:
    sample_rate: int = 10_000  # Hz
    window: int = 300  # samples (30 ms), Hann
    hop: int = 120  # samples (12 ms)
    n_fft: int = 512
    selected: int = 50  # features
    explosive: float = 0.06  # seconds
    hidden: int = 32  # neurons
    median: int = 5  # frames: the odd number that covers 50 ms
    apart: float = 0.25  # seconds between coughs, and the length reported for each
    #: Whether a contact microphone is a second input.
    contact: bool = False

    @property
    def step(self) -> float:
        return self.hop / self.sample_rate


def spectral_contents(power: Array, hz: Array, s: Settings) -> list[Array]:
    magnitude = np.sqrt(power)
    loudness = (power @ f.band_bank(hz, np.array(BARK_EDGES))) ** 0.23
    relative = f.shares(power @ f.band_bank(hz, np.linspace(0, hz[-1], 17)))
    return [
        f.cepstrum(power @ mel_bank(s.sample_rate, s.n_fft, 26, 0, 0.475 * s.sample_rate), 20),
        loudness,
        decibels(relative, 1e-7),
        f.centroid(magnitude, hz),
        f.spread(magnitude, hz),
        f.decrease(magnitude),
        f.variation(magnitude),
        f.flux(magnitude),
        decibels(power.sum(axis=1), 1e-10),
        loudness.sum(axis=1),
    ]


def measures_of_noise(framed: Array, power: Array, hz: Array, s: Settings) -> list[Array]:
    return [
        *(voicing.harmonic_to_noise(power, s.sample_rate, s.window, top) for top in HNR_TOPS),
        *(f.flatness(power[:, (hz >= a) & (hz < b)]) for a, b in pairwise(FLATNESS_EDGES)),
        f.zero_crossing_rate(framed),
        *voicing.residual_harmonics(power, s.sample_rate),
        np.log1p(voicing.chirp_group_delay(power).std(axis=1)),
    ]


def features(samples: Samples, s: Settings) -> Array:
    """The 222 `FEATURES` of each microphone in turn. Frame `i` is centred on sample `i * hop`."""
    if samples.ndim == 2:
        return np.hstack([features(column, s) for column in samples.T])
    framed = frames(np.pad(samples, s.window // 2), s.window, s.hop)
    power = power_spectrum(framed, "hann", s.n_fft)
    hz = np.fft.rfftfreq(s.n_fft, 1 / s.sample_rate).astype(np.float32)
    static = [*spectral_contents(power, hz, s), *measures_of_noise(framed, power, hz, s)]
    return f.with_derivatives(np.column_stack(static).astype(np.float32))


class Drugman(Chunked):
    def __init__(self, model: Model, thresholds: Mapping[Label, float], live: bool) -> None:
        self.settings = s = Settings(**model.settings)
        self.sample_rate = s.sample_rate
        self.sizes = 1000 * s.hop, 80 * s.hop, 40 * s.hop
        super().__init__(model, thresholds, live)

    def find(self, samples: Samples) -> Iterator[Event]:
        s = self.settings
        rows = features(samples, s)[:, self.model.arrays["selected"]]
        of_interest = self.model.classify("interest", rows)[:, -1]
        explosive = self.model.classify("explosive", rows)[:, -1]
        posterior = running_median(of_interest * explosive, s.median)
        floor = max(self.thresholds[Label.COUGH] - 0.001, 0.001)
        for frame in peaks(posterior, round(s.apart / s.step), floor):
            start = max(0, frame * s.step - s.explosive / 2)
            yield scored(start, start + s.apart, posterior[frame])

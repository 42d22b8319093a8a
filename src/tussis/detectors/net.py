"""`net`, the default detector: log-mel bands, a small convolutional network, and peaks."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tussis.detectors.base import passing
from tussis.detectors.model import Model
from tussis.dsp import Array, Samples
from tussis.dsp.framing import chunks, frames
from tussis.dsp.peaks import peaks
from tussis.dsp.spectra import band_power, decibels, mel_bank
from tussis.events import Event, Label

#: The order of the network's outputs.
LABELS = (Label.COUGH, Label.SNEEZE, Label.THROAT_CLEARING, Label.SNIFFLE)


@dataclass(frozen=True)
class NetSettings:
    sample_rate: int = 16_000  # Hz
    window: int = 512  # samples
    hop: int = 256  # samples
    bands: int = 48
    low_hz: float = 60.0
    high_hz: float = 7_600.0  # below the roll-off of resamplers and codecs
    step: int = 512  # samples from one output of the network to the next (32 ms)
    past: int = 120  # steps that an output depends on
    future: int = 28  # steps
    min_gap: int = 6  # steps between onsets (0.19 s)
    rival_gap: int = 12  # steps between onsets of different classes
    min_length: int = 4  # steps
    max_length: int = 25  # steps

    @property
    def step_seconds(self) -> float:
        return self.step / self.sample_rate

    @property
    def bank(self) -> Array:
        return mel_bank(self.sample_rate, self.window, self.bands, self.low_hz, self.high_hz)


SETTINGS = NetSettings()


def log_mel(samples: Samples) -> Array:
    """Frames by bands in dB. Frame `i` is centred on sample `i * hop`."""
    padded = np.pad(samples, SETTINGS.window // 2)
    return decibels(band_power(frames(padded, SETTINGS.window, SETTINGS.hop), SETTINGS.bank))


def find_events(onset: Array, activity: Array, floor: float) -> Iterator[tuple[int, int, int]]:
    """Start step, end step and class of each peak, from two arrays of classes by steps.

    The classes compete for a peak, so one sound is never both a cough and a sneeze. An event
    ends where its class stops being active or the next peak begins.
    """
    curve = onset.max(axis=0)
    starts = peaks(curve, SETTINGS.min_gap, floor).tolist()
    clear = peaks(curve, SETTINGS.min_gap, 0.3)  # a faint peak does not cut an event short
    for start in starts:
        kind = int(onset[:, start].argmax())
        near = clear[np.abs(clear - start) < SETTINGS.rival_gap]
        if ((curve[near] > curve[start]) & (onset[:, near].argmax(axis=0) != kind)).any():
            continue  # the second phase of another sound
        limit = min([start + SETTINGS.max_length, *clear[clear > start][:1].tolist()])
        earliest = start + SETTINGS.min_length
        quiet = np.flatnonzero(activity[kind, earliest:limit] < 0.5 * onset[kind, start])
        yield start, earliest + int(quiet[0]) if len(quiet) else limit, kind


class Pace(NamedTuple):
    """Steps that are decided at a time, and steps that must follow them first."""

    chunk: int
    ahead: int


FILE = Pace(1024, SETTINGS.future + SETTINGS.max_length + SETTINGS.min_gap)
#: Enough to settle an onset, its class and its score. A long event's end is a forecast.
LIVE = Pace(10, SETTINGS.future + SETTINGS.rival_gap)


def candidates(
    session: Any, blocks: Iterable[Samples], floor: float, pace: Pace = FILE
) -> Iterator[Event]:
    """Every peak that scores `floor` or more, from an ONNX Runtime session of the network."""
    s = SETTINGS
    before = s.past + s.rival_gap + s.min_gap
    for chunk in chunks(blocks, pace.chunk * s.step, before * s.step, pace.ahead * s.step):
        onset, activity = session.run(None, {"log_mel": log_mel(chunk.data)[None]})
        last = (chunk.start + chunk.available) / s.sample_rate
        for start, end, kind in find_events(onset[0], activity[0], floor):
            # A cough in progress when the stream opens peaks up to a step before it.
            first = -1 if chunk.start == 0 else 0
            if first * s.step <= (start - before) * s.step < chunk.length:
                origin = chunk.start / s.sample_rate - before * s.step_seconds
                yield Event(
                    round(max(0.0, origin + start * s.step_seconds), 3),
                    round(min(last, origin + end * s.step_seconds), 3),
                    LABELS[kind],
                    round(float(onset[0, kind, start]), 3),
                )


@dataclass
class Net:
    model: Model
    thresholds: Mapping[Label, float]
    live: bool
    sample_rate: int = SETTINGS.sample_rate

    def __post_init__(self) -> None:
        self._pace = LIVE if self.live else FILE
        self.lag = sum(self._pace) * SETTINGS.step_seconds

    def detect(self, blocks: Iterable[Samples]) -> Iterator[Event]:
        # Scores are compared as they are printed, to three places.
        floor = min(self.thresholds.values()) - 0.001
        return passing(
            candidates(self.model.graphs["net"], blocks, floor, self._pace), self.thresholds
        )

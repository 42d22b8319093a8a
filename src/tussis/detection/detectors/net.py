"""`net`, the default detector: log-mel bands, a small network, and one event for each sound.

The network's graph proposes onsets and scores them; `training/net/network.py` shows how.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from tussis.basics.dsp import Array, Samples
from tussis.basics.dsp.framing import Chunk, chunks, contiguous_regions, frames
from tussis.basics.dsp.quiet import eventful
from tussis.basics.dsp.spectral.spectra import band_power, decibels, mel_bank
from tussis.basics.parallel.ordered import max_pending, ordered_map
from tussis.detection.detectors import gate
from tussis.detection.detectors.base import passing, scored
from tussis.detection.detectors.model import Model
from tussis.events import Event, Label
from tussis.measures.calibration import Calibration

#: The order of the network's outputs.
LABELS = (Label.COUGH, Label.SNEEZE, Label.THROAT_CLEARING, Label.SNIFFLE)


@dataclass(frozen=True)
class Settings:
    sample_rate: int = 16_000  # Hz
    window: int = 512  # samples
    hop: int = 400  # samples
    bands: int = 48
    low_hz: float = 60.0
    high_hz: float = 7_600.0  # below the roll-off of resamplers and codecs
    step: int = 800  # samples from one possible onset to the next (50 ms)
    past: int = 86  # steps that an onset and its score depend on
    future: int = 19  # steps
    min_gap: int = 4  # steps between coughs (0.2 s)
    rival_gap: int = 8  # steps between any other two events
    min_length: int = 3  # steps
    max_length: int = 16  # steps

    @property
    def step_seconds(self) -> float:
        return self.step / self.sample_rate

    @property
    def bank(self) -> Array:
        return mel_bank(self.sample_rate, self.window, self.bands, self.low_hz, self.high_hz)


SETTINGS = Settings()
CLEAR = 0.3  # an onset that scores less neither cuts an event short nor displaces another class


def log_mel(samples: Samples, bank: Array | None = None) -> Array:
    """Frames by bands in dB. The first frame is centred half a window in."""
    framed = frames(samples, SETTINGS.window, SETTINGS.hop)
    return decibels(band_power(framed, SETTINGS.bank if bank is None else bank))


class Onset(NamedTuple):
    step: int
    kind: int  # an index into `LABELS`
    score: float

    def displaces(self, other: "Onset") -> bool:
        """Whether the two are one sound, and this is the better reading of it."""
        s, apart = SETTINGS, abs(self.step - other.step)
        both_coughs = self.kind == other.kind == LABELS.index(Label.COUGH)
        reach = s.min_gap if both_coughs or self.score < CLEAR else s.rival_gap
        return apart < reach and (self.score, -self.step) > (other.score, -other.step)


def find_events(onsets: Sequence[Onset], activity: Array) -> Iterator[tuple[Onset, int]]:
    """Each onset that stands, and its end step. `activity` is classes by steps.

    An event ends where its class fades to half its height, or the next event begins.
    """
    s = SETTINGS
    standing = [
        onset
        for at, onset in enumerate(onsets)
        if not any(near.displaces(onset) for near in onsets[max(0, at - 3) : at + 4])
    ]
    for at, onset in enumerate(standing):
        later = [o.step for o in standing[at + 1 : at + 5] if o.score >= CLEAR]
        limit = min([onset.step + s.max_length, *later])
        curve = activity[onset.kind, onset.step : limit].tolist()
        half = max(curve[: s.min_length]) / 2
        faded = (length for length in range(s.min_length, len(curve)) if curve[length] < half)
        yield onset, onset.step + next(faded, limit - onset.step)


class Pace(NamedTuple):
    """Steps that are decided at a time, and steps that must follow them first."""

    chunk: int
    ahead: int


# The network takes steps in pairs, so a chunk and what comes before it must be even.
FILE = Pace(2048, SETTINGS.future + SETTINGS.max_length + SETTINGS.rival_gap)
#: Enough to settle an onset, its class and its score. A long event's end is a forecast.
LIVE = Pace(4, SETTINGS.future + SETTINGS.rival_gap)
STREAM = Pace(4, FILE.ahead)
BEFORE = SETTINGS.past + SETTINGS.rival_gap  # steps
_FRAMES_A_STEP = SETTINGS.step // SETTINGS.hop
_LEAD_IN = BEFORE * SETTINGS.step + SETTINGS.window // 2  # samples


def pieces(blocks: Iterable[Samples], pace: Pace = FILE) -> Iterator[Chunk]:
    s = SETTINGS
    return chunks(blocks, pace.chunk * s.step, _LEAD_IN, pace.ahead * s.step + s.window // 2)


def network_input(chunk: Chunk) -> dict[str, Array]:
    bands = log_mel(chunk.data)
    whole = len(bands) - len(bands) % (2 * _FRAMES_A_STEP)
    return {"log_mel": bands[None, :whole]}


def time_of(chunk: Chunk, steps: Any) -> Any:
    """The network's steps in a chunk, as seconds in the stream."""
    origin = chunk.start / SETTINGS.sample_rate - BEFORE * SETTINGS.step_seconds
    return origin + steps * SETTINGS.step_seconds


def candidates(
    session: Any,
    blocks: Iterable[Samples],
    pace: Pace = FILE,
    cores: int = 1,
    rise_db: float | None = None,
) -> Iterator[Event]:
    """Every event that an ONNX Runtime session of the network proposes, whatever its score.

    With `rise_db`, the network is not run where no band rises that far above the background.
    """
    find = partial(_find_where_eventful, session, rise_db, None)
    for events in ordered_map(find, pieces(blocks, pace), cores):
        yield from events


def _lively(chunk: Chunk, rise_db: float) -> Array:
    s = SETTINGS
    return eventful(chunk.data[s.window // 2 :], s.sample_rate, s.step, rise_db)[BEFORE:]


def _find_where_eventful(
    session: Any, rise_db: float | None, first_stage: gate.Gate | None, chunk: Chunk
) -> list[Event]:
    if not rise_db:
        return _find(session, chunk)
    lively, events = _lively(chunk, rise_db), []
    for first, stretch in _stretches(chunk, lively):
        if first_stage:
            events += _find_where_passed(session, first_stage, stretch, lively[first:])
        else:
            events += _find(session, stretch)
    return _starting_at(lively, chunk, events)


def _find_where_passed(
    session: Any, first_stage: gate.Gate, chunk: Chunk, lively: Array
) -> list[Event]:
    s, events = SETTINGS, []
    bands = network_input(chunk)["log_mel"]
    passed = first_stage.passes(bands)[BEFORE:]
    both = min(len(passed), len(lively))
    for first, stretch in _stretches(chunk, passed[:both] & lively[:both]):
        frames_in_it = (len(stretch.data) - s.window) // s.hop + 1
        whole = frames_in_it - frames_in_it % (2 * _FRAMES_A_STEP)
        events += _find(session, stretch, bands[:, first * _FRAMES_A_STEP :][:, :whole])
    return _starting_at(passed, chunk, events)


def _stretches(chunk: Chunk, wanted: Array) -> Iterator[tuple[int, Chunk]]:
    """The parts of a chunk that hold the wanted steps, each after its first step.

    Each keeps all its context, so its events are those of the whole chunk.
    """
    s, context = SETTINGS, len(chunk.data) - chunk.length
    spans: list[tuple[int, int]] = []
    for first, last in contiguous_regions(wanted[: -(-chunk.length // s.step)]):
        start, end = (first - first % 2) * s.step, min((last + last % 2) * s.step, chunk.length)
        if spans and start - spans[-1][1] < context:
            start = spans.pop()[0]
        spans.append((start, end))
    for start, end in spans:
        data = chunk.data[start : end + context]
        yield (
            start // s.step,
            Chunk(chunk.start + start, end - start, data, chunk.available - start),
        )


def _starting_at(wanted: Array, chunk: Chunk, events: Iterable[Event]) -> list[Event]:
    s = SETTINGS
    return [e for e in events if wanted[round((e.start * s.sample_rate - chunk.start) / s.step)]]


def _find(session: Any, chunk: Chunk, bands: Array | None = None) -> list[Event]:
    s = SETTINGS
    heard = network_input(chunk) if bands is None else {"log_mel": bands}
    steps, scores, activity = session.run(None, heard)
    columns = steps, scores.argmax(axis=1), scores.max(axis=1).astype(float).round(3)
    onsets = list(map(Onset, *(column.tolist() for column in columns)))
    last = (chunk.start + chunk.available) / s.sample_rate
    # A cough in progress when the stream opens peaks up to a step before it.
    first = -s.step if chunk.start == 0 else 0
    return [
        scored(
            max(0.0, time_of(chunk, onset.step)),
            min(last, time_of(chunk, end)),
            onset.score,
            LABELS[onset.kind],
        )
        for onset, end in find_events(onsets, activity[0])
        if first <= (onset.step - BEFORE) * s.step < chunk.length
    ]


@dataclass
class Net:
    model: Model
    thresholds: Mapping[Label, float]
    live: bool
    #: Chunks are shared out among this many threads. That changes no event.
    cores: int = 1
    sample_rate: int = SETTINGS.sample_rate
    pace: Pace = FILE

    def __post_init__(self) -> None:
        self._calibration = Calibration(*self.model.settings.get("calibration", ()))
        self.pace = LIVE if self.live and self.pace == FILE else self.pace
        steps = max_pending(self.cores) * self.pace.chunk + self.pace.ahead + 1
        self.lag = steps * SETTINGS.step_seconds

    @property
    def _first_stage(self) -> gate.Gate | None:
        part = self.model.parts.get(gate.METHOD)
        return gate.Gate(part) if part else None

    def detect(self, blocks: Iterable[Samples]) -> Iterator[Event]:
        for events in ordered_map(self.events_in, pieces(blocks, self.pace), self.cores):
            yield from events

    def events_in(self, chunk: Chunk) -> list[Event]:
        session, rise_db = self.model.graphs["net"], self.model.settings.get("rise_db")
        found = _find_where_eventful(session, rise_db, self._first_stage, chunk)
        return list(passing(map(self._calibrated, found), self.thresholds))

    def activity_in(self, chunk: Chunk) -> Array:
        """Classes by the chunk's own steps. It is 0 in steady sound, and has no first stage."""
        s = SETTINGS
        activity = np.zeros((len(LABELS), -(-chunk.length // s.step)), np.float32)
        for first, stretch in _stretches(chunk, _lively(chunk, self.model.settings["rise_db"])):
            (curves,) = self.model.graphs["net"].run(None, network_input(stretch))[2]
            steps = -(-stretch.length // s.step)
            activity[:, first : first + steps] = curves[:, BEFORE : BEFORE + steps]
        return activity

    def _calibrated(self, event: Event) -> Event:
        """The other symptoms have too few examples for this."""
        if event.label != Label.COUGH:
            return event
        return scored(event.start, event.end, self._calibration(event.score))

"""`net`, the default detector: log-mel bands, a small network, and one event for each sound.

The network's graph proposes onsets and scores them; `training/net/network.py` shows how.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from tussis.basics.dsp import Array, Samples
from tussis.basics.dsp.framing import Chunk, chunks, contiguous_regions, frames
from tussis.basics.dsp.quiet import eventful
from tussis.basics.dsp.spectral.spectra import band_power, decibels, mel_bank
from tussis.basics.parallel.ordered import max_pending, ordered_map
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
_LEAD_IN = BEFORE * SETTINGS.step + SETTINGS.window // 2  # samples


def pieces(blocks: Iterable[Samples], pace: Pace = FILE) -> Iterator[Chunk]:
    s = SETTINGS
    return chunks(blocks, pace.chunk * s.step, _LEAD_IN, pace.ahead * s.step + s.window // 2)


def network_input(chunk: Chunk) -> dict[str, Array]:
    bands = log_mel(chunk.data)
    whole = len(bands) - len(bands) % (2 * SETTINGS.step // SETTINGS.hop)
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
    find = partial(_find_where_eventful, session, rise_db) if rise_db else partial(_find, session)
    for events in ordered_map(find, pieces(blocks, pace), cores):
        yield from events


def _find_where_eventful(session: Any, rise_db: float, chunk: Chunk) -> list[Event]:
    """Each eventful stretch keeps all its context, so its events are those of the whole chunk."""
    s, events = SETTINGS, []
    lively = eventful(chunk.data[s.window // 2 :], s.sample_rate, s.step, rise_db)[BEFORE:]
    context = len(chunk.data) - chunk.length
    stretches: list[tuple[int, int]] = []
    for first, last in contiguous_regions(lively[: -(-chunk.length // s.step)]):
        start, end = (first - first % 2) * s.step, min((last + last % 2) * s.step, chunk.length)
        if stretches and start - stretches[-1][1] < context:
            start = stretches.pop()[0]
        stretches.append((start, end))
    for start, end in stretches:
        data = chunk.data[start : end + context]
        events += _find(
            session, Chunk(chunk.start + start, end - start, data, chunk.available - start)
        )
    steps = (round((event.start * s.sample_rate - chunk.start) / s.step) for event in events)
    return [event for event, step in zip(events, steps, strict=True) if lively[step]]


def _find(session: Any, chunk: Chunk) -> list[Event]:
    s = SETTINGS
    steps, scores, activity = session.run(None, network_input(chunk))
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

    def detect(self, blocks: Iterable[Samples]) -> Iterator[Event]:
        rise_db = self.model.settings.get("rise_db")
        found = candidates(self.model.graphs["net"], blocks, self.pace, self.cores, rise_db)
        return passing(map(self._calibrated, found), self.thresholds)

    def _calibrated(self, event: Event) -> Event:
        """The other symptoms have too few examples for this."""
        if event.label != Label.COUGH:
            return event
        return scored(event.start, event.end, self._calibration(event.score))

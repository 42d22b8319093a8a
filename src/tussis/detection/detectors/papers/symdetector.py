"""Sun, Lu, Hu and Cao (UbiComp 2015): SymDetector, for coughs, sneezes, sniffles and throats."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from tussis.basics.dsp import Array, Samples
from tussis.basics.dsp.framing import chunks, frames
from tussis.basics.dsp.spectral import features
from tussis.basics.dsp.spectral.spectra import power_spectrum
from tussis.detection.detectors.base import passing, scored
from tussis.detection.detectors.model import Model
from tussis.events import Event, Label

NOTHING = "nothing"
CATEGORIES = {"loud": (Label.SNEEZE, Label.COUGH), "soft": (Label.SNIFFLE, Label.THROAT_CLEARING)}
FEATURES = (
    "length",
    "left_to_right",
    "relative_maximum",
    *(
        f"{name}_{statistic}"
        for statistic in ("mean", "variance")
        for name in ("zcr", "centroid", "bandwidth", "rolloff10", "rolloff50", "rolloff90")
    ),
)


@dataclass(frozen=True)
class Settings:
    sample_rate: int = 16_000  # Hz
    frame: int = 800  # samples (50 ms)
    window: int = 80  # frames (4 s)
    overlap: int = 20  # frames (1 s)
    alpha: float = 0.5  # of the mean RMS, for AMR
    top: int = 2  # frames, for ATR
    discrete_amr: float = 0.5  # a window above this is steady noise or unbroken sound
    talking_amr: tuple[float, float] = (0.3, 0.5)
    beta: float = 0.5  # how fast the talking level follows
    eta: float = 1.2  # the ATR threshold, as a multiple of the talking level
    delta: float = 0.5  # of the mean RMS: where an event ends
    #: The talking level until talk is heard. Training sets it.
    first_level: float = 0.005  # RMS
    #: The paper takes a window's loudest event alone, and so one cough of a fit.
    split_fits: bool = True

    @property
    def step(self) -> float:
        return self.frame / self.sample_rate


def above_mean_ratio(rms: Array, alpha: float) -> float:
    return float(np.mean(rms > alpha * rms.mean()))


def average_of_top(rms: Array, top: int) -> float:
    return float(np.sort(rms)[-top:].mean())


def event_frames(rms: Array, gamma: float, s: Settings) -> Iterator[tuple[int, int, int]]:
    """First, loudest and last frame of each event that is loud enough to be the user's own."""
    floor, left = s.delta * rms.mean(), rms.copy()
    while average_of_top(left, s.top) > gamma and left.max() > floor:
        first = last = peak = int(left.argmax())
        while first > 0 and left[first - 1] >= floor and not _valley(rms, first - 1, s):
            first -= 1
        while last + 1 < len(rms) and left[last + 1] >= floor and not _valley(rms, last, s):
            last += 1
        yield first, peak, last
        if not s.split_fits:
            return
        left[first : last + 1] = 0


def _valley(rms: Array, frame: int, s: Settings) -> bool:
    """Whether the next cough of a fit bursts out after this frame."""
    if not s.split_fits or not 0 < frame < len(rms) - 1:
        return False
    lowest = rms[frame] <= min(rms[frame - 1], rms[frame + 1])
    return bool(lowest and rms[frame + 1 : frame + 3].max() > 3 * rms[frame])


def describe(framed: Array, rms: Array, event: tuple[int, int, int], gamma: float) -> Array:
    """The `FEATURES` of one event. Ratios and variances are on log scales, as an SVM needs."""
    first, peak, last = event
    own = framed[first : last + 1]
    power = power_spectrum(own)
    bins = np.arange(power.shape[1], dtype=np.float32)
    by_frame = np.stack(
        [
            features.zero_crossing_rate(own) * len(bins),
            features.centroid(power, bins),
            features.central_moment(power, bins, 2),
            *(features.rolloff(power, bins, share) for share in (0.1, 0.5, 0.9)),
        ]
    )
    ratio = rms[first : peak + 1].sum() / rms[peak : last + 1].sum()
    statistics = np.log1p([*by_frame.mean(axis=1), *by_frame.var(axis=1)])
    return np.array([len(own), np.log(ratio), np.log(rms[peak] / gamma), *statistics])


def windows(blocks: Iterable[Samples], s: Settings) -> Iterator[tuple[float, float, Array]]:
    """Each window's start and end in seconds, and its frames.

    The last is short. Filled with silence, its talk would pass the gate as a lone event.
    """
    for chunk in chunks(blocks, (s.window - s.overlap) * s.frame, after=s.overlap * s.frame):
        whole = np.pad(chunk.data[: chunk.available], (0, -chunk.available % s.frame))
        if chunk.start == 0 or chunk.available > s.overlap * s.frame:
            start, end = (
                chunk.start / s.sample_rate,
                (chunk.start + chunk.available) / s.sample_rate,
            )
            yield start, end, frames(whole, s.frame, s.frame)


def record(found: Iterable[list[Event]]) -> Iterator[Event]:
    """Windows overlap. Of two events that interleave, the shorter is a double, and is dropped."""
    waiting: list[Event] = []
    for events in found:
        fresh = [e for e in events if not any(_covers(old, e) for old in waiting)]
        kept = [old for old in waiting if not any(_covers(e, old) for e in fresh)]
        first = min(fresh).start if fresh else np.inf
        yield from (old for old in kept if old.start <= first)
        waiting = sorted([*fresh, *(old for old in kept if old.start > first)])
    yield from waiting


def _covers(one: Event, other: Event) -> bool:
    interleaved = one.start < other.end and other.start < one.end
    return interleaved and one.end - one.start >= other.end - other.start - 1e-6


class SymDetector:
    def __init__(self, model: Model, thresholds: Mapping[Label, float], live: bool) -> None:
        self.model, self.thresholds = model, thresholds
        self.settings = Settings(**model.settings)
        self.sample_rate = self.settings.sample_rate
        # The recorder holds a window's events until the next window has been heard.
        self.lag = (2 * self.settings.window - self.settings.overlap) * self.settings.step

    def detect(self, blocks: Iterable[Samples]) -> Iterator[Event]:
        return passing(record(self._by_window(blocks)), self.thresholds)

    def _by_window(self, blocks: Iterable[Samples]) -> Iterator[list[Event]]:
        s = self.settings
        talking = s.first_level
        for opens, closes, framed in windows(blocks, s):
            rms = features.rms(framed)
            amr, gamma = above_mean_ratio(rms, s.alpha), s.eta * talking
            events = []
            for event in event_frames(rms, gamma, s) if amr <= s.discrete_amr else ():
                if verdict := self.classify(describe(framed, rms, event, gamma)):
                    end = min(closes, opens + (event[2] + 1) * s.step)
                    events.append(scored(opens + event[0] * s.step, end, *verdict))
            # A long fit has the AMR of talk, and must not raise the threshold against itself.
            is_symptom = any(event.score >= 0.5 for event in events)
            if s.talking_amr[0] <= amr <= s.talking_amr[1] and not is_symptom:
                talking += s.beta * (float(rms.mean()) - talking)
            yield events

    def classify(self, row: Array) -> tuple[float, Label] | None:
        """The coarse classifier, then the one-against-one SVMs of each category that admits it.

        A symptom's score is above 0.5 when it wins both of its contests.
        """
        verdicts = []
        for category, symptoms in CATEGORIES.items():
            limits = self.model.arrays.get(f"{category}.limits")
            if limits is None or (row < limits[0]).any() or (row > limits[1]).any():
                continue
            margins: dict[str, list[float]] = {name: [] for name in (*symptoms, NOTHING)}
            for one, other in combinations(margins, 2):
                if (graph := f"{category}.{one}.{other}") in self.model.graphs:
                    margin = float(self.model.classify(graph, row[None])[0, -1])
                    margins[one].append(margin)
                    margins[other].append(-margin)
            verdicts += [
                (1 / (1 + np.exp(-2 * min(margins[s]))), s) for s in symptoms if margins[s]
            ]
        return max(verdicts, default=None)

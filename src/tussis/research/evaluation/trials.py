"""Playing labelled clips to a detector, through the same pipeline as `tussis count`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress

import numpy as np

from tussis.detection.detectors.base import Detector, needs_contact, passing
from tussis.detection.detectors.model import Model
from tussis.detection.pipeline import run
from tussis.errors import TussisError
from tussis.events import Coverage, Event, Label, subtract
from tussis.hearing.arrays import ArraySource
from tussis.hearing.file.audio import AudioFile
from tussis.measures.hours import inside
from tussis.measures.scoring import Tally
from tussis.research.datasets.clip import ROOM, Clip, Dataset
from tussis.research.evaluation import noise


@dataclass(frozen=True, slots=True)
class Trial:
    """What a detector heard in one clip."""

    clip: Clip
    events: list[Event]
    coverage: Coverage
    #: The model's own, which `events` need not have passed.
    thresholds: Mapping[Label, float]
    in_noise: bool = False

    def onsets(self, label: Label) -> list[float]:
        return [event.start for event in self.events if event.label == label]

    def tally(self, label: Label) -> Tally:
        """Labels inside a gap are left out: nothing could have been heard there."""
        gaps = self.coverage.gaps
        true = [
            mark.start
            for mark in self.clip.annotations or ()
            if mark.label == label and not any(start <= mark.start < end for start, end in gaps)
        ]
        return Tally.of(self.clip.group, self.coverage.seconds, self.onsets(label), true)

    def where_heard(self) -> "Trial":
        """Time that nobody heard holds neither hits nor false alarms."""
        if self.clip.heard is None:
            return self
        spans = subtract(self.coverage.spans, subtract(self.coverage.spans, self.clip.heard))
        is_heard = inside(np.array([event.start for event in self.events]), spans)
        events = list(compress(self.events, is_heard))
        return replace(self, events=events, coverage=Coverage(spans, self.coverage.duration))

    def reported(self) -> "Trial":
        return replace(self, events=list(passing(self.events, self.thresholds)))

    def above(self, threshold: float) -> "Trial":
        return replace(self, events=[event for event in self.events if event.score >= threshold])


@dataclass
class Trials:
    done: list[Trial] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


def overlap_with_training(model: Model, dataset: Dataset, folds: Sequence[int]) -> list[str]:
    """A warning, if the model learned from what it is about to be scored on."""
    seen = sorted({*model.training.get("data", {}).get(dataset.fingerprint, [])} & {*folds})
    warning = (
        f"{model.method} was trained on fold {', '.join(map(str, seen))} of this data, so these "
        "figures flatter it; use --fold 0"
    )
    return [warning] if seen else []


def run_trials(
    clips: Sequence[Clip],
    detector: Detector,
    channel: int | None = None,
    advance: Callable[[], None] = lambda: None,
) -> Trials:
    """Where the clips include rooms and backgrounds, the timed ones are also played in noise."""
    trials, rooms = Trials(), noise.NoisyRooms(clips)
    own = {s: t for s, t in detector.model.thresholds.items() if s in detector.thresholds}
    in_noise = rooms.possible and not needs_contact(detector)
    for clip in clips:
        try:
            if clip.sound != ROOM:
                contact = AudioFile(str(clip.contact)) if clip.contact else None
                result = run(AudioFile(str(clip.path)), detector, channel, contact)
                clip.check_labels_fit(result.coverage.duration)
                trials.done.append(Trial(clip, result.events, result.coverage, own).where_heard())
                trials.warnings += result.warnings
            for mix in rooms.plays(clip) if clip.annotations and in_noise else ():
                result = run(ArraySource(mix, noise.RATE), detector)
                trials.done.append(Trial(clip, result.events, result.coverage, own, in_noise=True))
        except TussisError as error:
            trials.errors.append(str(error))
        advance()
    return trials

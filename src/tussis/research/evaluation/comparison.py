"""Methods side by side."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tussis.detection.detectors import METHODS, method_of
from tussis.detection.detectors.base import Detector
from tussis.detection.detectors.registry import load_detector
from tussis.events import SYMPTOMS, Label
from tussis.research.datasets.clip import Dataset
from tussis.research.evaluation.api import Progress
from tussis.research.evaluation.papers import Figures, own_measure
from tussis.research.evaluation.report import Report, make_report
from tussis.research.evaluation.trials import Trial, Trials, overlap_with_training, run_trials


@dataclass(frozen=True, slots=True)
class Point:
    threshold: float | None
    sensitivity: float
    false_alarms_per_hour: float

    @property
    def xy(self) -> tuple[float, float]:
        return self.false_alarms_per_hour, self.sensitivity


@dataclass(frozen=True)
class MethodScore:
    name: str
    report: Report
    own_measure: Figures
    #: The paper's figures, from other data.
    reported: Figures
    #: At the model's own threshold, and at every other.
    point: Point
    curve: list[Point]


@dataclass(frozen=True)
class Comparison:
    scores: list[MethodScore]
    folds: list[int]
    warnings: list[str]
    errors: list[str]


def contenders(methods: Sequence[str], models: Sequence[Path]) -> dict[str, Detector]:
    """All the methods, unless some are named. With no threshold, one pass gives a whole curve."""
    shipped = {n: load_detector(n, threshold=0) for n in methods or (() if models else METHODS)}
    return shipped | {str(path): load_detector(None, path, threshold=0) for path in models}


def compare(
    dataset: Dataset,
    detectors: Mapping[str, Detector],
    folds: Sequence[int] | None,
    progress: Progress,
    retrained: Callable[[str], Trials] | None = None,
) -> Comparison:
    """`retrained` gives a method's trials from models of its own, in place of the detector's."""
    chosen, clips = dataset.for_scoring(folds)
    scores, warnings, errors = [], list(dataset.warnings), []
    for name, detector in detectors.items():
        if retrained:
            trials = retrained(name)
        else:
            warnings += overlap_with_training(detector.model, dataset, chosen)
            with progress(name, len(clips)) as advance:
                trials = run_trials(clips, detector, advance=advance)
        warnings += trials.warnings
        errors += trials.errors
        if trials.done:
            scores.append(score_method(name, detector.model.method, trials.done))
    return Comparison(scores, chosen, list(dict.fromkeys(warnings)), list(dict.fromkeys(errors)))


def score_method(name: str, method: str, trials: Sequence[Trial]) -> MethodScore:
    """`trials` hold every candidate, whatever its score."""
    reported = [trial.reported() for trial in trials]
    labels = [label for label in SYMPTOMS if any(label in trial.thresholds for trial in trials)]
    curve, remaining = [], [trial for trial in trials if not trial.in_noise]
    for threshold in np.arange(1, 50) / 50:
        remaining = [trial.above(threshold) for trial in remaining]
        curve.append(_point(float(threshold), remaining))
    return MethodScore(
        name,
        make_report(reported, labels),
        own_measure(method, trials),
        dict(method_of(method).reported),
        _point(None, [trial for trial in reported if not trial.in_noise]),
        curve,
    )


def _point(threshold: float | None, trials: Sequence[Trial]) -> Point:
    """False alarms are those in audio without coughs, or in the timed audio if there is none.

    With no timed coughs, sensitivity is the share of cough clips with one reported.
    """
    timed = [t.tally(Label.COUGH) for t in trials if t.clip.annotations is not None]
    quiet = [t.tally(Label.COUGH) for t in trials if not t.clip.has_coughs] or timed
    hits, true = sum(t.hits for t in timed), sum(t.true for t in timed)
    if not true:
        found = [bool(t.onsets(Label.COUGH)) for t in trials if t.clip.has_coughs]
        hits, true = sum(found), len(found)
    hours = sum(t.seconds for t in quiet) / 3600
    false = sum(t.detected - t.hits for t in quiet)
    return Point(threshold, hits / max(true, 1), false / hours if hours else 0.0)

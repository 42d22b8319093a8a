"""`tussis.evaluate`."""

import os
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any
from warnings import warn

from tussis._version import __version__
from tussis.detection.detectors.base import Detector
from tussis.detection.detectors.registry import load_detector
from tussis.errors import TussisError
from tussis.events import Label
from tussis.research.datasets.clip import Dataset
from tussis.research.datasets.loading import load_dataset
from tussis.research.evaluation.report import Report, make_report
from tussis.research.evaluation.trials import overlap_with_training, run_trials

Progress = Callable[[str, int], AbstractContextManager[Callable[[], None]]]


@dataclass(frozen=True, repr=False)
class Evaluation:
    """How a detector did against labels. Made by `tussis.evaluate`.

    The four figures are for coughs, over all the recordings. Each is None where the data cannot
    tell, as sensitivity is when no cough has a time.

    Attributes:
        method: The detector.
        model: The start of its model file's SHA-256.
        report: Every figure, with its 95% interval. `to_dict` gives the same as plain data.
        with_motion: The same after the check of head motion, if that was asked for.
        warnings: What was wrong with the labels or the recordings.
        errors: Why any recording could not be scored.

    Example:
        >>> scores = tussis.evaluate("night.wav", labels="night.csv")
        >>> scores.sensitivity, scores.precision
        (1.0, 1.0)
        >>> scores.to_dict()["timed"]["cough"]["hits"]
        11
    """

    method: str
    model: str
    thresholds: dict[Label, float]
    channel: int | None
    folds: list[int]
    report: Report
    with_motion: Report | None
    warnings: list[str]
    errors: list[str]

    @property
    def sensitivity(self) -> float | None:
        """The share of the labelled coughs that were found, 0 to 1."""
        return self._figure("sensitivity")

    @property
    def precision(self) -> float | None:
        """The share of the reported coughs that were labelled, 0 to 1."""
        return self._figure("precision")

    @property
    def f1(self) -> float | None:
        """The harmonic mean of sensitivity and precision, 0 to 1."""
        return self._figure("f1")

    @property
    def false_alarms_per_hour(self) -> float | None:
        """In the labelled recordings, or else in those that hold no coughs."""
        score = self.report.timed.get("cough") or self.report.without_coughs.get("all")
        return score.figures["false_alarms_per_hour"].value if score else None

    def _figure(self, name: str) -> float | None:
        score = self.report.timed.get("cough")
        return score.figures[name].value if score else None

    def to_dict(self) -> dict[str, Any]:
        """All of it, as `tussis evaluate --format json` prints it."""
        settings = {"thresholds": self.thresholds, "channel": self.channel, "folds": self.folds}
        return {
            "version": __version__,
            "method": self.method,
            "model": self.model,
            "settings": settings,
            **asdict(self.report),
            **({"with_motion": asdict(self.with_motion)} if self.with_motion else {}),
            "warnings": self.warnings,
            "errors": self.errors,
        }

    def __repr__(self) -> str:
        names = ("sensitivity", "precision", "f1", "false_alarms_per_hour")
        known = (f"{n} {value:.2f}" for n in names if (value := getattr(self, n)) is not None)
        return f"<Evaluation of {self.method}: {', '.join(known)}>"


def score_dataset(
    dataset: Dataset,
    detector: Detector,
    channel: int | None = None,
    folds: Sequence[int] | None = None,
    motion: bool = False,
    progress: Progress = lambda title, total: nullcontext(lambda: None),
) -> Evaluation:
    """It fails only if nothing at all could be scored."""
    chosen, clips = dataset.for_scoring(folds)
    warnings = dataset.warnings + overlap_with_training(detector.model, dataset, chosen)
    with progress("Scoring", len(clips)) as advance:
        trials = run_trials(clips, detector, channel, advance)
    done, checked = trials.done, None
    if motion and done:
        from tussis.research.evaluation.motion import with_motion

        done, after = with_motion(done, warnings)
        checked = make_report(after, detector.thresholds)
        if not done:
            cause = "nobody has two recordings, with coughs and motion data"
            trials.errors += [f"{dataset.name}: {cause}", *warnings]
    if not done:
        raise TussisError("; ".join(trials.errors[:5]) or f"{dataset.name}: holds nothing to score")
    return Evaluation(
        *(detector.model.method, detector.model.id, dict(detector.thresholds), channel, chosen),
        *(make_report(done, detector.thresholds), checked),
        *(warnings + trials.warnings, trials.errors),
    )


def evaluate(
    data: str | os.PathLike[str],
    labels: str | os.PathLike[str] | None = None,
    *,
    tier: str | None = None,
    method: str | None = None,
    model: str | os.PathLike[str] | None = None,
    threshold: float | None = None,
    channel: int | None = None,
    experimental: bool = False,
    fold: int | Sequence[int] | None = None,
    motion: bool = False,
) -> Evaluation:
    """Score a detector against labelled recordings.

    A detection is right when it starts within 0.25 s of a labelled cough, one to one.

    Args:
        data: A recording, a folder of them, or a data set in a layout that Tussis knows.
        labels: The label file, unless each recording has its own beside it.
        tier: The one tier, rater or column of the labels to read.
        method: As for `detect`, as are `model`, `threshold`, `channel` and `experimental`.
        fold: Score only these fifths of the people, numbered 0 to 4.
        motion: Also score after the check of each person's head motion.

    Returns:
        The figures. What was wrong with any file is also raised as a `UserWarning`.

    Raises:
        TussisError: The labels cannot be read, or no recording can.

    Example:
        >>> tussis.evaluate("night.wav", labels="night.csv").f1
        1.0
    """
    detector = load_detector(
        method, None if model is None else Path(model), threshold, experimental
    )
    dataset = load_dataset(Path(data), None if labels is None else Path(labels), tier)
    found = score_dataset(
        dataset, detector, channel, [fold] if isinstance(fold, int) else fold, motion
    )
    for message in found.warnings + found.errors:
        warn(message, stacklevel=2)
    return found

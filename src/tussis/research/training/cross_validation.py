"""Cross-validation by person."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal

from tussis.detection.detectors.model import parse_model
from tussis.detection.detectors.registry import make_detector
from tussis.research.datasets.clip import FOLDS, TRAINING_FOLDS, Clip, Dataset
from tussis.research.evaluation.trials import Trials, run_trials
from tussis.research.training.job import Training
from tussis.research.training.trainers import train

Split = Literal["folds", "people"]


def folds_of(dataset: Dataset) -> list[int]:
    """A published test fold stays out of it."""
    return list(TRAINING_FOLDS if dataset.has_test_fold else range(FOLDS))


def splits(clips: Sequence[Clip], split: Split) -> Iterator[frozenset[str]]:
    """The people to leave out each time. Everyone is left out exactly once.

    With "people", each person who coughs is left out alone, and those with no coughs are shared
    out among the splits.
    """
    if split == "folds":
        for fold in sorted({clip.fold for clip in clips}):
            yield frozenset(clip.group for clip in clips if clip.fold == fold)
        return
    coughers = {clip.group for clip in clips if clip.has_coughs and clip.annotations}
    coughers = coughers or {clip.group for clip in clips if clip.has_coughs}
    rest = sorted({clip.group for clip in clips} - coughers)
    for number, person in enumerate(sorted(coughers)):
        yield frozenset([person, *rest[number :: len(coughers)]])


def cross_validate(method: str, job: Training, split: Split) -> Trials:
    """Every candidate in every clip, from a model that never heard that clip's person."""
    everything, all_splits = Trials(), list(splits(job.clips, split))
    if len(all_splits) < 2:
        raise job.refusal("cross-validation needs at least two people with coughs")
    for number, people in enumerate(all_splits, 1):
        prefix = f"{method}, split {number} of {len(all_splits)}: "
        own = replace(job, without=people, stage=lambda t, n, p=prefix: job.stage(p + t, n))  # type: ignore[misc]
        detector = make_detector(parse_model(train(method, own), method), 0, experimental=True)
        unseen = [clip for clip in job.clips if clip.group in people]
        with own.stage("Scoring", len(unseen)) as advance:
            trials = run_trials(unseen, detector, advance=advance)
        everything.done += trials.done
        everything.warnings += trials.warnings
        everything.errors += trials.errors
    return everything

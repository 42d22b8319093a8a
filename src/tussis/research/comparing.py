"""`tussis.compare`."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path
from typing import Literal

from tussis.detection.detectors.base import Detector
from tussis.detection.motion.check import FilePath
from tussis.errors import TussisError, UsageError
from tussis.research.datasets.loading import load_dataset
from tussis.research.evaluation import comparison
from tussis.research.evaluation.api import Progress
from tussis.research.evaluation.comparison import Comparison, MethodScore
from tussis.research.training import cross_validation
from tussis.research.training.job import Training

Split = Literal["folds", "people"]


def compare(
    data: FilePath,
    *,
    methods: Sequence[str] = (),
    models: Sequence[FilePath] = (),
    labels: FilePath | None = None,
    tier: str | None = None,
    folds: Sequence[int] | None = None,
    cross_validate: Split | None = None,
    seed: int = 0,
    effort: float = 1.0,
) -> dict[str, MethodScore]:
    """Score several methods on the same labelled recordings.

    Args:
        data: A labelled recording, a folder of them, or a data set, as for `evaluate`.
        methods: By default all, unless `models` are named.
        models: Files from `tussis train`.
        labels: As for `evaluate`, as are `tier` and `folds`.
        cross_validate: Train afresh, leaving out each of the "folds", or of the "people", in turn.
        seed: Of that training, as is `effort`.

    Returns:
        By name, each one's `report`, its `point` at its own threshold, and its `curve`.

    Raises:
        TussisError: Anything could not be read.

    Example:
        >>> tussis.compare("night.wav", methods=["net", "larson"])["net"].point.sensitivity
        1.0
    """
    if cross_validate not in (None, "folds", "people"):
        raise UsageError(f"cross_validate is 'folds' or 'people', not {cross_validate!r}")
    names = [methods] if isinstance(methods, str) else methods
    detectors = contenders(names, [Path(model) for model in models], folds, cross_validate)
    source = Path(data), None if labels is None else Path(labels), tier
    found = run(source, detectors, folds, cross_validate, seed, effort, _silently)
    for message in found.warnings:
        warnings.warn(message, stacklevel=2)
    if found.errors:
        raise TussisError("\n".join(found.errors))
    return {score.name: score for score in found.scores}


def _silently(title: str, total: int) -> AbstractContextManager[Callable[[], None]]:
    return nullcontext(lambda: None)


def contenders(
    methods: Sequence[str], models: Sequence[Path], folds: Sequence[int] | None, split: Split | None
) -> dict[str, Detector]:
    if split and (models or folds):
        raise UsageError("--cross-validate trains its own models on its own folds")
    return comparison.contenders(methods, models)


def run(
    source: tuple[Path, Path | None, str | None],
    detectors: dict[str, Detector],
    folds: Sequence[int] | None,
    split: Split | None,
    seed: int,
    effort: float,
    progress: Progress,
) -> Comparison:
    """`source` is the data, its labels and their tier."""
    dataset, retrained = load_dataset(*source), None
    if split:
        folds = cross_validation.folds_of(dataset)
        job = Training([dataset], folds, seed, effort, progress)
        retrained = partial(cross_validation.cross_validate, job=job, split=split)
    return comparison.compare(dataset, detectors, folds, progress, retrained)

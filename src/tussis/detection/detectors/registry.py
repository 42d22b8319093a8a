"""Detectors by name."""

from dataclasses import replace
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType

from tussis.detection.detectors import DEFAULT, METHODS, NEWEST, method_of, model_path
from tussis.detection.detectors.base import Detector
from tussis.detection.detectors.model import Model, load_model
from tussis.detection.detectors.net import STREAM, Net
from tussis.errors import TussisError, UsageError


@cache
def shipped_model(method: str, release: str = NEWEST) -> Model:
    return load_model(model_path(method, release))


def detector_module(method: str) -> ModuleType:
    return import_module(
        f"tussis.detection.detectors.{method_of(method).detector.partition(':')[0]}"
    )


def make_detector(
    model: Model, threshold: float | None = None, experimental: bool = False, live: bool = False
) -> Detector:
    """`threshold` replaces the model's own, for every symptom. `live` trades speed for delay."""
    if threshold is not None and not 0 <= threshold <= 1:
        raise UsageError(f"the threshold must be between 0 and 1, not {threshold}")
    thresholds = {
        label: own if threshold is None else threshold
        for label, own in model.thresholds.items()
        if experimental or label not in model.experimental
    }
    name = method_of(model.method).detector.partition(":")[2]
    return getattr(detector_module(model.method), name)(model, thresholds, live)


def on_cores(detector: Detector, cores: int) -> Detector:
    """The same detector, sharing its work out if it can. Only `net` can."""
    return replace(detector, cores=cores) if isinstance(detector, Net) else detector


def for_stream(detector: Detector) -> Detector:
    """A live detector that waits a little longer, so that its events are just those of a file."""
    return replace(detector, pace=STREAM) if isinstance(detector, Net) else detector


def load_detector(
    method: str | None = None,
    path: Path | None = None,
    threshold: float | None = None,
    experimental: bool = False,
    live: bool = False,
    release: str = NEWEST,
) -> Detector:
    """A method with a release's model, or the model in `path`, which must be for `method`."""
    if path is None:
        return make_detector(
            shipped_model(method or DEFAULT, release), threshold, experimental, live
        )
    if method:
        method_of(method)
    model = load_model(path)
    if model.method not in METHODS:
        raise TussisError(f"{path}: the model is for {model.method!r}, which this version lacks")
    if method and model.method != method:
        raise TussisError(f"{path}: the model is for {model.method}, not for {method}")
    return make_detector(model, threshold, experimental, live)

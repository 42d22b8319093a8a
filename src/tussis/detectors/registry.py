"""Detectors by name."""

from dataclasses import replace
from functools import cache
from importlib import import_module
from pathlib import Path

from tussis.detectors import METHODS, model_name
from tussis.detectors.base import Detector
from tussis.detectors.model import Model, load_model
from tussis.detectors.net import Net
from tussis.errors import TussisError, UsageError

DEFAULT = "net"


def check_method(method: str) -> None:
    if method not in METHODS:
        raise UsageError(f"there is no method {method!r}; choose from {', '.join(METHODS)}")


@cache
def shipped_model(method: str) -> Model:
    check_method(method)
    return load_model(Path(__file__).parents[1] / "models" / model_name(method))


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
    module = import_module(
        f"tussis.detectors.{'papers.' * (model.method != DEFAULT)}{model.method}"
    )
    return getattr(module, METHODS[model.method])(model, thresholds, live)


def on_cores(detector: Detector, cores: int) -> Detector:
    """The same detector, sharing its work out if it can. Only `net` can."""
    return replace(detector, cores=cores) if isinstance(detector, Net) else detector


def load_detector(
    method: str | None = None,
    path: Path | None = None,
    threshold: float | None = None,
    experimental: bool = False,
    live: bool = False,
) -> Detector:
    """A method with its shipped model, or the model in `path`, which must be for `method`."""
    if path is None:
        return make_detector(shipped_model(method or DEFAULT), threshold, experimental, live)
    if method:
        check_method(method)
    model = load_model(path)
    if model.method not in METHODS:
        raise TussisError(f"{path}: the model is for {model.method!r}, which this version lacks")
    if method and model.method != method:
        raise TussisError(f"{path}: the model is for {model.method}, not for {method}")
    return make_detector(model, threshold, experimental, live)

"""Training any method, and the settings that a user may change."""

import typing
from collections.abc import Iterable
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

from tussis.basics.extras import how_to_install
from tussis.basics.formats.output import check_writable, write_file
from tussis.detection.detectors import METHODS, method_of
from tussis.detection.detectors.model import Model, parse_model
from tussis.detection.detectors.registry import detector_module, load_detector
from tussis.errors import TussisError, UsageError, describe
from tussis.research.training.job import Training

#: Settings of the training itself, which the detector never sees.
_RECIPE_OPTIONS = {"hold_back": bool}


def parse_options(method: str, texts: Iterable[str]) -> dict[str, Any]:
    """From `name=value` to the type that the method's settings give that name."""
    known, options = method_of(method).options, {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if name not in known:
            raise UsageError(
                f"{method} has no setting {name!r}; it has {', '.join(known) or 'none'}"
            )
        kinds = typing.get_type_hints(detector_module(method).Settings) | _RECIPE_OPTIONS
        options[name] = _parse(name, value, kinds[name])
    return options


def _parse(name: str, value: str, kind: Any) -> Any:
    choices = (
        {"true": True, "false": False} if kind is bool else {c: c for c in typing.get_args(kind)}
    )
    if choices:
        if value.lower() not in choices:
            raise UsageError(f"{name} is one of {', '.join(choices)}, not {value!r}")
        return choices[value.lower()]
    low, high = (-120, 0) if name.endswith("_db") else (0, 16_000)
    try:
        if low < kind(value) <= high:
            return kind(value)
    except ValueError:
        pass
    raise UsageError(f"{name} is a number above {low} and up to {high}, not {value!r}")


def train(method: str, job: Training) -> bytes:
    """The content of a model file."""
    try:
        trainer = import_module(f"tussis.research.training.{method_of(method).trainer}")
        if hasattr(trainer, "train"):
            return trainer.train(job)
        from tussis.research.training.papers.recipe import train as by_shared_recipe

        return by_shared_recipe(method, job)
    except ModuleNotFoundError as error:
        raise TussisError(f"training needs {error.name}; {how_to_install('train')}") from error


def base_model(method: str, path: Path) -> Model:
    """A model to add new data to."""
    if not method_of(method).updates:
        able = " and ".join(name for name, own in METHODS.items() if own.updates)
        raise UsageError(f"only {able} can take in new data; train the others on all of it afresh")
    return load_detector(method, path).model


def checkpoint_of(output: Path, resume: bool) -> Path:
    """Where a run keeps its progress. A stopped run is never written over unasked."""
    check_writable(output)
    checkpoint = output.with_name(f"{output.name}.checkpoint")
    if resume and not checkpoint.exists():
        raise UsageError(f"{checkpoint}: does not exist, so there is no run to resume")
    if checkpoint.exists() and not resume:
        raise UsageError(f"{checkpoint}: holds a run that was stopped; add --resume, or delete it")
    return checkpoint


def panel_folder(method: str, folder: Path) -> Path:
    if method != "net":
        raise UsageError("only net can be distilled from a panel")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise TussisError(f"{folder}: {describe(error)}") from error
    return folder


def train_to_file(method: str, job: Training, output: Path) -> list[str]:
    """Returns notes for the user."""
    if job.base:
        job = replace(job, options={**job.base.settings, **job.options})
    write_file(output, content := train(method, job))
    if job.checkpoint:
        job.checkpoint.unlink(missing_ok=True)
    is_calibrated = "calibration" in parse_model(content, str(output)).settings
    if method_of(method).calibrates and not is_calibrated:
        return ["no people were held back to calibrate on, so its scores only rank"]
    return []

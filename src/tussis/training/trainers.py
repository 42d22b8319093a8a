"""Trainers by method, and the settings that a user may change."""

import typing
from collections.abc import Iterable
from importlib import import_module
from typing import Any

from tussis.detectors.registry import check_method
from tussis.errors import TussisError, UsageError
from tussis.training.job import Training

#: The choices that the papers themselves compare, and those where Tussis departs from them.
OPTIONS = {
    "net": ("hold_back",),
    "larson": ("components", "trees", "bandwidth"),
    "symdetector": ("split_fits", "first_level"),
    "tracey": ("event_detector", "classifier", "split_fits", "energy_db"),
    "coughbuddy": ("split_fits", "silence_db"),
    "drugman": ("selected", "contact"),
}


def parse_options(method: str, texts: Iterable[str]) -> dict[str, Any]:
    """From `name=value` to the type that the method's settings give that name."""
    check_method(method)
    options = {}
    for text in texts:
        name, _, value = (part.strip() for part in text.partition("="))
        if name not in OPTIONS[method]:
            known = ", ".join(OPTIONS[method]) or "none"
            raise UsageError(f"{method} has no setting {name!r}; it has {known}")
        module = f"tussis.detectors.papers.{method}"
        kind = (
            bool if method == "net" else typing.get_type_hints(import_module(module).Settings)[name]
        )
        options[name] = _parse(name, value, kind)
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
    check_method(method)
    try:
        if method == "net":
            from tussis.training.net.recipe import train as train_net

            return train_net(job)
        from tussis.training.papers.recipe import train as train_paper

        return train_paper(method, job)
    except ModuleNotFoundError as error:
        raise TussisError(
            f"training needs {error.name}; install Tussis with its 'train' extra: "
            'pip install ".[train]"'
        ) from error

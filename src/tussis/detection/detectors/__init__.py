"""Detectors: streams of samples in, streams of events out. `METHODS` lists them.

A method states its needs and limits there, so that no other module has to know its name.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from tussis.errors import UsageError

_MODELS = Path(__file__).parents[2] / "models"
#: A study keeps the models that it began with, so those of earlier releases ship too. Each has a
#: folder, with the files that the next release changed.
RELEASES = ("0.1", "0.2", "1.0")
NEWEST = RELEASES[-1]


@dataclass(frozen=True)
class Method:
    #: The class, as `module:name` below `tussis.detection.detectors`. Its module has a `Settings`.
    detector: str
    #: The module below `research.training` with its `train`, or a `fit` for the shared recipe.
    trainer: str
    #: The settings that `tussis train --set` may change.
    options: tuple[str, ...] = ()
    #: Its shipped model. By default that is `models/NAME.npz`.
    model: Path | None = None
    #: Whether so few candidates lie just under its threshold that a study can keep them.
    near_misses: bool = False
    #: Whether its design includes the check of head motion.
    wants_motion: bool = False
    #: Whether its model can take in new data, and whether training calibrates its scores.
    updates: bool = False
    calibrates: bool = False
    #: Its paper's measure, by its name in `evaluation/papers.py`, and what the paper reports.
    measure: str | None = None
    reported: Mapping[str, float] = field(default_factory=dict)


DEFAULT = "net"
METHODS = {
    "net": Method(
        "net:Net",
        "net.recipe",
        ("hold_back",),
        model=_MODELS / "net.onnx",
        near_misses=True,
        calibrates=True,
    ),
    "larson": Method(
        "papers.larson:Larson",
        "papers.larson",
        ("components", "trees", "bandwidth"),
        measure="sliding windows",
        reported={"true positive rate": 0.92, "false positive rate": 0.005},
    ),
    "symdetector": Method(
        "papers.symdetector:SymDetector",
        "papers.symdetector",
        ("split_fits", "first_level"),
        measure="fixed windows",
        reported={"true positive rate": 0.859, "predictive value": 0.873},
    ),
    "tracey": Method(
        "papers.tracey:Tracey",
        "papers.tracey",
        ("event_detector", "classifier", "split_fits", "energy_db"),
        updates=True,
        measure="acoustic events",
        reported={"sensitivity among events": 0.81, "false alarms an hour": 3.3},
    ),
    "coughbuddy": Method(
        "papers.coughbuddy:CoughBuddy",
        "papers.coughbuddy",
        ("split_fits", "silence_db"),
        wants_motion=True,
        measure="time in body sounds",
        reported={"sensitivity": 0.83, "specificity": 0.917},  # with motion, of people at rest
    ),
    "drugman": Method(
        "papers.drugman:Drugman",
        "papers.drugman",
        ("selected", "contact"),
        measure="counted events",
        reported={"sensitivity": 0.947, "specificity": 0.95},
    ),
}


def method_of(name: str) -> Method:
    if name not in METHODS:
        raise UsageError(f"there is no method {name!r}; choose from {', '.join(METHODS)}")
    return METHODS[name]


def model_path(name: str, release: str = NEWEST) -> Path:
    if release not in RELEASES:
        raise UsageError(f"there are no models of release {release}; upgrade Tussis")
    newest = method_of(name).model or _MODELS / f"{name}.npz"
    earlier = (_MODELS / own / newest.name for own in RELEASES[RELEASES.index(release) : -1])
    return next((path for path in earlier if path.exists()), newest)

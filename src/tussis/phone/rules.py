"""The numbers by which a study cuts nights, compares them and reads a trend, for the scripts."""

from types import ModuleType
from typing import Any

from tussis.detection.detectors import net
from tussis.measures import (
    alerts,
    baseline,
    course,
    following,
    leaps,
    observations,
    rhythm,
    sessions,
    silence,
    trend,
    usual,
)
from tussis.measures.protocol import Protocol

_MODULES = (
    alerts,
    baseline,
    course,
    following,
    leaps,
    observations,
    rhythm,
    sessions,
    silence,
    trend,
    usual,
)


def night_rules() -> dict[str, Any]:
    """For `static/rules.js`."""
    numbers = {module.__name__.rpartition(".")[2]: _numbers_of(module) for module in _MODULES}
    numbers["bouts"] = {
        "gap": Protocol().bout_gap,
        "least": Protocol().bout_min,
        "longest_cough": net.SETTINGS.max_length * net.SETTINGS.step / net.SETTINGS.sample_rate,
    }
    kinds = [
        {"spread": spread, "wandering": wandering, "share": spread_share * wandering_share}
        for spread, spread_share in course.SPREADS.items()
        for wandering, wandering_share in course.WANDERINGS.items()
    ]
    return {"numbers": numbers, "kinds": kinds, "rhythm_prior": rhythm.PRIOR_PRECISION.tolist()}


def _numbers_of(module: ModuleType) -> dict[str, float]:
    """Its constants that are numbers, by their names in lower case."""
    return {
        name.lower(): value
        for name, value in vars(module).items()
        if name.isupper() and isinstance(value, int | float)
    }

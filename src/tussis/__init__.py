"""Tussis counts coughs in recordings. It measures; it does not diagnose.

The names in `__all__` are the public interface. The modules behind them may change.
"""

import sys
from importlib import import_module
from typing import TYPE_CHECKING, Any

from tussis._moved import OldNames
from tussis._version import __version__
from tussis.errors import TussisError
from tussis.events import Coverage, Event, Label

if TYPE_CHECKING:
    from tussis.detection.adaptation.api import adapt
    from tussis.detection.pipeline import detect, stream
    from tussis.detection.result import Result
    from tussis.keeping.sketches.api import play, sketch
    from tussis.research.comparing import compare
    from tussis.research.evaluation.api import Evaluation, evaluate
    from tussis.study.api import Study
    from tussis.study.tables import read_study
    from tussis.web.verifying import verify

__all__ = [
    "Coverage",
    "Evaluation",
    "Event",
    "Label",
    "Result",
    "Study",
    "TussisError",
    "__version__",
    "adapt",
    "compare",
    "detect",
    "evaluate",
    "play",
    "read_study",
    "sketch",
    "stream",
    "verify",
]

# Loaded on first use, so that the command can limit NumPy's threads before NumPy starts.
_LAZY = {
    "adapt": "tussis.detection.adaptation.api",
    "compare": "tussis.research.comparing",
    "verify": "tussis.web.verifying",
    "detect": "tussis.detection.pipeline",
    "Result": "tussis.detection.result",
    "play": "tussis.keeping.sketches.api",
    "sketch": "tussis.keeping.sketches.api",
    "read_study": "tussis.study.tables",
    "stream": "tussis.detection.pipeline",
    "Evaluation": "tussis.research.evaluation.api",
    "evaluate": "tussis.research.evaluation.api",
    "Study": "tussis.study.api",
}

sys.meta_path.insert(0, OldNames())


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'tussis' has no attribute {name!r}")
    return getattr(import_module(_LAZY[name]), name)


def __dir__() -> list[str]:
    return __all__

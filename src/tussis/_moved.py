"""The modules of releases 0.1 and 0.2 still import by the names that they had then."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import find_spec
from types import CodeType, ModuleType

_NEW_NAMES = {
    "adaptation": "detection.adaptation",
    "audit": "research.audit",
    "batch": "detection.batch",
    "datasets": "research.datasets",
    "delivery": "keeping.delivery",
    "detectors": "detection.detectors",
    "dsp": "basics.dsp",
    "evaluation": "research.evaluation",
    "formats": "basics.formats",
    "language": "basics.language",
    "live": "keeping.live",
    "motion": "detection.motion",
    "parallel": "basics.parallel",
    "pipeline": "detection.pipeline",
    "plots": "detection.plots",
    "result": "detection.result",
    "sketches": "keeping.sketches",
    "sketching": "keeping.sketches.api",
    "sources": "hearing",
    "training": "research.training",
}


class _Alias(Loader):
    def __init__(self, real: ModuleSpec) -> None:
        self._real = real

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(self._real.name)

    def get_code(self, name: str) -> CodeType:
        """For `python -m`."""
        return self._real.loader.get_code(self._real.name)  # type: ignore[union-attr]


class OldNames(MetaPathFinder):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        package, _, inner = name.partition(".")
        first, dot, rest = inner.partition(".")
        if package != "tussis" or first not in _NEW_NAMES:
            return None
        real = find_spec(f"tussis.{_NEW_NAMES[first]}{dot}{rest}")
        if real is None:
            return None
        is_package = real.submodule_search_locations is not None
        return ModuleSpec(name, _Alias(real), origin=real.origin, is_package=is_package)

import doctest
from importlib import import_module
from pathlib import Path

import pytest

import tussis
from tests.support import need

ROOT = Path(tussis.__file__).parent
MODULES = [
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts)
    for path in sorted(ROOT.rglob("*.py"))
    if ">>>" in path.read_text("utf-8")
]


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_in_docstrings(name):
    try:
        module = import_module(name)
    except ModuleNotFoundError as error:
        need(False, f"the {error.name} package")
    failed, attempted = doctest.testmod(module)
    assert attempted and not failed

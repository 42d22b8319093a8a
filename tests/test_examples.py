"""The examples in docstrings, and the Python of the manual."""

import doctest
import inspect
import re
from importlib import import_module
from pathlib import Path

import pytest

import tussis
from tests.support import need, write
from tussis.hearing.synthetic import ONSETS

ROOT = Path(tussis.__file__).parent
MODULES = [
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts)
    for path in sorted(ROOT.rglob("*.py"))
    if ">>>" in path.read_text("utf-8")
]


@pytest.fixture
def names(demo, tmp_path, monkeypatch):
    """What the public examples take for granted, in the working folder."""
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "night.wav", demo)
    Path("night.csv").write_text("start,label\n" + "".join(f"{t},cough\n" for t in ONSETS))
    Path("counts.csv").write_text(
        "participant,hour,monitored_seconds,coughs\n"
        "P02,2026-03-01T22:00-05:00,3600,4\nP02,2026-03-01T23:00-05:00,3600,0\n"
    )
    details = {"participant": "P01", "start": "2026-03-01T21:30", "timezone": "America/Lima"}
    tussis.Study("clinic.db").add("night.wav", **details)
    return {"tussis": tussis, "samples": demo}


@pytest.mark.parametrize("name", MODULES)
def test_the_examples_in_docstrings(name, request):
    try:
        module = import_module(name)
    except ModuleNotFoundError as error:
        need(False, f"the {error.name} package")
    is_public = "Example:" in inspect.getsource(module)
    extra = request.getfixturevalue("names") if is_public else {}
    failed, attempted = doctest.testmod(module, extraglobs=extra)
    assert attempted and not failed


@pytest.mark.parametrize("name", [name for name in tussis.__all__ if name[0] != "_"])
def test_every_public_name_has_an_example(name):
    assert ">>>" in getattr(tussis, name).__doc__


def test_the_python_page_runs_as_written(names):
    page = (Path(__file__).parents[1] / "docs/python.md").read_text("utf-8")
    own = {}
    for block in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(block, own)
    assert own["scores"].f1 == 1 and len(own["daily"]) == 1


def test_the_readmes_links_lead_somewhere():
    """MkDocs checks the manual's own."""
    root = Path(__file__).parents[1]
    links = re.findall(r"\]\(([^)#]+)#?([^)]*)\)", (root / "README.md").read_text("utf-8"))
    assert len(links) > 10
    for name, anchor in links:
        headings = re.findall(r"(?m)^#+ (.*)", (root / name).read_text("utf-8", "ignore"))
        slugs = [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]
        assert not anchor or anchor in slugs, (name, anchor)

"""All that each release offered is still there. Each `release-*.json` was made by its release."""

import inspect
import json
import subprocess
import sys
from dataclasses import fields, is_dataclass
from importlib import import_module
from pathlib import Path
from types import SimpleNamespace

import pytest
import typer

import tussis
from tussis.basics.formats.writers import csv_header
from tussis.cli.app import make_app
from tussis.study.export.glossary import GLOSSARY
from tussis.web.app import make_app as make_site

RELEASES = {
    path.stem: json.loads(path.read_text()) for path in Path(__file__).parent.glob("release-*.json")
}
every_release = pytest.mark.parametrize("released", RELEASES.values(), ids=RELEASES)


def commands(command=None, path=()):
    command = command or typer.main.get_command(make_app())
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    found = [f"{' '.join(path)}: {len(arguments)} arguments"]
    for option in (p for p in command.params if p not in arguments):
        found += [f"{' '.join(path)}: {name}" for name in option.opts]
        choices = getattr(option.type, "choices", ())
        found += [f"{' '.join(path)}: {option.opts[0]} {getattr(c, 'value', c)}" for c in choices]
    for name, inner in getattr(command, "commands", {}).items():
        found += commands(inner, (*path, name))
    return found


def routes(own=None):
    found = []
    for route in own or make_site(SimpleNamespace(study=None, sessions=None)).routes:
        inner = getattr(route, "original_router", None)
        methods = getattr(route, "methods", None) or ()
        found += routes(inner.routes) if inner else [f"{m} {route.path}" for m in methods]
    return found


def python():
    found = []
    for name in (name for name in tussis.__all__ if name[0] != "_"):
        thing = getattr(tussis, name)
        members = {"": thing} if inspect.isfunction(thing) or is_dataclass(thing) else {}
        if inspect.isclass(thing):
            members |= {f".{k}": v for k, v in vars(thing).items() if k[0] != "_"}
            found += [f"{name}.{f.name}" for f in fields(thing)] if is_dataclass(thing) else []
        for suffix, member in members.items():
            found.append(name + suffix)
            parameters = inspect.signature(member).parameters.values() if callable(member) else ()
            found += [
                f"{name}{suffix}({p.name} {'by name' if p.kind == p.KEYWORD_ONLY else n})"
                for at, p in enumerate(parameters)
                # A new keyword before `**settings` moves it, and breaks no call.
                for n in (range(at + 1) if p.kind == p.VAR_KEYWORD else [at])
            ]
    return found


@every_release
@pytest.mark.parametrize("offer", [commands, routes, python])
def test_nothing_is_gone(offer, released):
    promised = {line for line in released[offer.__name__] if not line.startswith("tussis.")}
    assert len(promised) > 20
    assert promised - set(offer()) == set()


@every_release
def test_public_names_import_from_where_they_did(released):
    places = [line for line in released["python"] if line.startswith("tussis.")]
    assert len(places) > 8
    for module, _, name in (place.rpartition(".") for place in places):
        assert getattr(import_module(module), name) is getattr(tussis, name)


def test_a_module_still_runs_by_its_old_name():
    command = [sys.executable, "-m", "tussis.training.basis", "absent", "absent"]
    assert b"absent: no such" in subprocess.run(command, capture_output=True).stderr


@every_release
def test_columns_keep_their_names_and_places(released):
    for table, columns in released["columns"].items():
        now = csv_header(True).strip().split(",") if table == "count" else list(GLOSSARY[table])
        assert now[: len(columns)] == columns

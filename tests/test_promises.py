"""All that release 0.1 offered is still there. `release-0.1.json` was made by that release."""

import inspect
import json
from dataclasses import fields, is_dataclass
from pathlib import Path
from types import SimpleNamespace

import pytest
import typer

import tussis
from tussis.cli.app import make_app
from tussis.formats.writers import csv_header
from tussis.study.export.glossary import GLOSSARY
from tussis.web.app import make_app as make_site

RELEASED = json.loads(Path(__file__).with_name("release-0.1.json").read_text())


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
    for route in own or make_site(SimpleNamespace(database=None, sessions=None)).routes:
        inner = getattr(route, "original_router", None)
        methods = getattr(route, "methods", None) or ()
        found += routes(inner.routes) if inner else [f"{m} {route.path}" for m in methods]
    return found


def python():
    found = []
    for name in (name for name in tussis.__all__ if name[0] != "_"):
        thing = getattr(tussis, name)
        found.append(f"{thing.__module__}.{name}")
        members = {"": thing} if inspect.isfunction(thing) or is_dataclass(thing) else {}
        if inspect.isclass(thing):
            members |= {f".{k}": v for k, v in vars(thing).items() if k[0] != "_"}
            found += [f"{name}.{f.name}" for f in fields(thing)] if is_dataclass(thing) else []
        for suffix, member in members.items():
            found.append(name + suffix)
            parameters = inspect.signature(member).parameters.values() if callable(member) else ()
            found += [
                f"{name}{suffix}({p.name} {'by name' if p.kind == p.KEYWORD_ONLY else n})"
                for n, p in enumerate(parameters)
            ]
    return found


@pytest.mark.parametrize("offer", [commands, routes, python])
def test_nothing_is_gone(offer):
    assert len(RELEASED[offer.__name__]) > 20
    assert set(RELEASED[offer.__name__]) - set(offer()) == set()


@pytest.mark.parametrize(("table", "columns"), RELEASED["columns"].items())
def test_columns_keep_their_names_and_places(table, columns):
    now = csv_header(True).strip().split(",") if table == "count" else list(GLOSSARY[table])
    assert now[: len(columns)] == columns

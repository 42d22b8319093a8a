"""Prints `docs/commands.md`, from the commands' own help."""

import re
from collections import Counter

import typer

from tussis.cli.app import make_app

SHARED_BY = 3  # commands, for an option to be explained once at the top


def commands(command=None, path=()):
    command = command or typer.main.get_command(make_app())
    if not hasattr(command, "commands"):
        yield " ".join(path), command
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, (*path, name))


def _described(option):
    names = ", ".join(f"`{name}`" for name in [*option.opts, *option.secondary_opts])
    choices = ", ".join(str(getattr(c, "value", c)) for c in getattr(option.type, "choices", ()))
    text = re.sub(r"\s+\[default: (.*)\]", r" By default, \1.", option.help or "")
    return f"| {names} | {text}{f' One of {choices}.' if choices else ''} |"


def page():
    every = dict(commands())
    options = {
        name: [own for own in command.params if own.param_type_name == "option" and not own.hidden]
        for name, command in every.items()
    }
    uses = Counter(_described(option) for own in options.values() for option in own)
    head = ["| Option | Meaning |", "|---|---|"]
    lines = [
        "# Commands",
        "",
        "`tussis COMMAND --help` has examples, and `tussis --version` the version.",
    ]
    lines += ["", "## Options that several share", "", *head]
    lines += sorted(row for row, count in uses.items() if count >= SHARED_BY)
    for name, command in every.items():
        arguments = (own for own in command.params if own.param_type_name == "argument")
        usage = " ".join(["tussis", name, *(own.metavar or own.name.upper() for own in arguments)])
        summary = " ".join(command.help.partition("\n\n")[0].split())
        shared = [f"`{own.opts[0]}`" for own in options[name] if uses[_described(own)] >= SHARED_BY]
        rows = [row for row in map(_described, options[name]) if uses[row] < SHARED_BY]
        lines += ["", f"## {name}", "", f"`{usage}`. {summary}"]
        lines += [f"It takes {', '.join(shared)}."] * bool(shared)
        lines += ["", *head, *rows] * bool(rows)
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(page(), end="")

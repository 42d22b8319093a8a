"""The list of commands."""

from importlib import import_module
from typing import Annotated

import typer

from tussis._version import __version__
from tussis.cli.output.console import reporting_errors

#: Each is a module of `commands`, with a function of that name or, for a group, an `app`.
COMMANDS = (
    *("app", "count", "verify", "listen", "serve", "phone", "sketch", "play", "audit"),
    *("evaluate", "adapt", "train", "compare", "enrol", "demo", "study"),
)


def make_app(wanted: str = "") -> typer.Typer:
    """With the `wanted` command alone, which starts sooner, or all if there is no such one."""
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(tussis)
    for name in [wanted] if wanted in COMMANDS else COMMANDS:
        module = import_module(f"tussis.cli.commands.{name}")
        if isinstance(getattr(module, "app", None), typer.Typer):
            app.add_typer(module.app, name=name)
        else:
            app.command()(reporting_errors(getattr(module, name)))
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"tussis {__version__}")
        raise typer.Exit


def tussis(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Count coughs in recordings, offline. Tussis measures; it does not diagnose.

    \b
    Examples:
      tussis app
      tussis count night.m4a
      tussis count recordings/ -o coughs.csv
      tussis evaluate labelled/
    """

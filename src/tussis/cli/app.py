"""The list of commands."""

from typing import Annotated

import typer

from tussis._version import __version__
from tussis.cli import (
    audit,
    compare,
    count,
    demo,
    enrol,
    evaluate,
    listen,
    play,
    serve,
    sketch,
    study,
    train,
)
from tussis.cli.console import reporting_errors

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    count.count,
    listen.listen,
    serve.serve,
    sketch.sketch,
    play.play,
    audit.audit,
    evaluate.evaluate,
    train.train,
    compare.compare,
    enrol.enrol,
    demo.demo,
):
    app.command()(reporting_errors(command))
app.add_typer(study.app, name="study")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"tussis {__version__}")
        raise typer.Exit


@app.callback()
def tussis(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """Count coughs in recordings, offline. Tussis measures; it does not diagnose.

    \b
    Examples:
      tussis count night.m4a
      tussis count recordings/ --format csv > coughs.csv
      tussis evaluate labelled/
    """

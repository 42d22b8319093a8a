"""`tussis study`."""

from collections.abc import Callable

import typer

from tussis.cli.commands.study import access, add, diaries, manage, outputs
from tussis.cli.output.console import reporting_errors

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
_COMMANDS: tuple[Callable[..., None], ...] = (
    *(add.add, add.import_counts, add.recount, outputs.report, outputs.export, outputs.protocol),
    *(manage.participant, manage.retime, manage.move, manage.verdicts, add.adapt, add.detector),
    *(diaries.diary, diaries.periods, manage.lock, manage.unlock),
    *(manage.remove, manage.erase, manage.backup, access.account, access.device, manage.demo),
)
for command in _COMMANDS:
    app.command("import" if command is add.import_counts else None)(reporting_errors(command))


@app.callback()
def study() -> None:
    """Follow people over weeks. A STUDY is a SQLite file, or a PostgreSQL URL.

    \b
    Examples:
      tussis study add clinic.db night.m4a --participant P01 --start 2026-03-01T21:30
      tussis study report clinic.db --participant P01 -o P01.html
      tussis study demo demo.db
    """

"""`tussis study diary` and `periods`."""

from pathlib import Path
from typing import Annotated

import typer

from tussis.cli.commands.study import options

Table = Annotated[Path, typer.Argument(metavar="FILE", help="CSV or xlsx.")]
Replace = Annotated[bool, typer.Option("--replace", help="What differs replaces what is there.")]


def diary(
    study: options.Study,
    path: Table,
    date_order: options.Order = None,
    replace: Replace = False,
    dry_run: options.DryRun = False,
    reason: options.Reason = None,
) -> None:
    """Add a diary: participant, date, and any of went_to_bed, got_up, severity and note.

    The two times begin and end the night of that date. Severity is from 0 to 100.
    """
    order = options.order_of(date_order)
    with options.changing(study, dry_run, "imported", has_plan=True) as opened:
        opened.diary(path, date_order=order, replace=replace, reason=reason)


def periods(
    study: options.Study,
    path: Table,
    date_order: options.Order = None,
    replace: Replace = False,
    dry_run: options.DryRun = False,
    reason: options.Reason = None,
) -> None:
    """Give a crossover's periods: participant, treatment, and start, the day of its first dose."""
    order = options.order_of(date_order)
    with options.changing(study, dry_run, "imported", has_plan=True) as opened:
        opened.periods(path, date_order=order, replace=replace, reason=reason)

"""`tussis study add`."""

import sys
from collections import Counter
from functools import partial
from pathlib import Path
from typing import Annotated, cast

import typer

from tussis.cli import options as shared
from tussis.cli.commands.study import options
from tussis.cli.output.console import FAILED, counting_bar, tell
from tussis.errors import TussisError
from tussis.formats.output import printable


def add(
    study: options.Study,
    paths: Annotated[
        list[str],
        typer.Argument(metavar="PATH...", help="Files, folders, or a CSV or xlsx manifest."),
    ],
    participant: options.Participant = None,
    start: Annotated[
        str | None, typer.Option(metavar="TIME", help="When it began, as 2026-03-01T21:30.")
    ] = None,
    timezone: options.Timezone = None,
    group: options.Group = None,
    treatment_start: options.Treatment = None,
    date_order: Annotated[
        options.DateOrder | None, typer.Option(help="How to read a date like 01/03/2026.")
    ] = None,
    keep_clips: options.KeepClips = False,
    jobs: shared.Jobs = 1,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask cluster that sees the same files.")
    ] = None,
    method: shared.Method = None,
    model: shared.ModelFile = None,
    threshold: shared.Threshold = None,
    channel: shared.Channel = None,
    experimental: shared.Experimental = False,
) -> None:
    """Count recordings and add them to a study. It is safe to run again.

    A start time comes from --start, the manifest, or the file's metadata or name. A manifest has
    the columns file, participant and start, and may have timezone, group and treatment_start.

    \b
    Examples:
      tussis study add clinic.db night.m4a --participant P01 --start 2026-03-01T21:30
      tussis study add clinic.db card/ --participant P02 --timezone America/Lima
      tussis study add clinic.db visits.xlsx --jobs 4
    """
    from tussis.batch import CountOptions
    from tussis.formats.times import Order, parse_day, zone_of
    from tussis.parallel.cluster import workers
    from tussis.study.ingest.additions import Addition, additions_of
    from tussis.study.ingest.ingestion import Ingestion, Plan
    from tussis.study.storage.database import Database
    from tussis.study.storage.participants import clean

    order = cast("Order | None", date_order)
    given = Addition(
        "",
        "" if participant is None else clean(participant, "a participant's code"),
        options.moment(start, order),
        timezone=timezone and zone_of(timezone).key,
        group=group and clean(group, "a group's name"),
        treatment_start=parse_day(treatment_start, order),
    )
    counting = CountOptions(
        method, model and Path(model).absolute(), threshold, experimental, channel
    )
    counting.detector()
    warn = partial(tell, "warning")
    additions, counts = additions_of(paths, given, order, warn), Counter[str]()

    def say(kind: str, text: str) -> None:
        counts[kind] += 1
        if kind in ("added", "skipped"):
            print(f"{kind}: {printable(text)}", flush=True)
        else:
            tell(kind, text)

    for problem in additions:
        if isinstance(problem, TussisError):
            say("error", str(problem))
    with workers(jobs, scheduler, warn) as pool, Database(study, create=True) as database:
        ingestion, plans = Ingestion(database, counting, keep_clips, pool, _ask), []
        for step in ingestion.plan([r for r in additions if isinstance(r, Addition)]):
            if isinstance(step, Plan):
                plans.append(step)
            else:
                say(*step)
        with counting_bar("Counting", len(plans)) as advance:
            for messages in ingestion.run(plans):
                for message in messages:
                    say(*message)
                advance()
    if len(additions) > 1:
        print(
            f"{counts['added']} added, {counts['skipped']} already there, {counts['error']} failed."
        )
    if counts["error"]:
        raise typer.Exit(FAILED)


def _ask(question: str) -> str | None:
    if not (sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()):
        return None
    lines = "\n".join(map(printable, question.rsplit("\n", 1)))
    print(f"{lines} (as 2026-03-01 21:30, or Enter to skip) ", end="", file=sys.stderr, flush=True)
    return sys.stdin.readline().strip()

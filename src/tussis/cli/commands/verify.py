"""`tussis verify`."""

from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tussis.basics.formats.output import check_writable, printable, write_file
from tussis.cli.commands.study.options import open_study
from tussis.cli.output.console import progress_bar, tell
from tussis.errors import UsageError
from tussis.events import clock

if TYPE_CHECKING:
    from tussis.detection.verifying.desk import Original, Store

_LABELS = Path("verified.csv")


def verify(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Files, or folders.")],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="LABELS",
            help=f"The labels to write, or to go on with.  [default: {_LABELS}]",
        ),
    ] = None,
    study: Annotated[
        str | None,
        typer.Option("--study", metavar="STUDY", help="Keep the work in the study that has them."),
    ] = None,
    plan: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="Write what would be played, and stop.")
    ] = None,
    port: Annotated[int, typer.Option(min=0, max=65535, metavar="N", help="0 takes any.")] = 0,
    browser: Annotated[bool, typer.Option(help="Open the link, when run from a terminal.")] = True,
) -> None:
    """Check a count by ear in the browser, or measure the detector on your own recordings.

    It plays only what could be a cough, and a sample of the rest. You will hear speech. No sound
    is kept. Work is saved as you go, and the same command goes on with it.

    \b
    Examples:
      tussis verify night.m4a -o night-labels.csv
      tussis verify recordings/ --study clinic.db
      tussis verify day.m4a --plan plan.csv
    """
    from tussis.cli.output.serving import Server
    from tussis.detection.verifying.desk import Desk
    from tussis.detection.verifying.journal import Journal
    from tussis.web.app import make_verifying_app
    from tussis.web.context import VerifyingSite
    from tussis.web.desks import ONLY_DESK, Desks
    from tussis.web.sessions import Sessions

    if plan:
        if output or study:
            raise UsageError("--plan only writes its table; leave out --output and --study")
        _write_plan(paths, plan)
        return
    with ExitStack() as stack:
        store: Store
        if study:
            if output:
                _check_new(output)
            store = stack.enter_context(open_study(study).verifying.store())
        else:
            store = stack.enter_context(closing(Journal(output or _LABELS)))
        server = stack.enter_context(Server("127.0.0.1", port))
        desk = Desk(_read(paths, store), store)
        site = VerifyingSite(Sessions(None, server.announce), stack.enter_context(closing(Desks())))
        site.desks.add(ONLY_DESK, desk)
        place = "the study" if study else printable(str(output or _LABELS))
        print(f"Your marks are saved in {place} as you go. Ctrl-C stops.", flush=True)
        site.sessions.new_link()
        server.run(make_verifying_app(site), browser)
        if study and output:
            write_file(output, f"\ufeff{desk.labels()}".encode(errors="surrogateescape"))


def _check_new(table: Path) -> None:
    check_writable(table)
    if table.suffix.lower() != ".csv":
        raise UsageError(f"{table}: its name must end in .csv")


def _read(paths: list[Path], store: "Store | None") -> list["Original"]:
    from tussis.detection.verifying.desk import originals
    from tussis.hearing.labelled import recordings_in

    files = recordings_in(paths)
    with progress_bar("Reading", sum(file.stat().st_size for file in files)) as progress:
        named = [(str(file), file) for file in files]
        return originals(named, store, progress, partial(tell, "warning"))


def _write_plan(paths: list[Path], table: Path) -> None:
    from tussis.detection.verifying.labels import plan_csv

    _check_new(table)
    found = _read(paths, None)
    played = [(own.name, stretch) for own in found for stretch in own.plan.played_stretches]
    write_file(table, plan_csv(played).encode(errors="surrogateescape"))
    seconds = sum(stretch.seconds for _, stretch in played)
    whole = sum(own.plan.duration for own in found) / 1000
    print(f"It would play {clock(seconds)} of {clock(whole)}, and a random sample of the rest.")

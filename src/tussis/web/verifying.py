"""`tussis.verify`."""

import os
import signal
import threading
import warnings
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, nullcontext
from pathlib import Path
from typing import Any

from tussis.basics.formats.output import check_writable, keep_a_copy, printable, write_file
from tussis.detection.motion.check import FilePath
from tussis.detection.verifying.desk import Desk
from tussis.detection.verifying.journal import Journal
from tussis.detection.verifying.labels import as_a_file, plan_csv
from tussis.detection.verifying.opening import Original, Store, originals
from tussis.errors import UsageError
from tussis.events import clock
from tussis.hearing.labelled import recordings_in
from tussis.study.api import Study
from tussis.web.app import make_verifying_app
from tussis.web.context import BareSite
from tussis.web.desks import ONLY_DESK, Desks
from tussis.web.serving import Server
from tussis.web.sessions import Sessions

USUAL_LABELS = Path("verified.csv")

#: Is given a title and a number of bytes, and yields what to tell how many have been read.
ProgressBar = Callable[[str, int], AbstractContextManager[Any]]


def verify(
    paths: FilePath | Sequence[FilePath],
    output: FilePath | None = None,
    *,
    study: Study | FilePath | None = None,
    plan: FilePath | None = None,
    channel: int | None = None,
    port: int = 0,
    browser: bool = True,
    warn: Callable[[str], None] = warnings.warn,
    progress: ProgressBar = lambda title, size: nullcontext(lambda *_: None),
) -> None:
    """Check a count by ear in the browser, until Ctrl-C. It prints the link to open.

    Args:
        paths: Files, or folders.
        output: The labels to write, or to go on with. By default, `verified.csv`.
        study: Keep the work in the study that has these recordings.
        plan: Write what would be played to this CSV file, and return.
        channel: The one to hear, counted from 1. By default the mix, or in a study the one that
            was counted.
        port: 0 takes any.
        browser: Open the link, when run from a terminal.
        warn: Is told of damage that can be skipped.
        progress: Shows how far the reading has got.

    Example:
        >>> tussis.verify("night.wav", plan="plan.csv")  # doctest: +ELLIPSIS
        It would play 0:00:... of 0:01:00, and a random sample of the rest.
    """
    if channel is not None and channel < 1:
        raise UsageError(f"channels are numbered from 1, so there is no channel {channel}")
    named = [Path(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]
    labels = None if output is None else Path(output)

    def read(store: Store | None) -> list[Original]:
        files = recordings_in(named)
        with progress("Reading", sum(file.stat().st_size for file in files)) as advance:
            return originals([(str(file), file) for file in files], store, advance, warn, channel)

    if plan:
        if labels or study:
            raise UsageError("--plan only writes its table; leave out --output and --study")
        _check_table(Path(plan))
        _write_plan(read(None), Path(plan), warn)
        return
    with ExitStack() as stack:
        store: Store
        if study:
            if labels:
                _check_table(labels)
            opened = study if isinstance(study, Study) else Study(study)
            store = stack.enter_context(opened.verifying.store())
        else:
            store = stack.enter_context(closing(Journal(labels or USUAL_LABELS, warn)))
        server = stack.enter_context(Server("127.0.0.1", port))
        desk = Desk(read(store), store)
        labels_at_first = as_a_file(desk.labels()) if study and labels else None
        site = BareSite(Sessions(None, server.announce), stack.enter_context(closing(Desks())))
        site.desks.add(ONLY_DESK, desk)
        place = "the study" if study else printable(str(labels or USUAL_LABELS))
        print(f"Your marks are saved in {place} as you go. Ctrl-C stops.", flush=True)
        site.sessions.new_link()
        stack.callback(_restore_ctrl_c, signal.getsignal(signal.SIGINT))
        server.run(make_verifying_app(site), browser)
        if study and labels:
            keep_a_copy(labels, labels_at_first, warn)
            write_file(labels, as_a_file(desk.labels()))


def _restore_ctrl_c(handler: Any) -> None:
    """The server takes it over, and the caller's program goes on."""
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, handler)


def _check_table(table: Path) -> None:
    check_writable(table)
    if table.suffix.lower() != ".csv":
        raise UsageError(f"{table}: its name must end in .csv")


def _write_plan(found: Sequence[Original], table: Path, warn: Callable[[str], None]) -> None:
    played = [(file.name, stretch) for file in found for stretch in file.plan.played_stretches]
    content = plan_csv(played).encode(errors="surrogateescape")
    keep_a_copy(table, content, warn)
    write_file(table, content)
    seconds = sum(stretch.seconds for _, stretch in played)
    whole = sum(file.plan.duration for file in found) / 1000
    print(f"It would play {clock(seconds)} of {clock(whole)}, and a random sample of the rest.")

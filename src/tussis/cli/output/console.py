"""Talking to the terminal: results on standard output, all else on standard error."""

import io
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, redirect_stdout
from functools import wraps
from pathlib import Path
from typing import ParamSpec

import typer

from tussis.basics.formats.output import check_writable, printable, writing
from tussis.errors import TussisError, UsageError, describe

P = ParamSpec("P")

FAILED, WRONG_CALL, INTERRUPTED = 1, 2, 130


def tell(kind: str, message: str) -> None:
    print(f"{kind}: {printable(message)}", file=sys.stderr)


def reporting_errors(command: Callable[P, None]) -> Callable[P, None]:
    """Turn a command's expected failures into one line and an exit status."""

    @wraps(command)
    def wrapper(*args: P.args, **kwargs: P.kwargs) -> None:
        if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
            sys.stdout.reconfigure(encoding="utf-8", errors="surrogateescape")
        try:
            try:
                command(*args, **kwargs)
            finally:
                sys.stdout.flush()
        except TussisError as error:
            tell("error", str(error))
            raise typer.Exit(WRONG_CALL if isinstance(error, UsageError) else FAILED) from None
        except KeyboardInterrupt:
            tell("stopped", "interrupted")
            raise typer.Exit(INTERRUPTED) from None
        except OSError as error:
            if not isinstance(error, BrokenPipeError):  # that one is only `| head`
                tell("error", f"{error.filename or 'standard output'}: {describe(error)}")
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise typer.Exit(FAILED) from None

    return wrapper


@contextmanager
def printing_to(path: Path | None, for_excel: bool = False) -> Iterator[None]:
    """Send the results to a file, if one is named. Excel reads UTF-8 only after its mark."""
    if path is None:
        yield
        return
    check_writable(path)
    if path.suffix.lower() in (".xlsx", ".xls"):
        raise UsageError(
            f"{path}: this writes text, and no workbook; name a .csv, which Excel opens"
        )
    if path.exists():
        with path.open("rb") as old:
            if b"\0\0" in old.read(4096):
                raise UsageError(f"{path}: is a recording, a study or the like; name another file")
    with writing(path) as file:
        encoding = "utf-8-sig" if for_excel else "utf-8"
        with io.TextIOWrapper(file, encoding, "surrogateescape", "") as text, redirect_stdout(text):
            yield


@contextmanager
def progress_bar(title: str, total: float | None) -> Iterator[Callable[[float], None]]:
    """Yields a function that takes the amount done. It draws only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda done: None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(
        console=Console(stderr=True), transient=True, redirect_stdout=sys.stdout.isatty()
    ) as bar:
        task = bar.add_task(title, total=total)
        yield lambda done: bar.update(task, completed=done)


@contextmanager
def counting_bar(title: str, total: int) -> Iterator[Callable[[], None]]:
    """Yields a function to call after each item."""
    done = iter(range(1, sys.maxsize))
    with progress_bar(title, total) as update:
        yield lambda: update(next(done))


def stage(title: str, total: int) -> AbstractContextManager[Callable[[], None]]:
    """A bar on a terminal, and a line in a log."""
    if not sys.stderr.isatty():
        print(f"{title}...", file=sys.stderr, flush=True)
    return counting_bar(title, total)


def print_table(
    header: Sequence[str], rows: Sequence[Sequence[str]], total: Sequence[str] | None = None
) -> None:
    """Text on the left and figures on the right. No cell is read as markup, or cut short."""
    from rich import box
    from rich.cells import cell_len
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    cells = [[printable(row[0]), *row[1:]] for row in (*rows, *([total] if total else []))]
    table = Table(box=box.HORIZONTALS, show_edge=False, pad_edge=False, collapse_padding=True)
    needed = 0
    for column, name in enumerate(header):
        lines = "\n".join([name, *(row[column] for row in cells)]).split("\n")
        width = max(map(cell_len, lines))
        if column:
            table.add_column(Text(name), justify="right", no_wrap=True, min_width=width)
        else:
            table.add_column(Text(name), overflow="fold")
        needed += 2 + (width if column else min(width, 12))
    for number, row in enumerate(cells, 1):
        table.add_row(*map(Text, row), end_section=bool(total) and number == len(rows))
    width = max(Console().width, needed) if sys.stdout.isatty() else 10_000
    Console(width=width).print(table)

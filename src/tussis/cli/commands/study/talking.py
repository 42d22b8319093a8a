"""Telling the terminal what a study finds, as it finds it."""

import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

import typer

from tussis.basics.formats.output import printable
from tussis.cli.output.console import FAILED, counting_bar, tell
from tussis.study.adding.findings import Finding, Locked, Status
from tussis.study.api import Listener, Study


class Terminal(Listener):
    """`success` is its word before what was done. With None, it prints a plan."""

    def __init__(self, success: str | None = "") -> None:
        self._success = success
        self.counts = Counter[Status]()
        self.could_replace = self.met_a_lock = False

    def tell(self, finding: Finding) -> None:
        status = finding.status
        self.counts[finding.tallied_as] += 1
        self.could_replace |= finding.is_replaceable
        self.met_a_lock |= isinstance(finding, Locked)
        if self._success is None and status != Status.UNREADABLE:
            print(f"{status}: {printable(str(finding))}", flush=True)
        elif status == Status.CHANGE or (status == Status.DONE and not self._success):
            print(printable(str(finding)), flush=True)
        elif status in (Status.DONE, Status.SAME):
            word = self._success if status == Status.DONE else "skipped"
            print(f"{word}: {printable(str(finding))}", flush=True)
        else:
            tell("error" if status.is_left_out else status, str(finding))

    def ask(self, question: str) -> str | None:
        if not (sys.stdin and sys.stdin.isatty() and sys.stderr.isatty()):
            return None
        lines = "\n".join(map(printable, question.rsplit("\n", 1)))
        hint = "(as 2026-03-01 21:30, or Enter to skip)"
        print(f"{lines} {hint} ", end="", file=sys.stderr, flush=True)
        return sys.stdin.readline().strip()

    def progress(self, title: str, total: int) -> AbstractContextManager[Callable[[], None]]:
        return counting_bar(title, total)


def study_at(path: str) -> Study:
    return Study(path, listener=Terminal())


@contextmanager
def changing(
    path: str, dry_run: bool, success: str = "", remedy: str = "", has_plan: bool = False
) -> Iterator[Study]:
    """The command fails if anything was left out. `remedy` says how to settle a conflict.

    The dry run of a command that `has_plan` prints that. Any other prints what the real one would.
    """
    is_plan = dry_run and has_plan
    terminal = Terminal(None if is_plan else success)
    if dry_run and not is_plan:
        print("Without --dry-run, this would say:", flush=True)
    yield Study(path, listener=terminal, dry_run=dry_run)
    counts = terminal.counts
    done, skipped = counts[Status.DONE], counts[Status.SAME]
    failed = sum(count for status, count in counts.items() if status.is_left_out)
    if terminal.could_replace:
        tell("note", remedy)
    if success in ("added", "recounted") and not is_plan and done + skipped + failed > 1:
        print(f"{done} {success}, {skipped} already there, {failed} failed.")
    if is_plan and failed:
        print("Without --dry-run, some of this would be left out, and the command would fail.")
    if dry_run:
        print("This was a dry run, and nothing was stored.")
    if (counts[Status.UNREADABLE] or terminal.met_a_lock) if is_plan else failed:
        raise typer.Exit(FAILED)

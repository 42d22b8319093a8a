"""What every part of a `Study` shares: where it is, who is acting, and whom to tell."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass

from sqlalchemy import Connection

from tussis.errors import TussisError
from tussis.study.actions import COMMAND_LINE
from tussis.study.adding.findings import Finding, KeptCopy, ReadersWarning, Status
from tussis.study.storage.activity import Author
from tussis.study.storage.database import Database


class Listener:
    """Is told what happens as it happens. Without one, a `Study` warns and raises instead."""

    def tell(self, finding: Finding) -> None:
        pass

    def ask(self, question: str) -> str | None:
        """The user's answer, or None if nobody is there."""
        return None

    def progress(self, title: str, total: int) -> AbstractContextManager[Callable[[], None]]:
        """Yields a function to call after each item."""
        return nullcontext(lambda: None)


@dataclass(frozen=True)
class Handle:
    path: str
    who: str = COMMAND_LINE
    listener: Listener | None = None
    #: While the study is held open.
    database: Database | None = None

    def author(self, reason: str | None = None) -> Author:
        return Author(self.who, reason)

    @contextmanager
    def opened(self, create: bool = False, preview: bool = False) -> Iterator[Database]:
        if self.database:
            yield self.database
            return
        with Database(self.path, create=create, preview=preview) as database:
            if database.kept_copy:
                self.tell([KeptCopy(database.name, str(database.kept_copy))])
            yield database

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self.opened() as database, database.reading() as connection:
            yield connection

    @contextmanager
    def writing(self, create: bool = False) -> Iterator[Connection]:
        with self.opened(create) as database, database.writing() as connection:
            yield connection

    def tell(self, found: Iterable[Finding]) -> list[str]:
        """Returns a line for each thing that was done.

        With no listener, what was left out is an error at the end, and a remark is a warning.
        """
        heard = []
        for finding in found:
            heard.append(finding)
            if self.listener:
                self.listener.tell(finding)
        if not self.listener:
            for finding in (own for own in heard if own.status in (Status.WARNING, Status.NOTE)):
                warnings.warn(str(finding), stacklevel=3)
            if errors := [str(own) for own in heard if own.status.is_left_out]:
                raise TussisError("\n".join(errors))
        return [str(own) for own in heard if own.status == Status.DONE]

    def warn(self, text: str) -> None:
        self.tell([ReadersWarning("", text)])

    def show_plan(self, found: Iterable[Finding]) -> list[str]:
        """Returns a line for each step, which begins with its status."""
        steps = list(found)
        for finding in steps if self.listener else ():
            assert self.listener
            self.listener.tell(finding)
        return [f"{finding.status}: {finding}" for finding in steps]

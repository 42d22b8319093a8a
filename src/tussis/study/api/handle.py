"""What every part of a `Study` shares: where it is, who is acting, and whom to tell."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass

from sqlalchemy import Connection

from tussis.errors import LockedError, TussisError
from tussis.study.actions import COMMAND_LINE
from tussis.study.adding.findings import (
    Finding,
    Locked,
    ReadersWarning,
    Status,
    as_planned,
    said,
)
from tussis.study.changing.change import StudyChange, changing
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
    #: Whether every change is taken back.
    is_dry: bool = False

    def author(self, reason: str | None = None) -> Author:
        return Author(self.who, reason)

    @contextmanager
    def opened(self, create: bool = False) -> Iterator[Database]:
        if self.database:
            yield self.database.dry() if self.is_dry else self.database
            return
        with Database(self.path, create=create, preview=self.is_dry) as database:
            if database.kept_copy:
                sentence = (
                    "has been upgraded; a copy of it as it was, for earlier releases, is {copy}"
                )
                self.tell([said(Status.NOTE, database.name, sentence, copy=database.kept_copy)])
            yield database

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self.opened() as database, database.reading() as connection:
            yield connection

    @contextmanager
    def changing(self, create: bool = False) -> Iterator[StudyChange]:
        with self.opened(create) as database, changing(database) as change:
            yield change

    @contextmanager
    def writing_despite_locks(self, create: bool = False) -> Iterator[Connection]:
        """For accounts, the log, and the locks themselves."""
        with self.opened(create) as database, database.writing() as connection:
            yield connection

    def tell(self, found: Iterable[Finding]) -> list[str]:
        """Returns a line for each thing that was done, and for what that changed.

        With no listener, what was left out is an error at the end, and a remark is a warning.
        """
        heard = []
        for finding in (finding for finding in found if finding.status != Status.NEW):
            heard.append(finding)
            if self.listener:
                self.listener.tell(finding)
        if not self.listener:
            for finding in heard:
                if finding.status in (Status.WARNING, Status.NOTE):
                    warnings.warn(str(finding), stacklevel=3)
            if left_out := [finding for finding in heard if finding.status.is_left_out]:
                is_locked = all(isinstance(finding, Locked) for finding in left_out)
                raise (LockedError if is_locked else TussisError)("\n".join(map(str, left_out)))
        return [str(finding) for finding in heard if finding.status in (Status.DONE, Status.CHANGE)]

    def warn(self, text: str) -> None:
        self.tell([ReadersWarning("", text)])

    def tell_of_addition(self, found: Iterable[Finding]) -> list[str]:
        """A dry run returns its plan: a line for each step, which begins with its status."""
        if not self.is_dry:
            return self.tell(found)
        steps = as_planned(found)
        for finding in steps if self.listener else ():
            assert self.listener
            self.listener.tell(finding)
        return [f"{finding.status}: {finding}" for finding in steps]

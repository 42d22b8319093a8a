"""`Study.results`: what pages, reports and exports show."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from tussis.study.analysis.summary import Summary
from tussis.study.api.handle import Handle
from tussis.study.export import writers
from tussis.study.report import pages
from tussis.study.report.overview import CohortRows
from tussis.study.storage import acknowledgements, participants, properties


class Results:
    def __init__(self, handle: Handle) -> None:
        self._handle = handle

    def summary(self, participant_id: int) -> Summary:
        with self._handle.reading() as connection:
            return Summary.load(connection, participants.with_id(connection, participant_id))

    def acknowledgements(self) -> pages.Noted:
        with self._handle.reading() as connection:
            return acknowledgements.all_of(connection)

    @contextmanager
    def overview(self) -> Iterator[CohortRows]:
        """Yields everyone's lines, which it keeps up to date in the background."""
        with self._handle.opened() as database:
            yield CohortRows(database)

    def report(self, code: str | None, **settings: Any) -> tuple[str, str | None]:
        """The page, and its gist if it is about one participant."""
        with self._handle.opened() as database:
            with database.reading() as connection:
                protocol = properties.protocol_of(connection).changed(**settings)
            return pages.report(database, code, protocol)

    def export(self, table: str, format: str, code: str | None, **settings: Any) -> Iterator[str]:
        """As "csv", "json" or "fhir", a piece at a time. A wrong request is refused at once."""
        with ExitStack() as stack:
            database = stack.enter_context(self._handle.opened())
            with database.reading() as connection:
                protocol = properties.protocol_of(connection).changed(**settings)
            pieces = writers.export(database, table, format, code, protocol, self._handle.warn)
            return _then_closing(pieces, stack.pop_all())


def _then_closing(pieces: Iterator[str], stack: ExitStack) -> Iterator[str]:
    with stack:
        yield from pieces

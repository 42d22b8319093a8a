"""The overview's lines, kept until their participant's data changes."""

import threading
import time
from contextlib import suppress

from tussis.errors import TussisError
from tussis.measures.hours import Rules
from tussis.study.analysis.history import load_history
from tussis.study.analysis.summary import Summary
from tussis.study.report.pages import CohortRow
from tussis.study.storage import participants
from tussis.study.storage.database import Database

_PATIENCE = 0.25  # seconds that a page waits for them


class CohortRows:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._known: dict[int, CohortRow] = {}
        self._worker: threading.Thread | None = None
        self._lock = threading.Lock()

    def current(self, patience: float = _PATIENCE) -> tuple[list[CohortRow], int]:
        """The latest lines, and how many participants' are missing or out of date."""
        with self._database.reading() as connection:
            everyone = participants.everyone(connection)
        with self._lock:
            if not (self._worker and self._worker.is_alive()):
                self._worker = threading.Thread(target=self._refresh, args=(everyone,), daemon=True)
                self._worker.start()
            worker = self._worker
        worker.join(patience)
        cohort_rows = [
            cohort_row for person in everyone if (cohort_row := self._known.get(person.id))
        ]
        return cohort_rows, sum(map(self._is_stale, everyone))

    def _is_stale(self, person: participants.Participant) -> bool:
        return (
            person.id not in self._known or self._known[person.id].person.revision < person.revision
        )

    def _refresh(self, everyone: list[participants.Participant]) -> None:
        for id in self._known.keys() - {person.id for person in everyone}:
            del self._known[id]
        for person in filter(self._is_stale, everyone):
            with suppress(TussisError), self._database.reading() as connection:
                self._known[person.id] = CohortRow.of(
                    Summary(load_history(connection, person), Rules())
                )
            time.sleep(0.005)  # pages come first

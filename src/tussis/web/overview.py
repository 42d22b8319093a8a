"""The overview's lines, brought up to date in the background."""

import threading
import time
from contextlib import suppress

from tussis.errors import TussisError
from tussis.study.report import cohort
from tussis.study.report.cohort import CohortRow
from tussis.study.storage import properties
from tussis.study.storage.database import Database

_PATIENCE = 0.5  # seconds that a page waits for them


class CohortRows:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._known: dict[int, CohortRow] = {}
        self._worker: threading.Thread | None = None
        self._lock = threading.Lock()

    def current(self, patience: float = _PATIENCE) -> tuple[list[CohortRow], int]:
        """The latest lines in order, and how many participants' are missing or out of date."""
        with self._lock:
            if not (self._worker and self._worker.is_alive()):
                self._worker = threading.Thread(target=self._refresh, daemon=True)
                self._worker.start()
            worker = self._worker
        worker.join(patience)
        with self._database.reading() as connection:
            kept, protocol = cohort.kept_rows(connection), properties.protocol_of(connection)
        rows = [(person, row or self._known.get(person.id)) for person, row in kept]
        self._known = {person.id: row for person, row in rows if row}
        stale = sum(row is None or row.person.revision < person.revision for person, row in rows)
        return cohort.by_attention((row for _, row in rows if row), protocol.silent_after), stale

    def _refresh(self) -> None:
        with suppress(TussisError):
            for row in cohort.refresh(self._database):
                self._known[row.person.id] = row
                time.sleep(0.005)  # pages come first

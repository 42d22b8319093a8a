"""The overview's lines, brought up to date in the background."""

import threading
import time
from contextlib import suppress

from tussis.basics.language import locale_name, speaking
from tussis.errors import TussisError
from tussis.study.report import cohort
from tussis.study.report.cohort import CohortRow
from tussis.study.storage.database import Database

_PATIENCE = 0.25  # seconds that a page waits for them


class CohortRows:
    def __init__(self, database: Database) -> None:
        self._database = database
        #: The lines as they were last made, for a study that cannot be written.
        self._made: dict[int, str] = {}
        self._worker: threading.Thread | None = None
        self._lock = threading.Lock()

    def current(self, patience: float | None = _PATIENCE) -> tuple[list[CohortRow], int]:
        """The latest lines, and how many participants' are missing or out of date.

        With no limit to the `patience`, it waits for all of them.
        """
        lines = self._read()
        if not all(is_ready for _, is_ready in lines):
            with self._lock:
                if not (self._worker and self._worker.is_alive()):
                    self._worker = threading.Thread(
                        target=self._refresh, args=[locale_name()], daemon=True
                    )
                    self._worker.start()
                worker = self._worker
            worker.join(patience)
            if patience is None:  # the worker may have begun for another region, or older data
                self._refresh(locale_name())
            lines = self._read()
        rows = [row for row, _ in lines if row]
        return rows, len(lines) - sum(not row.is_out_of_date for row in rows)

    def _read(self) -> list[tuple[CohortRow | None, bool]]:
        with self._database.reading() as connection:
            kept = cohort.kept(connection)
        found = []
        for person, text in kept:
            stored = cohort.from_json(person, text)
            made = stored if stored[1] else cohort.from_json(person, self._made.get(person.id))
            found.append(made if made[0] else stored)
        return found

    def _refresh(self, locale: str) -> None:
        with speaking(locale), suppress(TussisError):
            for id, text in cohort.refresh(self._database):
                self._made[id] = text
                time.sleep(0.002)  # pages come first

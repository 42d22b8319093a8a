"""The overview's lines, kept until their participant's data changes."""

import threading
import time
from contextlib import suppress

from tussis.errors import TussisError
from tussis.measures.hours import Rules
from tussis.study import people
from tussis.study.database import Database
from tussis.study.history import load_history
from tussis.study.report import Brief
from tussis.study.summary import Summary

_PATIENCE = 0.25  # seconds that a page waits for them


class Briefs:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._known: dict[int, Brief] = {}
        self._worker: threading.Thread | None = None
        self._lock = threading.Lock()

    def current(self, patience: float = _PATIENCE) -> tuple[list[Brief], int]:
        """The latest lines, and how many participants' are missing or out of date."""
        with self._database.reading() as connection:
            everyone = people.everyone(connection)
        with self._lock:
            if not (self._worker and self._worker.is_alive()):
                self._worker = threading.Thread(target=self._refresh, args=(everyone,), daemon=True)
                self._worker.start()
            worker = self._worker
        worker.join(patience)
        briefs = [brief for person in everyone if (brief := self._known.get(person.id))]
        return briefs, sum(map(self._is_stale, everyone))

    def _is_stale(self, person: people.Participant) -> bool:
        return (
            person.id not in self._known or self._known[person.id].person.revision < person.revision
        )

    def _refresh(self, everyone: list[people.Participant]) -> None:
        for id in self._known.keys() - {person.id for person in everyone}:
            del self._known[id]
        for person in filter(self._is_stale, everyone):
            with suppress(TussisError), self._database.reading() as connection:
                self._known[person.id] = Brief.of(
                    Summary(load_history(connection, person), Rules())
                )
            time.sleep(0.005)  # pages come first

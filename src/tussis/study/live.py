"""Sending a live count to a study, here or on a server."""

import hashlib
import secrets
from collections.abc import Callable
from pathlib import Path

from platformdirs import user_state_path

from tussis.events import Event, Span
from tussis.privacy.sketcher import Sketch
from tussis.study import people, store
from tussis.study.database import Database, StorageError
from tussis.study.findings import Collector, Findings
from tussis.study.outbox import Body, Outbox, Unreachable, Unwanted, from_wire

Deliver = Callable[[store.Recording, Findings], None]


def queue_path(database: Database, participant_id: int) -> Path:
    name = hashlib.sha256(f"{database.place} {participant_id}".encode()).hexdigest()[:12]
    return user_state_path("tussis") / f"queue-{name}.db"


def study_outbox(
    database: Database,
    person: people.Participant,
    queue: Path | None,
    notify: Callable[[str], None],
) -> Outbox:
    """Listening then goes on while the database is away, or busy."""

    def send(digest: str, body: Body) -> None:
        try:
            with database.writing() as connection:
                if not people.by_id(connection, person.id):
                    raise Unwanted(f"{person.code} has been erased from the study")
                store.append(connection, person.id, *from_wire(digest, body))
        except StorageError as error:
            raise Unreachable(str(error)) from error

    return Outbox(send, queue or queue_path(database, person.id), notify, pause=0.5)


class StudySink:
    """Each listening is one recording, which grows by a delivery every few seconds."""

    wants_near_misses = True

    def __init__(self, collector: Collector, name: str, origin: float, deliver: Deliver) -> None:
        self._collector, self._deliver = collector, deliver
        self._recording = store.Recording(
            secrets.token_hex(32), name, round(origin * 1000), "clock"
        )

    def add(self, event: Event, sketch: Sketch | None) -> None:
        self._collector.add(event)

    def cover(self, span: Span) -> None:
        self._collector.cover(span)
        self._deliver(self._recording, self._collector.take())

    def close(self) -> None:
        found = self._collector.take(is_last=True)
        if found.detections or found.coverage:
            self._deliver(self._recording, found)

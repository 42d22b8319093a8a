"""Sending a live count to a study, here or on a server."""

import hashlib
from collections.abc import Callable
from pathlib import Path

from platformdirs import user_state_path

from tussis.delivery.outbox import Body, Outbox, Unreachable, Unwanted, from_wire
from tussis.study.storage import participants, recordings
from tussis.study.storage.database import Database, StorageError


def queue_path(database: Database, participant_id: int) -> Path:
    name = hashlib.sha256(f"{database.place} {participant_id}".encode()).hexdigest()[:12]
    return user_state_path("tussis") / f"queue-{name}.db"


def study_outbox(
    database: Database,
    person: participants.Participant,
    queue: Path | None,
    notify: Callable[[str], None],
) -> Outbox:
    """Listening then goes on while the database is away, or busy."""

    def send(digest: str, body: Body) -> None:
        try:
            with database.writing() as connection:
                if not participants.by_id(connection, person.id):
                    raise Unwanted(f"{person.code} has been erased from the study")
                recordings.append(connection, person.id, *from_wire(digest, body))
        except StorageError as error:
            raise Unreachable(str(error)) from error

    return Outbox(send, queue or queue_path(database, person.id), notify, pause=0.5)

"""Sending a live count straight to a study."""

import hashlib
from collections.abc import Callable
from pathlib import Path

from platformdirs import user_state_path

from tussis.errors import LockedError, NotFoundError, StorageError
from tussis.keeping.delivery.outbox import Body, Outbox, Unreachable, Unwanted, from_wire
from tussis.study.adding.storing import store_delivery
from tussis.study.participant import Participant
from tussis.study.storage.activity import Author
from tussis.study.storage.database import Database


def queue_path(database: Database, participant_id: int) -> Path:
    name = hashlib.sha256(f"{database.place} {participant_id}".encode()).hexdigest()[:12]
    return user_state_path("tussis") / f"queue-{name}.db"


def study_outbox(
    database: Database, person: Participant, queue: Path | None, notify: Callable[[str], None]
) -> Outbox:
    """Listening then goes on while the database is away, or busy."""

    def send(digest: str, body: Body) -> None:
        try:
            store_delivery(database, Author(), person.id, *from_wire(digest, body))
        except NotFoundError as error:
            raise Unwanted(f"{person.code} has been erased from the study") from error
        except (StorageError, LockedError) as error:
            raise Unreachable(str(error)) from error

    return Outbox(send, queue or queue_path(database, person.id), notify, pause=0.5)

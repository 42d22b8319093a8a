"""Sending a live count straight to a study."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from platformdirs import user_state_path

from tussis.basics.formats.times import local_zone
from tussis.keeping.delivery.outbox import Body, Outbox, Unreachable, Unwanted, from_wire
from tussis.keeping.delivery.sink import Deliver
from tussis.study.storage import activity, participants, properties, recordings
from tussis.study.storage.database import Database, StorageError
from tussis.study.teaching.judging import judged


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
            recording, found = from_wire(digest, body)
            found = judged(database, person.id, found)
            with database.writing() as connection:
                if not participants.by_id(connection, person.id):
                    raise Unwanted(f"{person.code} has been erased from the study")
                recordings.append(connection, person.id, recording, found)
        except StorageError as error:
            raise Unreachable(str(error)) from error

    return Outbox(send, queue or queue_path(database, person.id), notify, pause=0.5)


@contextmanager
def listening_to(
    study: str,
    code: str,
    timezone: str | None,
    screened: bool | None,
    queue: Path | None,
    notify: Callable[[str], None],
) -> Iterator[tuple[participants.Participant, Deliver, bool]]:
    """The study and the participant are made if they are new.

    Also gives whether the study keeps screened sound, which `screened` sets unless it is None.
    """
    with Database(study, create=True) as database:
        with database.writing() as connection:
            person = participants.find(connection, code)
            person = person or participants.save(connection, code, timezone or local_zone())
            screened = properties.choose_sound(connection, activity.COMMAND_LINE, screened)
        with closing(study_outbox(database, person, queue, notify)) as outbox:
            yield person, outbox.deliver, screened

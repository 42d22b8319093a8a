"""Locks on a study and on its recordings."""

from sqlalchemy import Connection, select, update

from tussis.basics.language import tr
from tussis.errors import LockedError
from tussis.study.storage.schema import properties, recordings

#: The property that a locked study has.
LOCKED = "locked"


def is_study_locked(connection: Connection) -> bool:
    return bool(connection.scalar(select(properties.c.value).where(properties.c.name == LOCKED)))


def set_on_recording(connection: Connection, recording_id: int, is_locked: bool) -> None:
    change = update(recordings).where(recordings.c.id == recording_id)
    connection.execute(change.values(is_locked=is_locked))


def check(connection: Connection, recording_id: int | None = None) -> None:
    if is_study_locked(connection):
        raise LockedError(tr("the study is locked; an administrator can unlock it, with a reason"))
    if recording_id is not None:
        _check_recordings(connection, recordings.c.id == recording_id)


def check_all_of(connection: Connection, participant_id: int) -> None:
    """Before something that could change the count of any of their recordings."""
    _check_recordings(connection, recordings.c.participant_id == participant_id)


def _check_recordings(connection: Connection, which: object) -> None:
    query = select(recordings.c.name).where(which, recordings.c.is_locked)  # type: ignore[arg-type]
    if name := connection.scalar(query.limit(1)):
        raise LockedError(
            tr("{name} is locked; an administrator can unlock it, with a reason", name=name)
        )

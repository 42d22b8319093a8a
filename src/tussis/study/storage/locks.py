"""Locks on a study and on its recordings. `changing` enforces them."""

from sqlalchemy import Connection, select, update

from tussis.basics.language import tr
from tussis.errors import LockedError
from tussis.study.storage.schema import participants, properties, recordings

#: The property that a locked study has.
LOCKED = "locked"
_UNDER_LOCK = select(*participants.c["id", "revision"]).where(
    participants.c.id.in_(select(recordings.c.participant_id).where(recordings.c.is_locked))
)


def is_study_locked(connection: Connection) -> bool:
    return bool(connection.scalar(select(properties.c.value).where(properties.c.name == LOCKED)))


def set_on_recording(connection: Connection, recording_id: int, is_locked: bool) -> None:
    change = update(recordings).where(recordings.c.id == recording_id)
    connection.execute(change.values(is_locked=is_locked))


def revisions_under_lock(connection: Connection) -> dict[int, int]:
    """By the id of each participant who has a locked recording."""
    return {row.id: row.revision for row in connection.execute(_UNDER_LOCK)}


def refusal(recording_name: str | None = None) -> str:
    if recording_name is None:
        return tr("the study is locked; an administrator can unlock it, with a reason")
    return tr(
        "the recording {name} is locked; an administrator can unlock it, with a reason",
        name=recording_name,
    )


def check_study(connection: Connection) -> None:
    if is_study_locked(connection):
        raise LockedError(refusal())

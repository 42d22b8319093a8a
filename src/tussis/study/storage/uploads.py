"""Uploads that have not been counted yet: their sound on the disk, and their names in the study."""

import hashlib
import time
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout
from platformdirs import user_state_path
from sqlalchemy import Connection, delete, insert, select

from tussis.errors import TussisError, describe
from tussis.study.storage.activity import now_ms
from tussis.study.storage.database import Database
from tussis.study.storage.schema import participants, uploads

#: Stands for the participant in the name of a file whose participant is not yet known.
NOBODY = 0
_FILES = "*.upload*"
_LISTED = 14 * 86_400_000  # ms for which one that was never counted is still named


def folder_of(database: Database) -> Path:
    """The same, however the study's path or URL is spelled."""
    if database.path:
        return Path(f"{database.path.resolve()}.uploads")
    name = hashlib.sha256(database.place.encode()).hexdigest()[:12]
    return user_state_path("tussis") / f"uploads-{name}"


def lock_of(folder: Path) -> FileLock:
    """The server that uses the folder holds it."""
    return FileLock(folder / "lock", timeout=0, thread_local=False)


def sound_path(folder: Path, id: str, participant_id: int) -> Path:
    return folder / f"{id}.{participant_id}.upload"


def delete_sound(database: Database, keep: Collection[int] = (), patience: float = 0) -> None:
    """All but what a running server holds for the participants to `keep`."""
    for folder in [folder_of(database), *user_state_path("tussis").glob("uploads-*")]:
        if any(folder.glob(_FILES)):
            with suppress(Timeout), lock_of(folder):
                delete_files(folder, (), patience)
    delete_files(folder_of(database), keep, patience)


def delete_files(folder: Path, keep: Collection[int] = (), patience: float = 0) -> None:
    """Windows deletes no file that is open, so this waits for its reader to let go."""
    deadline = time.monotonic() + patience
    for path in folder.glob(_FILES):
        while path.exists() and path.name.split(".")[1] not in map(str, keep):
            try:
                path.unlink(missing_ok=True)
            except OSError as error:
                if time.monotonic() > deadline:
                    raise TussisError(f"{path}: cannot be deleted: {describe(error)}") from error
                time.sleep(0.1)


def note(connection: Connection, id: str, participant_id: int, name: str) -> None:
    """It takes the place of any earlier try with the same file."""
    again = (uploads.c.participant_id == participant_id) & (uploads.c.name == name)
    connection.execute(delete(uploads).where(again | (uploads.c.made_ms < now_ms() - _LISTED)))
    row = {"id": id, "participant_id": participant_id, "name": name, "made_ms": now_ms()}
    connection.execute(insert(uploads).values(row))


def forget(connection: Connection, id: str) -> None:
    connection.execute(delete(uploads).where(uploads.c.id == id))


class ListedUpload(NamedTuple):
    id: str
    name: str
    #: Its participant's.
    code: str


def listed(connection: Connection) -> list[ListedUpload]:
    query = (
        select(uploads.c.id, uploads.c.name, participants.c.code)
        .join(participants)
        .order_by(uploads.c.made_ms)
    )
    rows = connection.execute(query.where(uploads.c.made_ms >= now_ms() - _LISTED))
    return list(map(ListedUpload._make, rows))

"""The study of someone who follows their own nights."""

from pathlib import Path

from platformdirs import user_data_path

from tussis.basics.formats.times import local_zone
from tussis.errors import TussisError, describe
from tussis.study.storage import participants
from tussis.study.storage.database import Database

CODE = "me"


def own_study() -> Path:
    folder = user_data_path("tussis", appauthor=False)
    try:
        folder.mkdir(0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise TussisError(f"{folder}: cannot be made: {describe(error)}") from error
    return folder / "mine.db"


def owner(database: Database) -> participants.Participant:
    """They are added if they are not there, as after they have erased everything."""
    with database.reading() as connection:
        if person := participants.find(connection, CODE):
            return person
    with database.writing() as connection:
        return participants.save(connection, CODE, local_zone())

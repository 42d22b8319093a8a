"""The study of someone who follows their own nights."""

from pathlib import Path

from platformdirs import user_data_path

from tussis.errors import TussisError, describe

#: They are added whenever they are not there, as after they have erased everything.
CODE = "me"


def data_folder() -> Path:
    """It is the user's own, and no upgrade touches it."""
    folder = user_data_path("tussis", appauthor=False)
    try:
        folder.mkdir(0o700, parents=True, exist_ok=True)
    except OSError as error:
        raise TussisError(f"{folder}: cannot be made: {describe(error)}") from error
    return folder


def own_study() -> Path:
    return data_folder() / "mine.db"

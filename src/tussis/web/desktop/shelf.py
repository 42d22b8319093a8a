"""The studies in the user's data folder, and their backups."""

import re
import shutil
import unicodedata
from datetime import datetime
from pathlib import Path

from tussis.basics.language import tr
from tussis.errors import TussisError, UsageError, describe
from tussis.study.api import Study
from tussis.web.personal import data_folder, own_study

LONGEST_NAME = 60  # characters
#: Begins the name of a folder that holds a backup on its way in or out.
PASSING = "passing-"
_NOT_ON_WINDOWS = r'[<>:"/\\|?*]|^\.|\.$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)'
_BACKUP = r"Tussis (.+) \d{4}-\d\d-\d\d \d{6}"


def _folder() -> Path:
    folder = data_folder() / "studies"
    folder.mkdir(0o700, exist_ok=True)
    return folder


def studies() -> list[str]:
    """Each has a folder of its own, for the copies that an upgrade keeps."""
    return sorted((path.parent.name for path in _folder().glob("*/study.db")), key=str.casefold)


def path_of(name: str) -> Path:
    """A name that differs only in case is the same study, as it is on Windows."""
    name = unicodedata.normalize("NFC", " ".join(name.split()))
    is_odd = not name.isprintable() or re.search(_NOT_ON_WINDOWS, name, re.IGNORECASE)
    if not name or len(name) > LONGEST_NAME or is_odd:
        raise UsageError(
            tr(
                "name the study with up to {count} letters, digits, spaces and hyphens",
                count=LONGEST_NAME,
            )
        )
    name = next((own for own in studies() if own.casefold() == name.casefold()), name)
    return _folder() / name / "study.db"


def name_of(path: Path) -> str:
    return tr("My nights") if path == own_study() else path.parent.name


def clear_passing() -> None:
    """A crash may have left one, and no erasure would reach it."""
    for folder in data_folder().glob(f"{PASSING}*"):
        shutil.rmtree(folder, ignore_errors=True)


def backup_name(path: Path) -> str:
    return f"Tussis {name_of(path)} {datetime.now():%Y-%m-%d %H%M%S}.db"


def back_up(path: Path, folder: Path) -> Path:
    if not folder.is_dir():
        raise TussisError(tr("{folder} is not there. Is the stick plugged in?", folder=folder))
    Study(path).backup(target := folder / backup_name(path))
    return target


def restore(backup: Path, file_name: str) -> Path:
    """It becomes a study of its own, so that restoring the wrong file costs nothing."""
    stem = Path(file_name).stem
    name = found[1] if (found := re.fullmatch(_BACKUP, stem)) else stem
    target = _free_place(re.sub(r"[^\w -]", "", name)[:30].strip() or "Tussis", name)
    try:
        target.parent.mkdir(0o700, exist_ok=True)
        Study(backup).backup(target)
        with Study(target).held_open():
            return target
    except (TussisError, OSError) as error:
        target.unlink(missing_ok=True)
        cause = describe(error) if isinstance(error, OSError) else str(error)
        raise TussisError(cause.replace(str(backup), file_name)) from error


def _free_place(safe_name: str, name: str) -> Path:
    if name == tr("My nights") and not own_study().exists():
        return own_study()
    restored = tr("{name} restored {date}", name=safe_name, date=f"{datetime.now():%Y-%m-%d}")
    names = [safe_name, restored, *(f"{restored} {number}" for number in range(2, 1000))]
    return next(path for path in map(path_of, names) if not path.exists())

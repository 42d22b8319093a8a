"""The copy of a SQLite study that is kept before an upgrade, and erasing someone from it."""

import glob
import sqlite3
from collections.abc import Iterable, Sequence
from contextlib import closing
from itertools import count
from pathlib import Path

from tussis.basics.language import tr
from tussis.errors import StorageError


def keep_copy(study: Path, revision: str) -> Path:
    """Its caller holds the write lock, so the copy is of the very moment before."""
    name = f"{study.name}.before-upgrade-{revision}"
    numbered = (study.with_name(name if n == 1 else f"{name}-{n}") for n in count(1))
    copy = next(path for path in numbered if not path.exists())
    try:
        copy.touch(0o600)
        with closing(sqlite3.connect(study)) as source, closing(sqlite3.connect(copy)) as target:
            source.backup(target)
    except BaseException as error:
        copy.unlink(missing_ok=True)
        if not isinstance(error, OSError | sqlite3.Error):
            raise
        raise StorageError(
            f"{study}: was not upgraded, since no copy of it could be kept first ({error})"
        ) from error
    return copy


def copies_of(study: Path, names: Iterable[str]) -> list[Path]:
    """Those of the names that are still beside it, and any copy that was made of one in turn."""
    found = (
        path
        for name in names
        for path in study.resolve().parent.glob(f"{glob.escape(name)}*")
        if not path.name.endswith(("-wal", "-shm", "-journal")) and path.is_file()
    )
    return sorted(set(found))


def erase_from(copy: Path, code: str, digests: Sequence[str], patience: float) -> None:
    """`digests` are of their recordings, which the copy may still hold under someone else."""
    try:
        with closing(sqlite3.connect(copy, timeout=patience)) as database:
            database.execute("PRAGMA foreign_keys = ON")
            database.execute("PRAGMA secure_delete = ON")
            with database:
                _delete(database, code, digests)
            database.execute("VACUUM")
            if database.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]:
                raise sqlite3.OperationalError(tr("another program is reading it"))
    except sqlite3.Error as error:
        raise StorageError(
            tr(
                "nothing was erased, because {copy}, which was kept before an upgrade, cannot be "
                "changed ({error}); close or delete it, and try again",
                copy=copy,
                error=error,
            )
        ) from error


def _delete(database: sqlite3.Connection, code: str, digests: Sequence[str]) -> None:
    """In any revision's tables."""
    if database.execute("SELECT 1 FROM sqlite_master WHERE name = 'activity'").fetchone():
        theirs = "SELECT id FROM participants WHERE code = ?"
        database.execute(f"DELETE FROM activity WHERE participant_id IN ({theirs})", [code])
    database.executemany(
        "DELETE FROM recordings WHERE digest = ?", [[digest] for digest in digests]
    )
    database.execute("DELETE FROM participants WHERE code = ?", [code])

"""Erasing a participant, so that nothing of theirs is left in the study's files."""

import time

from sqlalchemy import Connection, text

from tussis.basics.language import tr
from tussis.errors import StorageError, TussisError
from tussis.study.actions import Action
from tussis.study.adding.listening import queue_path
from tussis.study.storage import (
    activity,
    counts,
    participants,
    properties,
    recordings,
    upgrade_copies,
    uploads,
)
from tussis.study.storage.activity import Author
from tussis.study.storage.database import Database
from tussis.study.storage.schema import metadata

PATIENCE = 10  # seconds for others to finish reading


def erase(database: Database, author: Author, code: str, whole_log: bool = False) -> bool:
    """Returns whether the study had anything of theirs. If this returns, all is gone.

    `whole_log` is for a study of one person, in which every entry is about them.
    """
    with database.reading() as connection:
        person = participants.find(connection, code)
        theirs = recordings.recordings_of(connection, person.id) if person else []
        names = properties.upgrade_copies(connection)
    code = person.code if person else code
    if database.is_dry:
        return person is not None
    for copy in upgrade_copies.copies_of(database.path, names) if database.path else ():
        upgrade_copies.erase_from(copy, code, [row.digest for row in theirs], PATIENCE)
    with database.writing() as connection:
        if not (activity.erase(connection, person.id if person else None, code) or person):
            return False
        if person:
            participants.erase(connection, person)
        counts.drop_empty_imports(connection)
        properties.put(connection, properties.UNSCRUBBED, str(person.id if person else 0))
        if whole_log:
            activity.clear(connection)
        else:
            activity.log(connection, author, Action.PARTICIPANT_ERASED)
    finish(database)
    return True


def finish(database: Database) -> bool:
    """Clear away what erasures have left, and say whether there was any."""
    with database.reading() as connection:
        pending = properties.get(connection, properties.UNSCRUBBED)
        present = {person.id for person in participants.everyone(connection)}
    if pending is None:
        return False
    try:
        queue_path(database, int(pending)).unlink(missing_ok=True)
        uploads.delete_sound(database, keep={uploads.NOBODY, *present}, patience=PATIENCE)
        with database.maintaining() as connection:
            (_scrub_sqlite if database.path else _scrub_postgresql)(connection)
    except (TussisError, OSError) as error:
        raise StorageError(
            tr(
                "the participant is out of the study, but their data is still in its files "
                "({error}). Close whatever else has the study open, then repeat 'tussis "
                "study erase' or restart the server",
                error=error,
            )
        ) from error
    with database.writing() as connection:
        if properties.get(connection, properties.UNSCRUBBED) == pending:
            properties.put(connection, properties.UNSCRUBBED, None)
    return True


def _scrub_sqlite(connection: Connection) -> None:
    try:
        connection.exec_driver_sql(f"PRAGMA busy_timeout = {round(1000 * PATIENCE)}")
        connection.exec_driver_sql("VACUUM")
        is_busy = connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)").one()[0]
    finally:
        connection.invalidate()  # so that nobody inherits its short patience
    if is_busy:
        raise TussisError(tr("another program is reading it"))


def _scrub_postgresql(connection: Connection) -> None:
    try:
        connection.exec_driver_sql(f"SET lock_timeout = {round(1000 * PATIENCE)}")
        # The planner keeps samples of each column, and ANALYZE leaves those of an empty table.
        # To give a column the type that it has drops them, and changes nothing else.
        for table in metadata.sorted_tables:
            values = [
                c
                for c in table.c
                if not (c.foreign_keys or c.name in ("id", "number", "first_number"))
            ]
            changes = (
                f'ALTER "{c.name}" TYPE {c.type.compile(connection.dialect)}' for c in values
            )
            connection.exec_driver_sql(f"ALTER TABLE {table.name} {', '.join(changes)}")
        _wait_for_older_readers(connection)
        connection.exec_driver_sql("VACUUM FULL")
        connection.exec_driver_sql("ANALYZE")
    finally:
        connection.invalidate()


def _wait_for_older_readers(connection: Connection) -> None:
    """A deleted row is kept for as long as any transaction could still see it."""
    now, deadline = connection.scalar(text("SELECT txid_current()")), time.monotonic() + PATIENCE
    older = text(
        "SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() "
        "AND pid <> pg_backend_pid() AND backend_type IS DISTINCT FROM 'autovacuum worker' "
        "AND age(backend_xmin) > age(CAST(CAST(:now AS text) AS xid))"
    )
    while connection.scalar(older, {"now": now % (1 << 32)}):
        if time.monotonic() > deadline:
            raise TussisError(tr("another program is reading it"))
        time.sleep(0.1)

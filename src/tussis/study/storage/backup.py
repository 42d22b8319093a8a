"""Copying a study while it is in use, to a file or to another server."""

import os
from pathlib import Path

from sqlalchemy import Connection, MetaData, Table, delete, func, insert, select, text

from tussis.basics.formats.output import check_writable
from tussis.errors import TussisError, UsageError, describe
from tussis.study.storage import properties
from tussis.study.storage.database import Database
from tussis.study.storage.schema import REVISION


def back_up(study: str, target: str) -> None:
    """The copy is the study as of one moment, in the form of the release that wrote it.

    The study itself is not changed, nor even upgraded. A file appears only once it is whole.
    """
    if "://" in target:
        _copy(study, target)
        return
    path = Path(target)
    check_writable(path)
    if path.exists():
        raise UsageError(f"{path}: exists, and a backup never writes over anything")
    draft = path.with_name(f".tussis-{os.getpid()}.tmp")
    try:
        _copy(study, str(draft))
        draft.replace(path)
    except OSError as error:
        raise TussisError(f"{path}: cannot be written: {describe(error)}") from error
    finally:
        for leftover in path.parent.glob(f"{draft.name}*"):
            leftover.unlink()


def _copy(study: str, target: str) -> None:
    with (
        Database(study, upgrade_to=None) as source,
        Database(target, create=True, upgrade_to=None) as empty,
    ):
        if empty.revision is not None:
            _refuse_unless_empty(empty, source.revision)
        with (
            Database(target, create=True, upgrade_to=source.revision or REVISION) as copy,
            source.reading() as reader,
            copy.writing() as writer,
        ):
            for table in _tables(reader):
                writer.execute(delete(table))
                rows = reader.execute(select(table).execution_options(yield_per=5000))
                for part in rows.mappings().partitions():
                    writer.execute(insert(table), [dict(row) for row in part])
                if table.autoincrement_column is not None:
                    _set_last_id(writer, table, _last_id(reader, table))
                if table.name == "properties":  # those lie beside the study, and not the backup
                    properties.put(writer, properties.UPGRADE_COPIES, None)


def _refuse_unless_empty(target: Database, revision: str | None) -> None:
    with target.reading() as connection:
        tables = (table for table in _tables(connection) if table.name != "properties")
        has_rows = any(connection.execute(select(table).limit(1)).first() for table in tables)
    if has_rows or target.revision != revision:
        raise UsageError(f"{target.name}: is not empty")


def _tables(connection: Connection) -> list[Table]:
    found = MetaData()
    found.reflect(connection)
    return [table for table in found.sorted_tables if table.name != "alembic_version"]


def _last_id(connection: Connection, table: Table) -> int:
    """The highest that was ever given out, so that nobody new gets an erased participant's."""
    highest = connection.scalar(select(func.max(table.autoincrement_column))) or 0
    if connection.dialect.name == "sqlite":
        query = text("SELECT seq FROM sqlite_sequence WHERE name = :name")
    else:
        query = text("SELECT pg_sequence_last_value(pg_get_serial_sequence(:name, 'id'))")
    return max(highest, connection.scalar(query, {"name": table.name}) or 0)


def _set_last_id(connection: Connection, table: Table, last: int) -> None:
    values = {"name": table.name, "last": last}
    if not last:
        return
    if connection.dialect.name == "sqlite":
        connection.execute(text("DELETE FROM sqlite_sequence WHERE name = :name"), values)
        connection.execute(text("INSERT INTO sqlite_sequence VALUES (:name, :last)"), values)
    else:
        connection.execute(
            text("SELECT setval(pg_get_serial_sequence(:name, 'id'), :last)"), values
        )

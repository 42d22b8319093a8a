"""Copying a study while it is in use, to a file or to another server."""

import os
from pathlib import Path

from sqlalchemy import delete, func, insert, select

from tussis.basics.formats.output import check_writable
from tussis.errors import TussisError, UsageError, describe
from tussis.study.storage.database import Database
from tussis.study.storage.schema import metadata, properties


def back_up(source: Database, target: str) -> None:
    """The copy is itself a study, as of one moment. A file appears only once it is whole."""
    if "://" in target:
        _copy(source, target)
        return
    path = Path(target)
    check_writable(path)
    if path.exists():
        raise UsageError(f"{path}: exists, and a backup never writes over anything")
    draft = path.with_name(f".tussis-{os.getpid()}.tmp")
    try:
        _copy(source, str(draft))
        draft.replace(path)
    except OSError as error:
        raise TussisError(f"{path}: cannot be written: {describe(error)}") from error
    finally:
        for leftover in path.parent.glob(f"{draft.name}*"):
            leftover.unlink()


def _copy(source: Database, target: str) -> None:
    with (
        Database(target, create=True) as copy,
        source.reading() as reader,
        copy.writing() as writer,
    ):
        writer.execute(delete(properties))
        if any(writer.scalar(select(func.count()).select_from(t)) for t in metadata.sorted_tables):
            raise UsageError(f"{copy.name}: is not empty")
        for table in metadata.sorted_tables:
            rows = reader.execute(select(table).execution_options(yield_per=5000))
            for part in rows.mappings().partitions():
                writer.execute(insert(table), [dict(row) for row in part])
            if not copy.path and table.autoincrement_column is not None:
                sequence = func.pg_get_serial_sequence(table.name, "id")
                writer.execute(select(func.setval(sequence, func.max(table.c.id))))

"""Opening a study: SQLite or PostgreSQL, at the current schema, with clear errors."""

import os
import re
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

from sqlalchemy import Connection, exc, inspect, text

from tussis.basics.language import tr
from tussis.errors import TussisError, describe
from tussis.study.storage import engines, properties
from tussis.study.storage.schema import REVISION

_LOCK = 0x7475_7373  # PostgreSQL's advisory lock for writers
#: Seconds after which PostgreSQL drops a writer that has frozen, and so frees that lock.
FROZEN_AFTER = 30


class Database:
    def __init__(self, study: str | os.PathLike[str], create: bool = False) -> None:
        url = engines.url_of(os.fspath(study))
        #: The SQLite file, or None for a server.
        self.path = Path(url.database or "") if url.get_backend_name() == "sqlite" else None
        self.name = os.fspath(study) if self.path else f"{url.host or 'postgresql'}/{url.database}"
        if self.path and not self.path.exists():
            self._create_file(self.path, create)
        self._engine = engines.sqlite(url) if self.path else engines.postgresql(url)
        self._turn, self._is_read_only = threading.Lock(), False
        try:
            self._open(create)
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> "Database":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._engine.dispose()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """One unchanging view of the study, whatever others write meanwhile."""
        with self._explaining(), self._engine.connect() as connection:
            connection.exec_driver_sql(
                "BEGIN" if self.path else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"
            )
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """All or nothing. Writers take turns, so what one has just read stays true."""
        if self._is_read_only:
            raise StorageError(
                f"{self.name}: " + tr("is read-only here; copy it to where it can be written")
            )
        # SQLite polls for its lock, which starves a thread among many. Here they queue.
        with self._turn, self._explaining(), self._engine.begin() as connection:
            steps = [
                f"SET LOCAL lock_timeout = '{engines.WAIT}s'",
                f"SET LOCAL idle_in_transaction_session_timeout = '{FROZEN_AFTER}s'",
                f"SELECT pg_advisory_xact_lock({_LOCK})",
            ]
            for step in ["BEGIN IMMEDIATE"] if self.path else steps:
                connection.exec_driver_sql(step)
            yield connection

    @contextmanager
    def maintaining(self) -> Iterator[Connection]:
        """Outside any transaction, as VACUUM must be."""
        with self._explaining(), self._engine.connect() as connection:
            if not self.path:
                connection.execution_options(isolation_level="AUTOCOMMIT")
            yield connection

    @cached_property
    def id(self) -> str:
        """A UUID for the study, which its backups share."""
        with self.reading() as connection:
            return str(properties.get(connection, properties.ID))

    @property
    def place(self) -> str:
        """Tells this copy of the study from others, however its path or URL was spelled."""
        return f"{self.id} {self.path.resolve() if self.path else self._engine.url.database}"

    def _open(self, create: bool) -> None:
        try:
            self._migrate(create)
        except StorageError as error:
            if not (self.path and re.search("readonly|unable to open", str(error.__cause__))):
                raise
            self.close()
            self._engine = engines.read_only_sqlite(self.path)
            with self.reading() as connection:
                is_old = self._revision(connection, create) != REVISION
            if is_old:
                self.close()
                with self._explaining():
                    self._engine = engines.read_only_sqlite(self.path, in_memory=True)
                self._migrate(create)
            self._is_read_only = True

    def _create_file(self, path: Path, create: bool) -> None:
        if not create:
            raise TussisError(f"{self.name}: there is no such study; 'tussis study add' makes one")
        try:
            path.touch(0o600)  # health data
        except OSError as error:
            raise TussisError(f"{self.name}: cannot be made: {describe(error)}") from error

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except (exc.DBAPIError, sqlite3.Error) as error:
            cause = " ".join(str(getattr(error, "orig", error)).split())
            if "not a database" in cause:
                cause = "is not a study"
            elif re.search("is locked|lock timeout", cause):
                cause = tr("another program is using it, and has not let go")
            elif re.search("full|No space|I/O error", cause):
                cause = tr(
                    "cannot be written, and is as it was; is the disk full? ({cause})", cause=cause
                )
            raise StorageError(f"{self.name}: {cause}") from error

    def _migrate(self, create: bool) -> None:
        with self.reading() as connection:
            if self._revision(connection, create) == REVISION:
                return
        from alembic import command, util
        from alembic.config import Config

        if self.path:  # readers and a writer then never wait for each other
            with self._explaining(), self._engine.connect() as connection:
                engines.use_wal(connection)
        config = Config()
        config.set_main_option("script_location", "tussis.study.storage:migrations")
        with self.writing() as connection:
            config.attributes["connection"] = connection
            try:
                command.upgrade(config, "head")
            except util.CommandError as error:
                raise TussisError(f"{self.name}: cannot be upgraded ({error})") from error

    def _revision(self, connection: Connection, create: bool) -> str | None:
        tables = set(inspect(connection).get_table_names())
        if not tables and (create or self.path):
            return None
        if not {"alembic_version", "participants", "verdicts"} <= tables:
            raise TussisError(f"{self.name}: is not a study")
        revision = str(connection.scalar(text("SELECT version_num FROM alembic_version")))
        if revision > REVISION:
            raise TussisError(f"{self.name}: was written by a newer version; upgrade Tussis")
        return revision


class StorageError(TussisError):
    """The database itself failed, so there is no point in going on to the next recording."""

"""Opening a study: SQLite or PostgreSQL, at the current schema, with clear errors."""

import os
import re
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from functools import cached_property
from pathlib import Path

from sqlalchemy import Connection, Engine, exc, inspect, text

from tussis.basics.language import tr
from tussis.errors import StorageError, TussisError, describe
from tussis.study.storage import engines, properties, upgrade_copies
from tussis.study.storage.schema import REVISION

_LOCK = 0x7475_7373  # PostgreSQL's advisory lock for writers
#: Seconds after which PostgreSQL drops a writer that has frozen, and so frees that lock.
FROZEN_AFTER = 30
_NOT_WRITABLE = re.compile("readonly|unable to open|Permission denied|Read-only")


class Database:
    """A study that is open.

    Args:
        study: A SQLite file, or a PostgreSQL URL.
        create: Make it if it is not there.
        upgrade_to: The revision to bring it to. None leaves it as it is.
        preview: As `dry`. One that is missing or old is made or upgraded in memory.
    """

    def __init__(
        self,
        study: str | os.PathLike[str],
        create: bool = False,
        upgrade_to: str | None = REVISION,
        preview: bool = False,
    ) -> None:
        url = engines.url_of(os.fspath(study))
        #: The SQLite file, or None for a server.
        self.path = Path(url.database or "") if url.get_backend_name() == "sqlite" else None
        self.name = os.fspath(study) if self.path else f"{url.host or 'postgresql'}/{url.database}"
        #: The copy that was kept of it, if opening it has upgraded it.
        self.kept_copy: Path | None = None
        #: None while it is empty.
        self.revision: str | None = None
        self.is_read_only = self.is_dry = False
        self._rehearsal: Connection | None = None
        self._turn = threading.Lock()
        is_missing = self.path is not None and not self.path.exists()
        if is_missing and not (preview and create):
            self._create_file(create)
        if is_missing and preview:
            self._engine = engines.in_memory()
        else:
            self._engine = engines.sqlite(url) if self.path else engines.postgresql(url)
        try:
            self._open(create, upgrade_to, preview)
            self.is_dry = preview
        except BaseException:
            self.close()
            raise

    def __enter__(self) -> "Database":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._engine.dispose()

    def dry(self) -> "Database":
        """The same study, in which every change is made, and then taken back."""
        twin = copy(self)
        twin.is_dry = True
        return twin

    @contextmanager
    def rehearsal(self) -> Iterator["Database"]:
        """Yields a dry study in which each change sees the earlier ones. Other writers wait."""
        twin = self.dry()
        with twin.writing() as twin._rehearsal:
            yield twin

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """One unchanging view of the study, whatever others write meanwhile."""
        if self._rehearsal:
            yield self._rehearsal
            return
        with self._explaining(), self._engine.connect() as connection:
            connection.exec_driver_sql(
                "BEGIN" if self._is_sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"
            )
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """All or nothing. Writers take turns, so what one has just read stays true."""
        if self.is_read_only:
            raise StorageError(
                f"{self.name}: " + tr("is read-only here; copy it to where it can be written")
            )
        if self._rehearsal:
            with self._rehearsal.begin_nested():
                yield self._rehearsal
            return
        # SQLite polls for its lock, which starves a thread among many. Here they queue.
        with self._turn, self._explaining(), self._engine.begin() as connection:
            steps = [
                f"SET LOCAL lock_timeout = '{engines.WAIT}s'",
                f"SET LOCAL idle_in_transaction_session_timeout = '{FROZEN_AFTER}s'",
                f"SELECT pg_advisory_xact_lock({_LOCK})",
            ]
            for step in ["BEGIN IMMEDIATE"] if self._is_sqlite else steps:
                connection.exec_driver_sql(step)
            yield connection
            if self.is_dry:
                connection.rollback()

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

    @property
    def _is_sqlite(self) -> bool:
        return self._engine.dialect.name == "sqlite"

    def _open(self, create: bool, upgrade_to: str | None, preview: bool) -> None:
        is_read_only = False
        try:
            self.revision = self._read_revision(create)
            if upgrade_to in (None, self.revision):
                return
            if not preview:
                self._upgrade(upgrade_to, keep_copy=self.path is not None)
                return
        except StorageError as error:
            if not (self.path and _NOT_WRITABLE.search(str(error.__cause__))):
                raise
            self._use(engines.read_only_sqlite(self.path))
            self.revision, is_read_only = self._read_revision(create), True
        if upgrade_to not in (None, self.revision):
            self._upgrade_in_memory(upgrade_to)
        self.is_read_only = is_read_only

    def _use(self, engine: Engine) -> None:
        self.close()
        self._engine = engine

    def _upgrade_in_memory(self, revision: str) -> None:
        if self.revision and not self.path:
            raise TussisError(
                f"{self.name}: is from an earlier release, and a dry run does not upgrade it; "
                "any other study command does"
            )
        with self._explaining():
            self._use(engines.in_memory(self.path if self.revision else None))
        self._upgrade(revision, keep_copy=False)

    def _create_file(self, create: bool) -> None:
        assert self.path
        if not create:
            raise TussisError(f"{self.name}: there is no such study; 'tussis study add' makes one")
        try:
            self.path.touch(0o600)  # health data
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

    def _upgrade(self, revision: str, keep_copy: bool) -> None:
        from alembic import command, util
        from alembic.config import Config

        if self._is_sqlite:  # readers and a writer then never wait for each other
            with self._explaining(), self._engine.connect() as connection:
                engines.use_wal(connection)
        config, kept = Config(), None
        config.set_main_option("script_location", "tussis.study.storage:migrations")
        try:
            with self.writing() as connection:
                old = self._revision(connection, create=True)  # another writer may have been first
                if self.path and keep_copy and old not in (None, revision):
                    kept = upgrade_copies.keep_copy(self.path.resolve(), str(old))
                config.attributes["connection"] = connection
                command.upgrade(config, revision)
                if kept:
                    properties.note_upgrade_copy(connection, kept.name)
        except BaseException as error:
            if kept:  # the study is as it was
                kept.unlink(missing_ok=True)
            if isinstance(error, util.CommandError):
                raise TussisError(f"{self.name}: cannot be upgraded ({error})") from error
            raise
        self.revision, self.kept_copy = revision, kept

    def _read_revision(self, create: bool) -> str | None:
        with self.reading() as connection:
            return self._revision(connection, create)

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

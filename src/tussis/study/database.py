"""Opening a study: SQLite or PostgreSQL, at the current schema, with clear errors."""

import os
import re
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, inspect, make_url, text

from tussis.errors import TussisError, UsageError, describe
from tussis.study.schema import REVISION

_WAIT = 120  # seconds for another writer
_LOCK = 0x7475_7373  # PostgreSQL's advisory lock for writers


def _url(study: str) -> URL:
    if not re.match(r"[a-z][\w+]+://", study):
        return URL.create("sqlite", database=str(Path(study).absolute()))
    try:
        url = make_url(study.replace("postgres://", "postgresql://", 1))
    except (exc.ArgumentError, ValueError) as error:
        raise UsageError("the study's URL is malformed") from error
    if url.get_backend_name() == "postgresql":
        return url.set(drivername="postgresql+psycopg")
    if url.get_backend_name() != "sqlite" or not url.database:
        raise UsageError("a study is a file, or a URL that starts with postgresql://")
    return url


class Database:
    def __init__(self, study: str | os.PathLike[str], create: bool = False) -> None:
        url = _url(os.fspath(study))
        #: The SQLite file, or None for a server.
        self.path = Path(url.database or "") if url.get_backend_name() == "sqlite" else None
        self.name = os.fspath(study) if self.path else f"{url.host or 'postgresql'}/{url.database}"
        if self.path and not self.path.exists():
            self._create_file(self.path, create)
        self._engine = _sqlite(url) if self.path else _postgresql(url)
        self._turn = threading.Lock()
        try:
            self._migrate(create)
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
        # SQLite polls for its lock, which starves a thread among many. Here they queue.
        with self._turn, self._explaining(), self._engine.begin() as connection:
            connection.exec_driver_sql(
                "BEGIN IMMEDIATE" if self.path else f"SELECT pg_advisory_xact_lock({_LOCK})"
            )
            yield connection

    def scrub(self) -> None:
        """Leave nothing of deleted rows in the files."""
        steps = ["VACUUM", "PRAGMA wal_checkpoint(TRUNCATE)"] if self.path else ["VACUUM FULL"]
        with self._explaining(), self._engine.connect() as connection:
            if not self.path:
                connection.execution_options(isolation_level="AUTOCOMMIT")
            for step in steps:
                connection.exec_driver_sql(step)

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
        except exc.DatabaseError as error:
            cause = " ".join(str(error.orig).split())
            if "not a database" in cause:
                cause = "is not a study"
            elif re.search("full|No space|I/O error", cause):
                cause = f"cannot be written, and is as it was; is the disk full? ({cause})"
            raise StorageError(f"{self.name}: {cause}") from error

    def _migrate(self, create: bool) -> None:
        with self.reading() as connection:
            if self._revision(connection, create) == REVISION:
                return
        from alembic import command, util
        from alembic.config import Config

        if self.path:  # readers and a writer then never wait for each other
            with self._explaining(), self._engine.connect() as connection:
                _use_wal(connection)
        config = Config()
        config.set_main_option("script_location", "tussis.study:migrations")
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


def _use_wal(connection: Connection) -> None:
    """The switch does not wait for a lock, as all else does, and two first writers may race."""
    for attempt in range(50, -1, -1):
        try:
            connection.exec_driver_sql("PRAGMA journal_mode = WAL")
            return
        except exc.OperationalError as error:
            if not attempt or "locked" not in str(error.orig):
                raise
            time.sleep(0.1)


def _sqlite(url: URL) -> Engine:
    # With no isolation level the driver begins nothing, and leaves that to `reading` and `writing`.
    engine = create_engine(
        url, connect_args={"timeout": _WAIT, "isolation_level": None}, max_overflow=-1
    )

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: Any) -> None:
        for pragma in ("foreign_keys = ON", "synchronous = FULL", "secure_delete = ON"):
            connection.execute(f"PRAGMA {pragma}")

    return engine


def _postgresql(url: URL) -> Engine:
    return create_engine(
        url, connect_args={"connect_timeout": 15}, pool_pre_ping=True, max_overflow=45
    )

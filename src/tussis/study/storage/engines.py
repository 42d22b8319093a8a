"""Reaching SQLite and PostgreSQL."""

import re
import secrets
import sqlite3
import time
from contextlib import closing
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, make_url

from tussis.errors import TussisError, UsageError

WAIT = 120  # seconds for another writer


def url_of(study: str) -> URL:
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


def sqlite(url: URL, **options: Any) -> Engine:
    # With no isolation level the driver begins nothing, and leaves that to `Database`.
    engine = create_engine(
        url, connect_args={"timeout": WAIT, "isolation_level": None}, max_overflow=-1, **options
    )

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: Any) -> None:
        for pragma in ("foreign_keys = ON", "synchronous = FULL", "secure_delete = ON"):
            connection.execute(f"PRAGMA {pragma}")

    return engine


def read_only_sqlite(path: Path, in_memory: bool = False) -> Engine:
    """For a place that cannot be written, where SQLite cannot make its side files.

    `in_memory` gives a copy, which can be upgraded.
    """
    log = Path(f"{path.resolve()}-wal")
    # Called immutable, the file is read without its log. That is right only if there is none.
    mode = "mode=ro" if log.exists() and log.stat().st_size else "immutable=1"
    address = f"{path.resolve().as_uri()}?{mode}"

    def connect() -> sqlite3.Connection:
        return sqlite3.connect(address, isolation_level=None, check_same_thread=False, uri=True)

    engine = sqlite(URL.create("sqlite", database=str(path)), creator=connect)
    if in_memory:
        with closing(connect()) as source:
            address = f"file:{secrets.token_hex(8)}?mode=memory&cache=shared"
            source.backup(copy := connect())
        event.listen(engine, "engine_disposed", lambda _: copy.close())
    return engine


def use_wal(connection: Connection) -> None:
    """The switch does not wait for a lock, as all else does, and two first writers may race."""
    for attempt in range(50, -1, -1):
        try:
            connection.exec_driver_sql("PRAGMA journal_mode = WAL")
            return
        except exc.OperationalError as error:
            if not attempt or "locked" not in str(error.orig):
                raise
            time.sleep(0.1)


def postgresql(url: URL) -> Engine:
    # Without these, a cable that is pulled leaves a query waiting for a quarter of an hour.
    patience = {"connect_timeout": 15, "keepalives_idle": 20, "keepalives_interval": 5}
    patience["tcp_user_timeout"] = 1000 * WAIT
    try:
        return create_engine(url, connect_args=patience, pool_pre_ping=True, max_overflow=45)
    except ImportError as error:
        raise TussisError("PostgreSQL's client library, libpq, is not installed") from error

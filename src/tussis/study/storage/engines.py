"""Reaching SQLite and PostgreSQL."""

import os
import re
import secrets
import sqlite3
import time
from contextlib import closing
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import quote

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


def read_only_address(path: PurePath, has_log: bool) -> str:
    r"""SQLite takes no host in an address, so a Windows share stays part of the path.

    >>> from pathlib import PureWindowsPath
    >>> read_only_address(PureWindowsPath(r"\\nas\clinic\s.db"), has_log=False)
    'file:////nas/clinic/s.db?immutable=1'
    """
    # Called immutable, the file is read without its log. That is right only if there is none.
    mode = "mode=ro" if has_log else "immutable=1"
    place = quote(os.fsencode(path.as_posix()), safe="/:")
    return f"file://{'' if place.startswith('/') else '/'}{place}?{mode}"


def _connect(address: str) -> sqlite3.Connection:
    return sqlite3.connect(address, isolation_level=None, check_same_thread=False, uri=True)


def _reader(path: Path) -> sqlite3.Connection:
    log = Path(f"{path.resolve()}-wal")
    return _connect(read_only_address(path.resolve(), log.exists() and log.stat().st_size > 0))


def read_only_sqlite(path: Path) -> Engine:
    """For a place that cannot be written, where SQLite cannot make its side files."""
    return sqlite(URL.create("sqlite", database=str(path)), creator=lambda: _reader(path))


def in_memory(copy_of: Path | None = None) -> Engine:
    address = f"file:{secrets.token_hex(8)}?mode=memory&cache=shared"
    keeper = _connect(address)  # it lasts while any connection does
    if copy_of:
        with closing(_reader(copy_of)) as source:
            source.backup(keeper)
    engine = sqlite(URL.create("sqlite", database="memory"), creator=lambda: _connect(address))
    event.listen(engine, "engine_disposed", lambda _: keeper.close())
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

"""Signed-in browsers. They are kept in memory, so a restart signs everyone out."""

import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from tussis.basics.language import tr
from tussis.errors import UsageError
from tussis.study.storage import accounts, activity
from tussis.study.storage.database import Database

IDLE = 2 * 3600  # seconds
WINDOW = 15 * 60  # seconds in which failed sign-ins are counted
TRIES_A_NAME, TRIES_AN_ADDRESS = 5, 30


@dataclass
class Session:
    name: str
    role: str
    #: An account's, so that a new password ends its sessions. None after the one-time link.
    password_hash: str | None = None
    csrf: str = field(default_factory=secrets.token_urlsafe)
    seen: float = field(default_factory=time.time)

    @property
    def is_administrator(self) -> bool:
        return self.role == accounts.ADMINISTRATOR

    @property
    def is_blind(self) -> bool:
        return self.role not in (accounts.ADMINISTRATOR, accounts.REVIEWER)


class TooManyTriesError(Exception):
    def __str__(self) -> str:
        return tr("Too many tries. Wait {count} minutes.", count=WINDOW // 60)


class Sessions:
    """`announce` is given each one-time token. Without it there are none, and only accounts."""

    def __init__(self, database: Database, announce: Callable[[str], None] | None) -> None:
        self._database, self._announce = database, announce
        self._open: dict[str, Session] = {}
        self._tries: dict[str, list[float]] = {}
        self._lock = threading.Lock()
        self._hashing = threading.Semaphore(2)  # each takes 64 MB
        self._link: str | None = None

    @property
    def uses_links(self) -> bool:
        return self._announce is not None

    def new_link(self) -> None:
        if self._announce:
            self._link = secrets.token_urlsafe(32)
            self._announce(self._link)

    def with_link(self, token: str) -> str | None:
        with self._lock:
            if not (self._link and secrets.compare_digest(token.encode(), self._link.encode())):
                return None
            self.new_link()
        return self._start(Session(activity.LOCAL_USER, accounts.ADMINISTRATOR))

    def with_password(self, name: str, password: str, address: str) -> str | None:
        account = self._account(name, password, address)
        return account and self._start(Session(account.name, account.role, account.password_hash))

    def change_password(self, session: Session, old: str, new: str) -> None:
        """The account's other sessions end."""
        if not (session.password_hash and self._account(session.name, old, f"of {session.name}")):
            raise UsageError(tr("the present password is wrong"))
        with self._database.writing() as connection:
            accounts.set_account(connection, session.name, session.role, new)
            activity.log(connection, session.name, "changed their password")
            password_hash = accounts.find_account(connection, session.name).password_hash
        session.password_hash = password_hash

    def _account(self, name: str, password: str, address: str) -> Any:
        limits = {f"name {name[:200]}": TRIES_A_NAME, f"address {address}": TRIES_AN_ADDRESS}
        now = time.monotonic()
        with self._lock:  # counted before the check, so that tries in parallel count too
            recent = {k: [t for t in own if t > now - WINDOW] for k, own in self._tries.items()}
            self._tries = {key: own for key, own in recent.items() if own}
            if any(len(self._tries.get(key, ())) >= most for key, most in limits.items()):
                raise TooManyTriesError
            for key in limits:
                self._tries.setdefault(key, []).append(now)
        with self._database.reading() as connection:
            account = accounts.find_account(connection, name)
        with self._hashing:
            if not accounts.password_fits(account, password):
                return None
        with self._lock:
            for key in limits:
                self._tries[key] = [t for t in self._tries.get(key, ()) if t != now]
        return account

    def find(self, cookie: str) -> Session | None:
        session = self._open.get(cookie)
        if session and time.time() - session.seen < IDLE and self._still_stands(session):
            session.seen = time.time()
            return session
        self.end(cookie)
        return None

    def end(self, cookie: str) -> None:
        self._open.pop(cookie, None)

    def _still_stands(self, session: Session) -> bool:
        if session.password_hash is None:
            return True
        with self._database.reading() as connection:
            account = accounts.find_account(connection, session.name)
        session.role = account.role if account else session.role
        return bool(account and account.password_hash == session.password_hash)

    def _start(self, session: Session) -> str:
        cookie = secrets.token_urlsafe(32)
        self._open[cookie] = session
        with self._database.writing() as connection:
            activity.log(connection, session.name, "signed in")
        return cookie

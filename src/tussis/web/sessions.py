"""Signed-in browsers. They are kept in memory, so a restart signs everyone out."""

import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from tussis.basics.language import tr
from tussis.errors import UsageError
from tussis.study.actions import LOCAL_USER
from tussis.study.api import Study
from tussis.study.api.access import ADMINISTRATOR, REVIEWER, Account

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
    notice: str = ""

    def take_notice(self) -> str:
        notice, self.notice = self.notice, ""
        return notice

    @property
    def is_administrator(self) -> bool:
        return self.role == ADMINISTRATOR

    @property
    def is_blind(self) -> bool:
        return self.role not in (ADMINISTRATOR, REVIEWER)


class TooManyTriesError(Exception):
    def __str__(self) -> str:
        return tr("Too many tries. Wait {count} minutes.", count=WINDOW // 60)


class Sessions:
    """`announce` is given each one-time token. Without it there are none, and only accounts.

    Without a study there are no accounts.
    """

    def __init__(self, study: Study | None, announce: Callable[[str], None] | None) -> None:
        self._access = study.access if study else None
        self._announce = announce
        self._open: dict[str, Session] = {}
        self._tries: dict[str, list[float]] = {}
        self._lock = threading.Lock()
        self._hashing = threading.Semaphore(2)  # each takes 64 MB
        self._link: str | None = None

    @property
    def uses_links(self) -> bool:
        return self._announce is not None

    def turn_to(self, study: Study | None) -> None:
        """Accounts were the last study's, and so were the forms of any page that is still open."""
        self._access = study.access if study else None
        self._open = {key: own for key, own in self._open.items() if own.password_hash is None}
        for session in self._open.values():
            session.csrf = secrets.token_urlsafe()

    def new_link(self) -> None:
        if self._announce:
            self._link = secrets.token_urlsafe(32)
            self._announce(self._link)

    def with_link(self, token: str) -> str | None:
        with self._lock:
            if not (self._link and secrets.compare_digest(token.encode(), self._link.encode())):
                return None
            self.new_link()
        return self._start(Session(LOCAL_USER, ADMINISTRATOR))

    def with_password(self, name: str, password: str, address: str) -> str | None:
        account = self._account(name, password, address)
        if account is None:
            return None
        return self._start(Session(account.name, account.role, account.password_hash))

    def change_password(self, session: Session, old: str, new: str) -> None:
        """The account's other sessions end."""
        if not (session.password_hash and self._account(session.name, old, f"of {session.name}")):
            raise UsageError(tr("the present password is wrong"))
        assert self._access
        session.password_hash = self._access.change_password(session.name, session.role, new)

    def _account(self, name: str, password: str, address: str) -> Account | None:
        if not self._access:
            return None
        limits = {f"name {name[:200]}": TRIES_A_NAME, f"address {address}": TRIES_AN_ADDRESS}
        now = time.monotonic()
        with self._lock:  # counted before the check, so that tries in parallel count too
            recent = {k: [t for t in own if t > now - WINDOW] for k, own in self._tries.items()}
            self._tries = {key: own for key, own in recent.items() if own}
            if any(len(self._tries.get(key, ())) >= most for key, most in limits.items()):
                raise TooManyTriesError
            for key in limits:
                self._tries.setdefault(key, []).append(now)
        with self._hashing:
            account = self._access.with_password(name, password)
        if account is None:
            self._access.note_sign_in(name, succeeded=False)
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
        account = self._access.account(session.name) if self._access else None
        session.role = account.role if account else session.role
        return bool(account and account.password_hash == session.password_hash)

    def _start(self, session: Session) -> str:
        cookie = secrets.token_urlsafe(32)
        self._open[cookie] = session
        if self._access:
            self._access.note_sign_in(session.name, succeeded=True)
        return cookie

"""Who may get in, and the log of what they did. Passwords and tokens are stored hashed."""

import hashlib
import secrets
from functools import cache
from typing import Any

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from sqlalchemy import Connection, delete, func, insert, select, update

from tussis.errors import TussisError, UsageError
from tussis.study.people import clean
from tussis.study.schema import accounts, activity, devices, participants
from tussis.study.store import now_ms

ADMINISTRATOR, REVIEWER = "administrator", "reviewer"
MIN_PASSWORD = 12  # characters

_hasher = PasswordHasher()


def set_account(connection: Connection, name: str, role: str, password: str) -> None:
    if not MIN_PASSWORD <= len(password) <= 1000:
        raise UsageError(f"a password needs at least {MIN_PASSWORD} characters")
    name = clean(name, "an account's name")
    connection.execute(delete(accounts).where(accounts.c.name == name))
    connection.execute(
        insert(accounts).values(name=name, role=role, password_hash=_hasher.hash(password))
    )


def remove_account(connection: Connection, name: str) -> None:
    if not connection.execute(delete(accounts).where(accounts.c.name == name)).rowcount:
        raise TussisError(f"there is no account {name!r}")


def has_accounts(connection: Connection) -> bool:
    return bool(connection.scalar(select(func.count()).select_from(accounts)))


def find_account(connection: Connection, name: str) -> Any:
    if not name.isprintable():
        return None
    return connection.execute(select(accounts).where(accounts.c.name == name)).first()


@cache
def _decoy() -> str:
    return _hasher.hash(secrets.token_hex())


def password_fits(account: Any, password: str) -> bool:
    """Takes as long for an account that does not exist."""
    try:
        return _hasher.verify(account.password_hash if account else _decoy(), password)
    except VerificationError:
        return False


def _hashed(token: str) -> str:
    """A token is 256 random bits, so it needs no slow hash."""
    return hashlib.sha256(token.encode()).hexdigest()


def add_device(connection: Connection, participant_id: int, name: str) -> str:
    """Its token, which can never be shown again."""
    token = f"tussis_{secrets.token_urlsafe(32)}"
    values = {
        "name": clean(name, "a device's name"),
        "token_hash": _hashed(token),
        "made_ms": now_ms(),
    }
    connection.execute(
        insert(devices).values(participant_id=participant_id, revoked=False, **values)
    )
    return token


def revoke_device(connection: Connection, participant_id: int, id: int) -> None:
    own = update(devices).where(devices.c.id == id, devices.c.participant_id == participant_id)
    if not 0 < id < 1 << 31 or not connection.execute(own.values(revoked=True)).rowcount:
        raise TussisError(f"this participant has no device {id}")


def devices_of(connection: Connection, participant_id: int) -> list[Any]:
    own = select(devices).where(devices.c.participant_id == participant_id)
    return list(connection.execute(own.order_by(devices.c.id)))


def device_with(connection: Connection, token: str) -> Any:
    valid = select(devices).where(devices.c.token_hash == _hashed(token), ~devices.c.revoked)
    return connection.execute(valid).first()


def log(
    connection: Connection,
    who: str,
    action: str,
    participant_id: int | None = None,
    detail: str | None = None,
) -> None:
    """`action` outlives an erasure, so anything of the participant's own goes in `detail`."""
    connection.execute(
        insert(activity).values(
            made_ms=now_ms(), who=who, action=action, participant_id=participant_id, detail=detail
        )
    )


def recent_activity(connection: Connection, before: int | None, count: int) -> list[Any]:
    query = select(activity, participants.c.code).outerjoin(participants)
    query = query.where(activity.c.id < before) if before else query
    return list(connection.execute(query.order_by(activity.c.id.desc()).limit(count)))

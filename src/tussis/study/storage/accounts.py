"""Who may sign in. Passwords are stored hashed."""

import secrets
from functools import cache
from typing import NamedTuple

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from sqlalchemy import Connection, delete, insert, select, update

from tussis.basics.formats.text import one_line
from tussis.basics.language import mark, tr
from tussis.errors import TussisError, UsageError
from tussis.study.storage.schema import accounts

#: A blind reviewer is shown no group, date, count or trend.
ROLES = ADMINISTRATOR, REVIEWER, BLIND = "administrator", "reviewer", "blind"
MIN_PASSWORD = 12  # characters

_hasher = PasswordHasher()


class Account(NamedTuple):
    name: str
    role: str
    password_hash: str


def set_account(connection: Connection, name: str, role: str, password: str) -> Account:
    if not MIN_PASSWORD <= len(password) <= 1000:
        raise UsageError(
            tr("a password needs at least {min_password} characters", min_password=MIN_PASSWORD)
        )
    name = one_line(name, mark("an account's name"))
    connection.execute(delete(accounts).where(accounts.c.name == name))
    account = Account(name, role, _hasher.hash(password))
    connection.execute(insert(accounts).values(account._asdict()))
    return account


def set_role(connection: Connection, name: str, role: str) -> None:
    connection.execute(update(accounts).where(accounts.c.name == name).values(role=role))


def everyone(connection: Connection) -> list[Account]:
    rows = connection.execute(select(*accounts.c[Account._fields]).order_by(accounts.c.name))
    return [Account(*row) for row in rows]


def remove_account(connection: Connection, name: str) -> None:
    if not connection.execute(delete(accounts).where(accounts.c.name == name)).rowcount:
        raise TussisError(tr("there is no account {name}", name=repr(name)))


def find_account(connection: Connection, name: str) -> Account | None:
    return next((account for account in everyone(connection) if account.name == name), None)


@cache
def _decoy() -> str:
    return _hasher.hash(secrets.token_hex())


def password_fits(account: Account | None, password: str) -> bool:
    """Takes as long for an account that does not exist."""
    try:
        return _hasher.verify(account.password_hash if account else _decoy(), password)
    except VerificationError:
        return False

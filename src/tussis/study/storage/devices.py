"""Devices, and their tokens, which are stored hashed."""

import hashlib
import secrets
from typing import NamedTuple

from sqlalchemy import Connection, insert, select, update

from tussis.basics.formats.text import one_line
from tussis.basics.language import mark
from tussis.errors import TussisError
from tussis.study.storage.activity import now_ms
from tussis.study.storage.schema import devices


class Device(NamedTuple):
    id: int
    participant_id: int
    name: str
    made_ms: int
    revoked: bool
    is_phone: bool


_SELECT = select(*devices.c[Device._fields])


def _hashed(token: str) -> str:
    """A token is 256 random bits, so it needs no slow hash."""
    return hashlib.sha256(token.encode()).hexdigest()


def add_device(
    connection: Connection, participant_id: int, name: str, is_phone: bool = False
) -> str:
    """Its token, which can never be shown again."""
    token = f"tussis_{secrets.token_urlsafe(32)}"
    values = {
        "name": one_line(name, mark("a device's name")),
        "token_hash": _hashed(token),
        "made_ms": now_ms(),
        "is_phone": is_phone,
    }
    connection.execute(
        insert(devices).values(participant_id=participant_id, revoked=False, **values)
    )
    return token


def revoke_device(connection: Connection, participant_id: int, id: int) -> None:
    device = update(devices).where(devices.c.id == id, devices.c.participant_id == participant_id)
    if not 0 < id < 1 << 31 or not connection.execute(device.values(revoked=True)).rowcount:
        raise TussisError(f"this participant has no device {id}")


def devices_of(connection: Connection, participant_id: int) -> list[Device]:
    theirs = _SELECT.filter_by(participant_id=participant_id).order_by(devices.c.id)
    return list(map(Device._make, connection.execute(theirs)))


def device_with(connection: Connection, token: str) -> Device | None:
    row = connection.execute(_SELECT.filter_by(token_hash=_hashed(token), revoked=False)).first()
    return Device(*row) if row else None

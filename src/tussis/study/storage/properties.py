"""What a study knows of itself."""

import json
from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection, delete, insert, select

from tussis.measures.protocol import Protocol
from tussis.study.storage import activity, participants
from tussis.study.storage.schema import properties

#: A UUID, which its backups share.
ID = "id"
#: Is set from an erasure until the files have been cleared of what it deleted.
UNSCRUBBED = "unscrubbed"
_PROTOCOL = "protocol"


def get(connection: Connection, name: str) -> str | None:
    return connection.scalar(select(properties.c.value).where(properties.c.name == name))


def put(connection: Connection, name: str, value: str | None) -> None:
    connection.execute(delete(properties).where(properties.c.name == name))
    if value is not None:
        connection.execute(insert(properties).values(name=name, value=value))


def protocol_of(connection: Connection) -> Protocol:
    return Protocol().changed(**json.loads(get(connection, _PROTOCOL) or "{}"))


def change_protocol(connection: Connection, who: str, settings: Mapping[str, Any]) -> None:
    old = protocol_of(connection)
    new = old.changed(**settings).texts()
    if changes := participants.differences(old.texts(), new):
        put(connection, _PROTOCOL, json.dumps(new))
        participants.touch_all(connection)
        activity.log(connection, who, "changed the protocol", detail=changes)

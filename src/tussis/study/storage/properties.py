"""What a study knows of itself."""

import json
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from sqlalchemy import Connection, delete, insert, select

from tussis.detection.detectors import NEWEST
from tussis.measures.protocol import Protocol
from tussis.study.actions import Action
from tussis.study.participant import Change
from tussis.study.storage import activity, participants
from tussis.study.storage.activity import Author
from tussis.study.storage.schema import properties

#: A UUID, which its backups share.
ID = "id"
#: Is set from an erasure until the files have been cleared of what it deleted.
UNSCRUBBED = "unscrubbed"
_PROTOCOL = "protocol"
#: The latest first, as JSON pairs of when each was changed and what it was until then.
_FORMER_PROTOCOLS = "former protocols"
#: "screened" or "sketches", once the user has chosen.
SOUND = "sound"
#: The release whose models count for it, from its first recording on.
_DETECTOR = "detector"
#: The names of the copies that were kept beside it before upgrades, as JSON.
UPGRADE_COPIES = "upgrade copies"


def get(connection: Connection, name: str) -> str | None:
    return connection.scalar(select(properties.c.value).where(properties.c.name == name))


def put(connection: Connection, name: str, value: str | None) -> None:
    connection.execute(delete(properties).where(properties.c.name == name))
    if value is not None:
        connection.execute(insert(properties).values(name=name, value=value))


def is_screened(connection: Connection) -> bool:
    return get(connection, SOUND) == "screened"


def choose_sound(connection: Connection, author: Author, screened: bool) -> None:
    wanted = "screened" if screened else "sketches"
    if get(connection, SOUND) != wanted:
        put(connection, SOUND, wanted)
        action = Action.SCREENED_CHOSEN if screened else Action.SKETCHES_CHOSEN
        activity.log(connection, author, action)


def release_of(connection: Connection) -> str:
    return get(connection, _DETECTOR) or NEWEST


def keep_release(connection: Connection, release: str | None = None) -> None:
    """From now on, no upgrade changes the study's detector."""
    if release or not get(connection, _DETECTOR):
        put(connection, _DETECTOR, release or NEWEST)


def upgrade_copies(connection: Connection) -> list[str]:
    return list(json.loads(get(connection, UPGRADE_COPIES) or "[]"))


def note_upgrade_copy(connection: Connection, name: str) -> None:
    put(connection, UPGRADE_COPIES, json.dumps([*upgrade_copies(connection), name]))


@lru_cache
def _protocol_in(text: str) -> Protocol:
    """The same few are read for each participant."""
    return Protocol().changed(**json.loads(text))


def protocol_of(connection: Connection) -> Protocol:
    return _protocol_in(get(connection, _PROTOCOL) or "{}")


def former_protocols(connection: Connection) -> list[tuple[int, Protocol]]:
    """The latest first, each after the instant at which it was changed."""
    kept = json.loads(get(connection, _FORMER_PROTOCOLS) or "[]")
    return [(changed_ms, _protocol_in(json.dumps(texts))) for changed_ms, texts in kept]


def _keep_as_former(connection: Connection, texts: Mapping[str, str]) -> None:
    former = json.loads(get(connection, _FORMER_PROTOCOLS) or "[]")
    put(connection, _FORMER_PROTOCOLS, json.dumps([[activity.now_ms(), texts], *former]))


def change_protocol(connection: Connection, author: Author, settings: Mapping[str, Any]) -> None:
    protocol = protocol_of(connection)
    old, new = protocol.texts(), protocol.changed(**settings).texts()
    if changes := [Change(name, old[name], new[name]) for name in old if old[name] != new[name]]:
        put(connection, _PROTOCOL, json.dumps(new))
        if participants.everyone(connection):
            _keep_as_former(connection, old)
        participants.touch_all(connection)
        activity.log(connection, author, Action.PROTOCOL_CHANGED, changes=changes)

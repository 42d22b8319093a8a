"""Participants."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, fields
from datetime import date
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy import Connection, delete, func, insert, select, update

from tussis.basics.formats.times import zone_of
from tussis.basics.language import mark, tr
from tussis.errors import TussisError, UsageError
from tussis.study.storage.schema import activity, participants

MAX_TEXT = 100  # characters


@dataclass(frozen=True)
class Participant:
    id: int
    code: str
    timezone: str
    group_name: str | None
    treatment_start: date | None
    simulated: bool
    revision: int

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @property
    def details(self) -> dict[str, str]:
        return {
            "time zone": self.timezone,
            "group": self.group_name or "none",
            "treatment start": str(self.treatment_start or "none"),
        }


_SELECT = select(*(participants.c[field.name] for field in fields(Participant)))


def clean(text: str, what: str) -> str:
    text = unicodedata.normalize("NFC", text).strip()
    if not 0 < len(text) <= MAX_TEXT or re.search(r"[\x00-\x1f\x7f\ud800-\udfff]", text):
        raise UsageError(
            tr(
                "{what} must be 1 to {max_text} characters on one line",
                what=tr(what),
                max_text=MAX_TEXT,
            )
        )
    return text


def everyone(connection: Connection) -> list[Participant]:
    found = (Participant(*row) for row in connection.execute(_SELECT))
    return sorted(found, key=lambda person: person.code)


def _one(connection: Connection, condition: Any) -> Participant | None:
    row = connection.execute(_SELECT.where(condition)).first()
    return Participant(*row) if row else None


def by_id(connection: Connection, id: int) -> Participant | None:
    return _one(connection, participants.c.id == id) if 0 < id < 1 << 31 else None


def find(connection: Connection, code: str) -> Participant | None:
    """A no-break space, as text that is pasted may have, is the same as a plain one."""
    code, stored = clean(code, mark("a participant's code")), participants.c.code
    plain = func.replace(stored, "\xa0", " ") == code.replace("\xa0", " ")
    return _one(connection, stored == code) or _one(connection, plain)


def get(connection: Connection, code: str) -> Participant:
    if person := find(connection, code):
        return person
    raise TussisError(tr("there is no participant {code} in the study", code=repr(code)))


def save(
    connection: Connection,
    code: str,
    timezone: str | None = None,
    group: str | None = None,
    treatment_start: date | None = None,
    simulated: bool = False,
) -> Participant:
    """Create or change one. What is None stays as it is."""
    code = clean(code, mark("a participant's code"))
    given = {
        "timezone": timezone and zone_of(timezone).key,
        "group_name": group and clean(group, mark("a group's name")),
        "treatment_start": treatment_start,
    }
    values = {name: value or None for name, value in given.items() if value is not None}
    if person := find(connection, code):
        if any(getattr(person, name) != value for name, value in values.items()):
            touch(connection, person.id, **values)
        return get(connection, code)
    if not timezone:
        raise UsageError(tr("{code} is new, and needs a time zone", code=code))
    others = everyone(connection)
    if twin := next((p.code for p in others if p.code.casefold() == code.casefold()), None):
        raise UsageError(
            tr(
                "{code} differs from the participant {twin} only in its capitals",
                code=repr(code),
                twin=repr(twin),
            )
        )
    if any(person.simulated != simulated for person in others):
        raise UsageError(tr("real and simulated participants cannot share a study"))
    connection.execute(
        insert(participants), {"code": code, "simulated": simulated, "revision": 0, **values}
    )
    return get(connection, code)


def touch(connection: Connection, id: int, **values: Any) -> None:
    """Note that their data has changed."""
    change = update(participants).where(participants.c.id == id)
    connection.execute(change.values(revision=participants.c.revision + 1, **values))


def change_details(
    connection: Connection, person: Participant, timezone: str, group: str, treatment: date | None
) -> str:
    """Set them all, so that what is empty is cleared, and say what changed."""
    save(connection, person.code, timezone or None, group)
    touch(connection, person.id, treatment_start=treatment)
    return differences(person.details, get(connection, person.code).details)


def differences(old: Mapping[str, str], new: Mapping[str, str]) -> str:
    changed = (name for name in old if old[name] != new[name])
    return "; ".join(
        f"{name.replace('_', ' ')} from {old[name]} to {new[name]}" for name in changed
    )


def touch_all(connection: Connection) -> None:
    connection.execute(update(participants).values(revision=participants.c.revision + 1))


def overviews(connection: Connection) -> dict[int, str | None]:
    return {row.id: row.overview for row in connection.execute(select(participants))}


def keep_overview(connection: Connection, id: int, text: str) -> None:
    connection.execute(update(participants).where(participants.c.id == id).values(overview=text))


def erase(connection: Connection, person: Participant) -> None:
    """Everything of theirs goes with them. `erasure.erase` also clears it from the files."""
    theirs = activity.c.participant_id == person.id
    connection.execute(update(activity).where(theirs).values(detail=None))
    connection.execute(delete(participants).where(participants.c.id == person.id))

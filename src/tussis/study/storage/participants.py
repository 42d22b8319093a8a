"""Participants."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import fields
from datetime import date
from typing import Any

from sqlalchemy import ColumnElement, Connection, delete, func, insert, select, update

from tussis.basics.formats.text import one_line
from tussis.basics.formats.times import local_zone, zone_of
from tussis.basics.language import mark, tr
from tussis.errors import NotFoundError, TussisError, UsageError
from tussis.study.participant import Change, Participant
from tussis.study.storage import activity, schema
from tussis.study.storage.schema import participants

_SELECT = select(*(participants.c[field.name] for field in fields(Participant)))


def everyone(connection: Connection) -> list[Participant]:
    found = (Participant(*row) for row in connection.execute(_SELECT))
    return sorted(found, key=lambda person: person.code)


def every_id(connection: Connection) -> range:
    """Those of people who have been taken out too, if anyone has been added since."""
    return range(1, (connection.scalar(select(func.max(participants.c.id))) or 0) + 1)


def _one(connection: Connection, condition: ColumnElement[bool]) -> Participant | None:
    row = connection.execute(_SELECT.where(condition)).first()
    return Participant(*row) if row else None


def by_id(connection: Connection, id: int) -> Participant | None:
    return _one(connection, participants.c.id == id) if 0 < id < 1 << 31 else None


def with_id(connection: Connection, id: int) -> Participant:
    if person := by_id(connection, id):
        return person
    raise NotFoundError(tr("There is no such participant."))


def find(connection: Connection, code: str) -> Participant | None:
    """A no-break space, as text that is pasted may have, is the same as a plain one."""
    code, stored = one_line(code, mark("a participant's code")), participants.c.code
    plain = func.replace(stored, "\xa0", " ") == code.replace("\xa0", " ")
    return _one(connection, stored == code) or _one(connection, plain)


def alike(connection: Connection, code: str) -> Participant | None:
    """For a code that is typed into a page, which then shows whom it was taken for."""
    same = (person for person in everyone(connection) if person.code.casefold() == code.casefold())
    return find(connection, code) or next(same, None)


def get(connection: Connection, code: str) -> Participant:
    if person := find(connection, code):
        return person
    cause = tr("there is no participant {code} in the study", code=repr(code))
    if person := alike(connection, code):
        cause = tr("{cause}, though there is {code}", cause=cause, code=repr(person.code))
    raise TussisError(cause)


def usual_zone(connection: Connection) -> str:
    """That of most participants, or in a study with none, this computer's."""
    zones = Counter(connection.scalars(select(participants.c.timezone).order_by(participants.c.id)))
    return zones.most_common(1)[0][0] if zones else local_zone()


def check_new(code: str, simulated: bool, others: Iterable[tuple[str, bool]]) -> None:
    """`others` are the code of each participant, and whether they are simulated."""
    for other, is_simulated in others:
        if other.casefold() == code.casefold():
            raise UsageError(
                tr(
                    "{code} differs from the participant {twin} only in its capitals",
                    code=repr(code),
                    twin=repr(other),
                )
            )
        if is_simulated != simulated:
            raise UsageError(tr("real and simulated participants cannot share a study"))


def create(
    connection: Connection,
    code: str,
    timezone: str,
    simulated: bool = False,
    came_with_data: bool = False,
) -> Participant:
    code = one_line(code, mark("a participant's code"))
    others = connection.execute(select(participants.c.code, participants.c.simulated))
    check_new(code, simulated, ((row.code, row.simulated) for row in others))
    connection.execute(
        insert(participants).values(
            code=code,
            timezone=zone_of(timezone).key,
            simulated=simulated,
            revision=0,
            added_ms=activity.now_ms(),
            came_with_data=came_with_data,
        )
    )
    person = get(connection, code)
    activity.give_back(connection, person.id, code)
    return person


def change(connection: Connection, id: int, changes: Iterable[Change]) -> Participant:
    """Set details, which are named and written as in `Participant.details`."""
    values: dict[str, Any] = {}
    for name, _, new in changes:
        if name == "treatment_start":
            day, _, time = (new or "").partition(" ")
            values["treatment_start"] = date.fromisoformat(day) if day else None
            values["treatment_time"] = time or None
        elif name == "ended":
            values["ended"] = date.fromisoformat(new) if new else None
        else:
            values["group_name" if name == "group" else name] = new
    if values:
        touch(connection, id, **values)
    return with_id(connection, id)


def touch(connection: Connection, id: int, **values: Any) -> None:
    """Note that their data has changed."""
    changed = update(participants).where(participants.c.id == id)
    connection.execute(changed.values(revision=participants.c.revision + 1, **values))


def touch_all(connection: Connection) -> None:
    connection.execute(update(participants).values(revision=participants.c.revision + 1))


def overviews(connection: Connection) -> dict[int, str | None]:
    return {row.id: row.overview for row in connection.execute(select(participants))}


def keep_overview(connection: Connection, id: int, text: str) -> None:
    connection.execute(update(participants).where(participants.c.id == id).values(overview=text))


def has_nothing(connection: Connection, id: int) -> bool:
    """Whether no row of the study belongs to them, but for the log's."""
    tables = (
        table
        for table in schema.metadata.sorted_tables
        if "participant_id" in table.c and table is not schema.activity
    )
    rows = (select(table).where(table.c.participant_id == id).limit(1) for table in tables)
    return not any(connection.execute(query).first() for query in rows)


def drop(connection: Connection, person: Participant) -> None:
    """The log still says what was done, and under which code."""
    activity.keep_under_code(connection, person.id, person.code)
    connection.execute(delete(participants).where(participants.c.id == person.id))


def erase(connection: Connection, person: Participant) -> None:
    """Everything of theirs goes with them. `erasure.erase` also clears it from the files."""
    connection.execute(delete(participants).where(participants.c.id == person.id))

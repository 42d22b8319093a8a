"""What was to be played of each recording that is being verified, and what its listeners said."""

import json
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache

from sqlalchemy import ColumnElement, Connection, delete, insert, select, union, update

from tussis.detection.verifying.plan import Mark, Plan
from tussis.detection.verifying.work import Entry, Work
from tussis.study.storage.activity import now_ms
from tussis.study.storage.schema import listening_plans, listenings, recordings, verdicts

_parsed = lru_cache(maxsize=8)(Plan.from_json)


def plan_of(connection: Connection, recording_id: int) -> Plan | None:
    text = connection.scalar(select(listening_plans.c.plan).filter_by(recording_id=recording_id))
    return _parsed(text) if text else None


def drop_unheard_plan(connection: Connection, recording_id: int) -> bool:
    """Returns whether the recording is now without one."""
    if is_unheard := recording_id not in begun(connection):
        connection.execute(delete(listening_plans).filter_by(recording_id=recording_id))
    return is_unheard


def keep_plan(connection: Connection, recording_id: int, plan: Plan) -> None:
    """In place of any that nobody has listened by."""
    if not drop_unheard_plan(connection, recording_id):
        return
    values = {"recording_id": recording_id, "plan": plan.to_json(), "draw": plan.digest}
    connection.execute(insert(listening_plans).values(values))


def set_draw(connection: Connection, recording_ids: Sequence[int], draw: str) -> None:
    chosen = listening_plans.c.recording_id.in_(recording_ids)
    connection.execute(update(listening_plans).where(chosen).values(draw=draw))


def draws(connection: Connection) -> dict[int, str]:
    rows = connection.execute(select(*listening_plans.c["recording_id", "draw"]))
    return {row.recording_id: row.draw for row in rows}


def entries(connection: Connection, which: ColumnElement[bool]) -> dict[int, list[Entry]]:
    """By recording, in the order in which they were made. `which` is a condition on recordings."""
    query = select(listenings).join(recordings).where(which).order_by(listenings.c.id)
    found = defaultdict(list)
    for row in connection.execute(query):
        marks = [Mark(*mark) for mark in json.loads(row.marks)]
        flags = row.is_heard, row.is_unusable, row.settles
        found[row.recording_id].append(Entry(row.listener, row.start_ms, marks, *flags))
    return found


def works(connection: Connection, which: ColumnElement[bool]) -> dict[int, Work]:
    query = select(listening_plans).join(recordings).where(which).order_by(recordings.c.id)
    plans = connection.execute(query).all()
    said = entries(connection, which) if plans else {}
    return {
        row.recording_id: Work(_parsed(row.plan), said.get(row.recording_id, ())) for row in plans
    }


def work_on(connection: Connection, recording_id: int) -> Work | None:
    """None until anyone has said anything of it."""
    work = works(connection, recordings.c.id == recording_id).get(recording_id)
    return work if work and work.entries else None


def begun(connection: Connection) -> set[int]:
    """The recordings of which anyone has said anything."""
    return set(connection.scalars(select(listenings.c.recording_id).distinct()))


def listeners(connection: Connection) -> list[str]:
    """Everyone who has verified or reviewed."""
    return sorted(
        connection.scalars(union(select(listenings.c.listener), select(verdicts.c.reviewer)))
    )


def add(connection: Connection, recording_id: int, new: Sequence[Entry]) -> None:
    rows = [
        entry._asdict()
        | {"recording_id": recording_id, "start_ms": entry.start, "made_ms": now_ms()}
        | {"marks": json.dumps(entry.marks)}
        for entry in new
    ]
    connection.execute(insert(listenings), rows)

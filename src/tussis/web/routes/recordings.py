"""The table of recordings, and correcting them."""

from typing import Any

from fastapi import APIRouter, HTTPException
from fastapi.responses import RedirectResponse, Response
from sqlalchemy import Connection

from tussis.basics.language import tr
from tussis.measures.hours import from_ms, to_ms
from tussis.study.storage import participants, recordings
from tussis.study.teaching.judging import judge_again
from tussis.web.context import Administrator, Visit
from tussis.web.routes.adding import start_in
from tussis.web.routes.pages import First

router = APIRouter()
_ONE = "/participants/{id}/recordings/{recording}"
_PAGE = 50  # rows


@router.get("/recordings")
def listed(visit: Administrator, participant: int | None = None, first: First = 0) -> Response:
    with visit.database.reading() as connection:
        whose = {} if participant is None else {"person": visit.person(connection, participant)}
        rows = recordings.page_of(connection, participant, first, _PAGE + 1)
        everyone = participants.everyone(connection)
    zones = {person.id: person.zone for person in everyone}
    return visit.page(
        "recordings.html",
        rows=[(row, from_ms(row.start_ms, zones[row.participant_id])) for row in rows[:_PAGE]],
        more=first + _PAGE if len(rows) > _PAGE else None,
        people=everyone,
        simulated=any(row.simulated for row in rows),
        **whose,
    )


def _recording(visit: Visit, connection: Connection, id: int, recording: int) -> Any:
    for row in recordings.recordings_of(connection, visit.person(connection, id).id):
        if row.id == recording:
            return row
    raise HTTPException(404, tr("There is no such recording."))


def _back(visit: Visit, id: int) -> Response:
    return RedirectResponse("/recordings" + f"?participant={id}" * (not visit.field("all")), 303)


@router.post(f"{_ONE}/start")
def retime(visit: Administrator, id: int, recording: int) -> Response:
    with visit.database.writing() as connection:
        found = _recording(visit, connection, id, recording)
        visit.check_seen(str(found.start_ms))
        zone = visit.person(connection, id).zone
        old, new = from_ms(found.start_ms, zone), start_in(visit, zone)
        recordings.retime(connection, found, to_ms(new))
        detail = f"{found.name} from {old:%Y-%m-%d %H:%M:%S} to {new:%Y-%m-%d %H:%M:%S}"
        visit.log(connection, "corrected a recording's start", id, detail)
    return _back(visit, id)


@router.post(f"{_ONE}/move")
def move(visit: Administrator, id: int, recording: int) -> Response:
    with visit.database.writing() as connection:
        found = _recording(visit, connection, id, recording)
        other = participants.get(connection, visit.field("code"))
        recordings.move(connection, found, other.id)
        judge_again(connection, other.id, found.id)
        # Two lines, so that neither's erasure leaves their code in the other's.
        visit.log(connection, "moved a recording away", id, found.name)
        visit.log(connection, "moved a recording here", other.id, found.name)
    return _back(visit, other.id)


@router.post(f"{_ONE}/remove")
def remove(visit: Administrator, id: int, recording: int) -> Response:
    with visit.database.writing() as connection:
        recordings.remove(connection, found := _recording(visit, connection, id, recording))
        visit.log(connection, "removed a recording", id, found.name)
    return _back(visit, id)

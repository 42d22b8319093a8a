"""A participant's details, recordings and devices."""

import json
from typing import Any

from fastapi import APIRouter, HTTPException
from fastapi.responses import RedirectResponse, Response
from sqlalchemy import Connection

from tussis.errors import UsageError
from tussis.formats.times import parse_day
from tussis.measures.hours import from_ms, to_ms
from tussis.study import erasure
from tussis.study.storage import devices, participants, recordings
from tussis.web.context import Administrator, Visit
from tussis.web.routes.adding import start_in, zones

router = APIRouter(prefix="/participants/{id}")


def _page(visit: Visit, id: int, token: str | None = None) -> Response:
    with visit.database.reading() as connection:
        person = visit.person(connection, id)
        stored = recordings.recordings_of(connection, id)
        paired = devices.devices_of(connection, id)
    rows = [
        (row, f"{from_ms(row.start_ms, person.zone):%Y-%m-%dT%H:%M:%S}") for row in stored[::-1]
    ]
    return visit.page(
        "settings.html",
        person=person,
        recordings=rows,
        devices=paired,
        zones=zones(),
        token=token,
        seen=json.dumps(person.details),
    )


def _back(id: int) -> Response:
    return RedirectResponse(f"/participants/{id}/settings", 303)


def _recording(visit: Visit, connection: Connection, id: int, recording: int) -> Any:
    for row in recordings.recordings_of(connection, visit.person(connection, id).id):
        if row.id == recording:
            return row
    raise HTTPException(404, "There is no such recording.")


@router.get("/settings")
def settings(visit: Administrator, id: int) -> Response:
    return _page(visit, id)


@router.post("/details")
def details(visit: Administrator, id: int) -> Response:
    treatment = parse_day(visit.field("treatment_start") or None)
    with visit.database.writing() as connection:
        person, zone, group = visit.person(connection, id), *map(visit.field, ("timezone", "group"))
        visit.check_seen(json.dumps(person.details))
        if changes := participants.change_details(connection, person, zone, group, treatment):
            visit.log(connection, "changed the details", id, changes)
    return RedirectResponse(f"/participants/{id}", 303)


@router.post("/recordings/{recording}/start")
def retime(visit: Administrator, id: int, recording: int) -> Response:
    with visit.database.writing() as connection:
        found = _recording(visit, connection, id, recording)
        visit.check_seen(str(found.start_ms))
        person = visit.person(connection, id)
        old, new = from_ms(found.start_ms, person.zone), start_in(visit, person)
        recordings.retime(connection, found, to_ms(new))
        detail = f"{found.name} from {old:%Y-%m-%d %H:%M:%S} to {new:%Y-%m-%d %H:%M:%S}"
        visit.log(connection, "corrected a recording's start", id, detail)
    return _back(id)


@router.post("/recordings/{recording}/remove")
def remove(visit: Administrator, id: int, recording: int) -> Response:
    with visit.database.writing() as connection:
        recordings.remove(connection, found := _recording(visit, connection, id, recording))
        visit.log(connection, "removed a recording", id, found.name)
    return _back(id)


@router.post("/devices")
def add_device(visit: Administrator, id: int) -> Response:
    with visit.database.writing() as connection:
        token = devices.add_device(connection, visit.person(connection, id).id, visit.field("name"))
        visit.log(connection, "added a device", id)
    return _page(visit, id, token)


@router.post("/devices/{device}/revoke")
def revoke(visit: Administrator, id: int, device: int) -> Response:
    with visit.database.writing() as connection:
        devices.revoke_device(connection, visit.person(connection, id).id, device)
        visit.log(connection, f"revoked device {device}", id)
    return _back(id)


@router.post("/erase")
def erase(visit: Administrator, id: int) -> Response:
    with visit.database.reading() as connection:
        person = visit.person(connection, id)
    if visit.field("code") != person.code:
        raise UsageError("nothing was erased, because the code that you typed is not theirs")
    for upload in list(visit.site.uploads.all.values()):
        if upload.person.id == id:
            visit.site.uploads.discard(upload)
    erasure.erase(visit.database, person, lambda own: visit.log(own, "erased a participant"))
    return RedirectResponse("/", 303)

"""Adding participants and recordings."""

import shutil
from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query
from fastapi.responses import RedirectResponse, Response
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from tussis.errors import UsageError, describe
from tussis.formats.output import printable
from tussis.formats.times import known_zones, local_zone, localise, parse_day, parse_moment
from tussis.study.storage import participants
from tussis.web.context import Administrator, Visit
from tussis.web.gate import MAX_UPLOAD
from tussis.web.uploads import Upload

router = APIRouter()
_SPARE = 200 << 20  # bytes left free for the study itself


def zones() -> list[str]:
    return [zone for zone in known_zones().values() if "/" in zone or zone == "UTC"]


def start_in(visit: Visit, person: participants.Participant) -> datetime:
    """A form's start time. `twice` says which is meant, on the night that the clocks go back."""
    try:
        moment = parse_moment(visit.field("start"))
        if isinstance(moment, datetime) and visit.field("twice") in ("0", "1"):
            moment = moment.replace(tzinfo=person.zone, fold=int(visit.field("twice")))
        return localise(moment, person.zone)
    except ValueError as error:
        raise UsageError(str(error)) from error


@router.get("/add")
def add(visit: Administrator, participant: int | None = None) -> Response:
    with visit.database.reading() as connection:
        everyone = participants.everyone(connection)
    uploads = visit.site.uploads
    return visit.page(
        "add.html",
        people=everyone,
        chosen=participant,
        zones=zones(),
        zone=local_zone(),
        limit=MAX_UPLOAD,
        keep_clips=uploads.keep_clips,
        interrupted=uploads.interrupted(),
    )


@router.post("/participants")
def create(visit: Administrator) -> Response:
    code, treatment = visit.field("code"), parse_day(visit.field("treatment_start") or None)
    with visit.database.writing() as connection:
        if participants.find(connection, code):
            raise UsageError(f"there is already a participant {code!r}")
        person = participants.save(
            connection, code, visit.field("timezone"), visit.field("group"), treatment
        )
        visit.log(connection, "added the participant", person.id)
    return RedirectResponse(f"/add?participant={person.id}", 303)


@router.put("/uploads/{id}", status_code=204)
async def upload(
    visit: Administrator, id: int, name: Annotated[str, Query(min_length=1, max_length=255)]
) -> None:
    """The body is the file itself, which goes to the disk as it comes."""

    def person() -> participants.Participant:
        with visit.database.reading() as connection:
            return visit.person(connection, id)

    uploads, size = visit.site.uploads, int(visit.request.headers.get("content-length", 0))
    if size + _SPARE > shutil.disk_usage(uploads.folder).free:
        raise HTTPException(507, "There is not enough room on the disk for this file.")
    arriving = uploads.begin(printable(name), await run_in_threadpool(person), visit.session.name)
    try:
        with arriving.path.open("xb") as file:
            async for part in visit.request.stream():
                await run_in_threadpool(file.write, part)
    except BaseException as error:
        uploads.discard(arriving)
        if isinstance(error, OSError):
            raise HTTPException(507, f"It could not be saved: {describe(error)}.") from error
        if isinstance(error, ClientDisconnect):
            return
        raise
    await run_in_threadpool(uploads.arrived, arriving)


@router.get("/uploads")
def listed(visit: Administrator) -> list[dict[str, Any]]:
    with visit.database.reading() as connection:
        present = {person.id for person in participants.everyone(connection)}
    uploads = visit.site.uploads
    for orphan in [u for u in list(uploads.all.values()) if u.person.id not in present]:
        uploads.discard(orphan)
    return [
        {
            **{
                key: getattr(u, key)
                for key in ("id", "name", "state", "source", "notes", "progress")
            },
            "participant": {
                "id": u.person.id,
                "code": u.person.code,
                "timezone": u.person.timezone,
            },
            "start": u.start and f"{u.start:%Y-%m-%dT%H:%M:%S}",
        }
        for u in list(uploads.all.values())
        if u.state != "arriving"
    ]


def _find(visit: Visit, id: str) -> Upload:
    if found := visit.site.uploads.all.get(id):
        return found
    raise HTTPException(404, "This upload is gone.")


@router.post("/uploads/{id}/start", status_code=204)
def confirm(visit: Administrator, id: str) -> None:
    found = _find(visit, id)
    as_suggested = found.start and visit.field("start") in (
        f"{found.start:%Y-%m-%dT%H:%M:%S}",
        f"{found.start:%Y-%m-%dT%H:%M}",
    )
    visit.site.uploads.confirm(
        found, found.start if found.start and as_suggested else start_in(visit, found.person)
    )


@router.post("/uploads/{id}/discard", status_code=204)
def discard(visit: Administrator, id: str) -> None:
    visit.site.uploads.discard(_find(visit, id))

"""Adding participants and recordings."""

import shutil
from datetime import datetime, tzinfo
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query
from fastapi.responses import RedirectResponse, Response
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from tussis.basics.formats.output import printable
from tussis.basics.formats.times import (
    known_zones,
    local_zone,
    localise,
    parse_day,
    parse_moment,
    zone_of,
)
from tussis.basics.language import mark, tr
from tussis.errors import UsageError, describe
from tussis.study.storage import participants, properties
from tussis.web.context import Administrator, Visit
from tussis.web.gate import MAX_UPLOAD
from tussis.web.uploads.upload import Upload

router = APIRouter()
_SPARE = 200 << 20  # bytes left free for the study itself

Name = Annotated[str, Query(min_length=1, max_length=1000)]


def zones() -> list[str]:
    return [zone for zone in known_zones().values() if "/" in zone or zone == "UTC"]


def start_in(visit: Visit, zone: tzinfo) -> datetime:
    """A form's start time. `twice` says which is meant, on the night that the clocks go back."""
    try:
        moment = parse_moment(visit.field("start"))
        if isinstance(moment, datetime) and visit.field("twice") in ("0", "1"):
            moment = moment.replace(tzinfo=zone, fold=int(visit.field("twice")))
        return localise(moment, zone)
    except ValueError as error:
        raise UsageError(str(error)) from error


def dropping(visit: Visit) -> dict[str, Any]:
    """What a page with a place to drop files needs."""
    with visit.database.reading() as connection:
        sound = properties.get(connection, properties.SOUND)
    uploads = visit.site.uploads
    return {
        "limit": MAX_UPLOAD,
        "keep_clips": uploads.counter.keep_clips,
        "sound": sound,
        "interrupted": uploads.interrupted(),
    }


@router.get("/add")
def add(visit: Administrator, participant: int | None = None) -> Response:
    with visit.database.reading() as connection:
        everyone = participants.everyone(connection)
    values = {"people": everyone, "chosen": participant, "zones": zones(), "zone": local_zone()}
    return visit.page("add.html", **values, **dropping(visit))


@router.post("/participants")
def create(visit: Administrator) -> Response:
    code, treatment = visit.field("code"), parse_day(visit.field("treatment_start") or None)
    with visit.database.writing() as connection:
        if participants.find(connection, code):
            raise UsageError(tr("there is already a participant {code}", code=repr(code)))
        person = participants.save(
            connection, code, visit.field("timezone"), visit.field("group"), treatment
        )
        visit.log(connection, "added the participant", person.id)
    return RedirectResponse(f"/add?participant={person.id}", 303)


@router.put("/uploads", status_code=204)
async def upload_anyones(visit: Administrator, name: Name, timezone: str = "") -> None:
    """The body is the file itself. `timezone` is for a participant who turns out to be new."""
    await _receive(visit, name, None, zone_of(timezone or local_zone()).key)


@router.put("/uploads/{id}", status_code=204)
async def upload(visit: Administrator, id: int, name: Name, at_once: bool = False) -> None:
    """With `at_once`, a file that leaves no doubt of its start is counted without asking."""

    def find() -> participants.Participant:
        with visit.database.reading() as connection:
            return visit.person(connection, id)

    person = await run_in_threadpool(find)
    own = await _receive(visit, name, person, person.timezone)
    if at_once and own.person == person and (own.start or not own.identity):
        await run_in_threadpool(visit.site.uploads.confirm, own, own.start)


async def _receive(
    visit: Visit, name: str, person: participants.Participant | None, timezone: str
) -> Upload:
    """The file goes to the disk as it comes."""
    uploads, size = visit.site.uploads, int(visit.request.headers.get("content-length", 0))
    if size + _SPARE > shutil.disk_usage(uploads.folder).free:
        raise HTTPException(507, tr("There is not enough room on the disk for this file."))
    arriving = uploads.begin(printable(name), person, timezone, visit.session.name)
    try:
        with arriving.path.open("xb") as file:
            async for part in visit.request.stream():
                await run_in_threadpool(file.write, part)
    except BaseException as error:
        uploads.discard(arriving)
        if isinstance(error, OSError):
            raise HTTPException(
                507, tr("It could not be saved: {cause}.", cause=describe(error))
            ) from error
        if isinstance(error, ClientDisconnect):
            return arriving
        raise
    await run_in_threadpool(uploads.arrived, arriving)
    return arriving


@router.get("/uploads")
def listed(visit: Administrator) -> list[dict[str, Any]]:
    with visit.database.reading() as connection:
        present = {person.id for person in participants.everyone(connection)}
    uploads = visit.site.uploads
    for orphan in [
        u for u in list(uploads.all.values()) if u.person and u.person.id not in present
    ]:
        uploads.discard(orphan)
    return [
        {
            **{k: getattr(u, k) for k in ("id", "name", "state", "source", "notes", "progress")},
            "participant": {"id": u.person and u.person.id, "code": u.code, "timezone": u.zone.key},
            "start": u.start and f"{u.start:%Y-%m-%dT%H:%M:%S}",
            "needs_start": u.identity is not None,
            "seconds": u.identity and u.identity.seconds,
            "missing": uploads.missing(u) if u.state == "list" else [],
        }
        for u in list(uploads.all.values())
        if u.state != "arriving"
    ]


def _find(visit: Visit, id: str) -> Upload:
    if found := visit.site.uploads.all.get(id):
        return found
    raise HTTPException(404, tr("This upload is gone."))


@router.post("/uploads/{id}/participant", status_code=204)
def assign(visit: Administrator, id: str) -> None:
    code = visit.field("code") and participants.clean(
        visit.field("code"), mark("a participant's code")
    )
    visit.site.uploads.assign(_find(visit, id), code)


@router.post("/uploads/{id}/start", status_code=204)
def confirm(visit: Administrator, id: str) -> None:
    found, given = _find(visit, id), visit.field("start")
    suggested = f"{found.start:%Y-%m-%dT%H:%M:%S}" if found.start else None
    is_settled = not found.identity or suggested in (given, f"{given}:00")
    visit.site.uploads.confirm(found, found.start if is_settled else start_in(visit, found.zone))


@router.post("/uploads/{id}/discard", status_code=204)
def discard(visit: Administrator, id: str) -> None:
    visit.site.uploads.discard(_find(visit, id))

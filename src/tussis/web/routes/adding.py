"""Adding participants, recordings and counts."""

import shutil
from dataclasses import replace
from datetime import date, datetime, tzinfo
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Query, Request
from fastapi.responses import RedirectResponse, Response
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect

from tussis.basics.formats.output import printable
from tussis.basics.formats.text import one_line
from tussis.basics.formats.times import Order, known_zones, parse_given, zone_of
from tussis.basics.language import mark, tr
from tussis.errors import describe
from tussis.study.adding.uploads.upload import Choices, Upload
from tussis.study.participant import Participant
from tussis.web.context import Administrator, Visit
from tussis.web.gate import MAX_UPLOAD

router = APIRouter()
_SPARE = 200 << 20  # bytes left free for the study itself

Name = Annotated[str, Query(min_length=1, max_length=1000)]
#: What the page says is kept of each event.
Sound = Literal["screened", "sketches"]


def zones() -> list[str]:
    return [zone for zone in known_zones().values() if "/" in zone or zone == "UTC"]


def start_in(visit: Visit, zone: tzinfo) -> datetime | date:
    """A form's start time. `twice` says which is meant, on the night that the clocks go back."""
    moment = parse_given(visit.field("start"))
    assert moment
    if isinstance(moment, datetime) and visit.field("twice") in ("0", "1"):
        return moment.replace(tzinfo=zone, fold=int(visit.field("twice")))
    return moment


def treatment_in(visit: Visit) -> str:
    """From a form's date, and the time of the first dose if it has one."""
    day = visit.field("treatment_start")
    return day and f"{day} {visit.field('treatment_time')}".strip()


def dropping(visit: Visit) -> dict[str, Any]:
    """What a page with a place to drop files needs."""
    sound, interrupted = visit.study.settings.sound(), visit.site.uploads.interrupted()
    return {"limit": MAX_UPLOAD, "sound": sound, "interrupted": interrupted}


@router.get("/add")
def add(visit: Administrator, participant: int | None = None) -> Response:
    people = visit.study.people
    return visit.page(
        "add.html",
        people=list(people),
        chosen=participant,
        zones=zones(),
        zone=people.usual_zone(),
        **dropping(visit),
    )


@router.post("/participants")
def create(visit: Administrator) -> Response:
    person = visit.study.people.add(
        visit.field("code"), visit.field("timezone"), visit.field("group"), treatment_in(visit)
    )
    return RedirectResponse(f"/add?participant={person.id}", 303)


@router.put("/uploads", status_code=204)
async def upload_anyones(
    visit: Administrator,
    name: Name,
    timezone: str = "",
    order: Order | None = None,
    sound: Sound = "screened",
) -> None:
    """The body is the file itself. `timezone` is for a participant who turns out to be new."""
    zone = zone_of(timezone or await run_in_threadpool(visit.study.people.usual_zone)).key
    await _receive(visit, name, None, Choices(zone, order, allows_screened=sound == "screened"))


@router.put("/uploads/{id}", status_code=204)
async def upload(
    visit: Administrator,
    id: int,
    name: Name,
    at_once: bool = False,
    order: Order | None = None,
    sound: Sound = "screened",
) -> None:
    """With `at_once`, a file that leaves no doubt of its start is counted without asking."""
    person = await run_in_threadpool(visit.study.people.with_id, id)
    choices = Choices(person.timezone, order, allows_screened=sound == "screened")
    own = await _receive(visit, name, person, replace(choices, is_theirs=at_once))
    is_theirs = own.person is not None and own.person.id == person.id
    if at_once and is_theirs and (own.nights or (own.planned and own.planned.start)):
        await run_in_threadpool(visit.site.uploads.confirm, own)


async def _receive(visit: Visit, name: str, person: Participant | None, choices: Choices) -> Upload:
    """The file goes to the disk as it comes."""
    uploads = visit.site.uploads
    check_room(visit)
    arriving = uploads.begin(printable(name), person, choices, visit.session.name)
    try:
        await save_body(visit.request, arriving.path)
    except BaseException as error:
        uploads.discard(arriving)
        if isinstance(error, ClientDisconnect):
            return arriving
        raise
    await run_in_threadpool(uploads.arrived, arriving)
    return arriving


def check_room(visit: Visit) -> None:
    size = int(visit.request.headers.get("content-length", 0))
    if size + _SPARE > shutil.disk_usage(visit.site.uploads.folder).free:
        raise HTTPException(507, tr("There is not enough room on the disk for this file."))


async def save_body(request: Request, path: Path) -> None:
    try:
        with path.open("xb") as file:
            async for part in request.stream():
                await run_in_threadpool(file.write, part)
    except OSError as error:
        cause = tr("It could not be saved: {cause}.", cause=describe(error))
        raise HTTPException(507, cause) from error


def _start_text(upload: Upload) -> str | None:
    start = upload.planned and upload.planned.start
    return f"{start.moment:%Y-%m-%dT%H:%M:%S}" if start else None


@router.get("/uploads")
def listed(visit: Administrator) -> list[dict[str, Any]]:
    uploads = visit.site.uploads
    return [
        {
            "id": own.id,
            "name": own.name,
            "state": own.state,
            "source": own.planned.start.source if own.planned and own.planned.start else "answer",
            "notes": own.notes(),
            "progress": own.progress,
            "participant": {
                "id": own.person and own.person.id,
                "code": own.code,
                "timezone": own.planned.reading_zone if own.planned else own.zone,
            },
            "start": _start_text(own),
            "needs_start": own.identity is not None,
            "seconds": own.identity and own.identity.seconds,
            "missing": uploads.missing(own) if own.entries else [],
            "is_table": own.kind is not None,
            "has_news": own.has_news,
            "can_replace": own.can_replace,
            "needs_a_look": own.needs_a_look,
            "renewals": own.renewals,
        }
        for own in uploads.current()
    ]


@router.post("/uploads/{id}/participant", status_code=204)
def assign(visit: Administrator, id: str) -> None:
    code = visit.field("code") and one_line(visit.field("code"), mark("a participant's code"))
    visit.site.uploads.assign(visit.site.uploads.find(id), code)


@router.post("/uploads/{id}/start", status_code=204)
def confirm(visit: Administrator, id: str) -> None:
    found, given = visit.site.uploads.find(id), visit.field("start")
    if found.planned is None or _start_text(found) in (given, f"{given}:00"):
        visit.site.uploads.confirm(found)
    else:
        visit.site.uploads.confirm(found, start_in(visit, found.planned.zone))


@router.post("/uploads/{id}/import", status_code=204)
def import_counts(visit: Administrator, id: str) -> None:
    visit.site.uploads.import_counts(
        visit.site.uploads.find(id),
        may_replace=visit.field("replace") == "true",
        who=visit.session.name,
        reason=visit.reason,
        seen=visit.seen,
    )


@router.post("/uploads/{id}/discard", status_code=204)
def discard(visit: Administrator, id: str) -> None:
    visit.site.uploads.discard(visit.site.uploads.find(id))

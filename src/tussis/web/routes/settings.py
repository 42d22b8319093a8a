"""A participant's details, recordings and devices."""

import json

from fastapi import APIRouter
from fastapi.responses import RedirectResponse, Response

from tussis.basics.formats.times import parse_day
from tussis.basics.language import tr
from tussis.errors import UsageError
from tussis.study import erasure
from tussis.study.storage import devices, participants
from tussis.web.context import Administrator, Visit
from tussis.web.pairing import LASTS, qr_code
from tussis.web.routes.adding import zones

router = APIRouter(prefix="/participants/{id}")


def _page(visit: Visit, id: int, token: str | None = None, code: str | None = None) -> Response:
    with visit.database.reading() as connection:
        person, paired = visit.person(connection, id), devices.devices_of(connection, id)
    base = visit.request.base_url
    # What follows a # is never sent to a server, and so never logged.
    link = f"{base}phone/#pair={code}"
    return visit.page(
        "settings.html",
        person=person,
        devices=paired,
        zones=zones(),
        token=token,
        pairing=code
        and {"code": code, "link": link, "picture": qr_code(link), "minutes": LASTS // 60},
        phone=f"{base}phone",
        is_secure=base.scheme == "https",
        seen=json.dumps(person.details),
    )


def _back(id: int) -> Response:
    return RedirectResponse(f"/participants/{id}/settings", 303)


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


@router.post("/pairing")
def offer_pairing(visit: Administrator, id: int) -> Response:
    with visit.database.reading() as connection:
        person = visit.person(connection, id)
    return _page(visit, id, code=visit.site.pairings.offer(person.id, visit.session.name))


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
        raise UsageError(tr("nothing was erased, because the code that you typed is not theirs"))
    visit.site.uploads.discard_all_of(person.code)
    erasure.erase(visit.database, person, lambda own: visit.log(own, "erased a participant"))
    return RedirectResponse("/", 303)

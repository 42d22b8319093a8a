"""A participant's details, recordings and devices."""

from fastapi import APIRouter
from fastapi.responses import RedirectResponse, Response

from tussis.basics.language import tr
from tussis.errors import UsageError
from tussis.web.context import Administrator, Visit
from tussis.web.pairing import LASTS, qr_code
from tussis.web.routes.adding import treatment_in, zones

router = APIRouter(prefix="/participants/{id}")


def _page(visit: Visit, id: int, token: str | None = None, code: str | None = None) -> Response:
    person, paired = visit.study.people.with_id(id), visit.study.access.devices(id)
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
        seen=str(person.details),
    )


def _back(id: int) -> Response:
    return RedirectResponse(f"/participants/{id}/settings", 303)


@router.get("/settings")
def settings(visit: Administrator, id: int) -> Response:
    return _page(visit, id)


@router.post("/details")
def details(visit: Administrator, id: int) -> Response:
    changed = visit.study.people.save(
        visit.study.people.with_id(id).code,
        timezone=visit.field("timezone"),
        group=visit.field("group"),
        treatment_start=treatment_in(visit),
        ended=visit.field("ended") if visit.has("ended") else None,
        keep_clock_times=visit.has("keep_clock_times"),
        reason=visit.reason,
        seen=visit.seen,
    )
    visit.notify(f"{changed.effect_on_times()} {changed.effect_on_imports()}".strip())
    return RedirectResponse(f"/participants/{id}", 303)


@router.post("/pairing")
def offer_pairing(visit: Administrator, id: int) -> Response:
    person = visit.study.people.with_id(id)
    return _page(visit, id, code=visit.site.pairings.offer(person.id, visit.session.name))


@router.post("/devices")
def add_device(visit: Administrator, id: int) -> Response:
    return _page(visit, id, visit.study.access.add_device(id, visit.field("name")))


@router.post("/devices/{device}/revoke")
def revoke(visit: Administrator, id: int, device: int) -> Response:
    visit.study.access.revoke_device(id, device)
    return _back(id)


@router.post("/erase")
def erase(visit: Administrator, id: int) -> Response:
    people = visit.study.people
    person = people.with_id(id)
    if visit.field("code") != person.code:
        raise UsageError(tr("nothing was erased, because the code that you typed is not theirs"))
    visit.site.uploads.discard_all_of(person.code)
    visit.site.desks.close_all(of=person.id)
    people.erase(person.code, whole_log=visit.site.is_personal and len(list(people)) == 1)
    visit.notify(
        tr(
            "Everything of {code} has been erased. Earlier backups and downloads still hold it.",
            code=person.code,
        )
    )
    return RedirectResponse("/", 303)

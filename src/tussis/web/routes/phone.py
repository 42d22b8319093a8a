"""The phone page, and pairing it. Without a code, they give nothing of the study."""

import mimetypes
from functools import cache
from typing import Annotated

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import RedirectResponse, Response
from pydantic import BaseModel, Field

from tussis.basics.language import tr
from tussis.phone.site import POLICY, settings_for, site_files
from tussis.web.context import Site
from tussis.web.pairing import Offer

router = APIRouter()


_files = cache(site_files)


@router.get("/phone")
def entrance() -> Response:
    return RedirectResponse("/phone/", 308)


@router.get("/phone/{name:path}")
def file(request: Request, name: str) -> Response:
    options, name = request.app.state.site.uploads.counter.options, name or "index.html"
    files = _files(*settings_for(options), can_pair=True)
    if name not in files:
        raise HTTPException(404, tr("There is no such page."))
    headers = {"Content-Security-Policy": f"{POLICY}; frame-ancestors 'none'"}
    return Response(
        files[name], 200, headers, mimetypes.guess_type(name)[0] or "application/octet-stream"
    )


class Code(BaseModel):
    code: Annotated[str, Field(max_length=100)]


class Pairing(Code):
    name: Annotated[str, Field(min_length=1, max_length=100)]


def _whose(site: Site, offer: Offer | None) -> dict[str, str]:
    """`owner` tells the phone whether this is the participant that it had before."""
    for person in site.study.people:
        if offer and person.id == offer.participant_id:
            return {"participant": person.code, "owner": site.study.access.owner_mark(person.id)}
    raise HTTPException(403, tr("This code has been used, or is too old. Ask for a new one."))


@router.post("/api/v1/offer")
def whose_code(request: Request, given: Code) -> dict[str, str]:
    """So that the phone can ask before it pairs. The code is not used up."""
    site: Site = request.app.state.site
    return _whose(site, site.pairings.look_up(given.code))


@router.post("/api/v1/pair")
def pair(request: Request, given: Pairing) -> dict[str, str]:
    site: Site = request.app.state.site
    offer = site.pairings.take(given.code)
    whose = _whose(site, offer)
    assert offer
    access = site.study.acting_as(offer.who).access
    return whose | {"token": access.add_device(offer.participant_id, given.name, is_phone=True)}

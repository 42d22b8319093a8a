"""The phone page, and pairing it. These are open to anyone, and hold nothing of the study."""

import hashlib
import mimetypes
from functools import cache
from pathlib import Path
from typing import Annotated

from fastapi import APIRouter, HTTPException, Request
from fastapi.responses import RedirectResponse, Response
from pydantic import BaseModel, Field

from tussis.basics.language import tr
from tussis.phone.site import POLICY, site_files
from tussis.study.storage import activity, devices, participants
from tussis.web.context import Site

router = APIRouter()


@cache
def _files(method: str | None, model: Path | None, threshold: float | None) -> dict[str, bytes]:
    """Phones run `net` alone, whatever method the server counts by."""
    is_net = method in (None, "net")
    return site_files(model if is_net else None, threshold if is_net else None, can_pair=True)


@router.get("/phone")
def entrance() -> Response:
    return RedirectResponse("/phone/", 308)


@router.get("/phone/{name:path}")
def file(request: Request, name: str) -> Response:
    options, name = request.app.state.site.uploads.counter.options, name or "index.html"
    files = _files(options.method, options.model, options.threshold)
    if name not in files:
        raise HTTPException(404, tr("There is no such page."))
    headers = {"Content-Security-Policy": f"{POLICY}; frame-ancestors 'none'"}
    return Response(
        files[name], 200, headers, mimetypes.guess_type(name)[0] or "application/octet-stream"
    )


class Pairing(BaseModel):
    code: Annotated[str, Field(max_length=100)]
    name: Annotated[str, Field(min_length=1, max_length=100)]


@router.post("/api/v1/pair")
def pair(request: Request, given: Pairing) -> dict[str, str]:
    """`owner` tells the phone whether this is the participant that it had before."""
    site: Site = request.app.state.site
    offer, study = site.pairings.take(given.code), site.database.id
    with site.database.reading() as connection:
        person = offer and participants.by_id(connection, offer.participant_id)
    if not (offer and person):
        raise HTTPException(403, tr("This code has been used, or is too old. Ask for a new one."))
    with site.database.writing() as connection:
        token = devices.add_device(connection, person.id, given.name)
        activity.log(connection, offer.who, "paired a phone", person.id)
    return {
        "token": token,
        "owner": hashlib.sha256(f"{study} {person.id}".encode()).hexdigest()[:16],
    }

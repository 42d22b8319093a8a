"""Putting the site together."""

import mimetypes
from collections.abc import Collection
from pathlib import Path

from fastapi import APIRouter, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, RedirectResponse, Response
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from tussis.basics.language import LOCALES, sentence, tr
from tussis.errors import (
    LockedError,
    NotAllowedError,
    NotFoundError,
    OutOfDateError,
    StorageError,
    TussisError,
)
from tussis.web.context import BareSite, Site, render, templates
from tussis.web.desks import ONLY_DESK
from tussis.web.gate import Gate
from tussis.web.routes import (
    accounts,
    activity,
    adding,
    api,
    checking,
    diary,
    downloads,
    entry,
    originals,
    pages,
    phone,
    protocol,
    recordings,
    recount,
    review,
    settings,
    teaching,
    verify,
    worklist,
)

_PAGES = (
    *(entry, accounts, pages, downloads, review, teaching),
    *(adding, recordings, settings, protocol, activity, phone),
    *(verify, originals, checking, worklist, diary, recount),
)
_STATUSES: dict[type, int] = {
    NotAllowedError: 403,
    NotFoundError: 404,
    OutOfDateError: 409,
    LockedError: 423,
    StorageError: 503,
}


def make_app(site: Site, names: Collection[str] = (), more: Collection[APIRouter] = ()) -> FastAPI:
    """`names` are the host names that it answers to, besides localhost and bare addresses."""
    app = FastAPI(
        title="Tussis device API",
        version="1",
        openapi_url="/api/v1/openapi.json",
        docs_url=None,  # those pages load their scripts from elsewhere
        redoc_url=None,
    )
    app.include_router(api.router)
    for router in (*(module.router for module in _PAGES), *more):
        app.include_router(router, include_in_schema=False)
    return _finished(app, site, names)


def make_verifying_app(site: BareSite) -> FastAPI:
    return make_bare_app(site, verify.router, f"/verify/{ONLY_DESK}")


def make_bare_app(site: BareSite, router: APIRouter, first_page: str) -> FastAPI:
    """With no study."""
    app = FastAPI(openapi_url=None)
    app.include_router(entry.router)
    app.include_router(router)
    app.get("/")(lambda: RedirectResponse(first_page, 303))
    return _finished(app, site, names=())


def _finished(app: FastAPI, site: Site | BareSite, names: Collection[str]) -> FastAPI:
    app.state.site = site

    @app.get("/static/style.css", include_in_schema=False)
    def style() -> Response:
        """The reports' own."""
        return Response(templates().get_template("style.css").render(), media_type="text/css")

    @app.get("/static/words.js", include_in_schema=False)
    def words() -> Response:
        """The phone page has it too."""
        return Response((LOCALES / "words.js").read_bytes(), media_type="text/javascript")

    # Windows takes these from its registry, where they are often wrong.
    for suffix, type in {
        ".js": "text/javascript",
        ".css": "text/css",
        ".svg": "image/svg+xml",
        ".html": "text/html",
        ".png": "image/png",
    }.items():
        mimetypes.add_type(type, suffix)
    app.mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))
    for kind in (HTTPException, RequestValidationError, TussisError):
        app.add_exception_handler(kind, _explain)
    app.add_middleware(Gate, study=site.study, sessions=site.sessions, names=names)
    return app


def _explain(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        status, detail = error.status_code, error.detail
        detail = tr("There is no such page.") if detail == "Not Found" else detail
    elif isinstance(error, RequestValidationError):
        problems = (f"{'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors()[:5])
        status, detail = 422, "; ".join(problems)
    else:
        stale = tr("This was changed since you opened the page, so nothing was saved. Reload it.")
        known = (status for kind, status in _STATUSES.items() if isinstance(error, kind))
        status, detail = next(known, 400), sentence(str(error) or stale)
    if "text/html" in request.headers.get("accept", ""):
        note = getattr(request.state, "form", {}).get("note")
        return render(request, "error.html", status, problem=detail, unsaved_note=note)
    return JSONResponse({"detail": detail}, status)

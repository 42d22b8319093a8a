"""Every request passes here first. A route is closed unless it is named as open."""

import ipaddress
import re
import secrets
from collections.abc import Collection
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from tussis.basics.language import ENGLISH, known_locale, languages, number, speaking, tr
from tussis.study.api import Study
from tussis.web.sessions import Sessions

MAX_FORM, MAX_API, MAX_UPLOAD = 64 << 10, 2 << 20, 20 * 10**9  # bytes
OPEN = ("/sign-in", "/enter", "/api/v1/openapi.json", "/api/v1/offer", "/api/v1/pair", "/phone")
OPEN_FOLDERS = ("/static/", "/phone/")
LANGUAGE_COOKIE = "tussis_language"
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "media-src 'self'; connect-src 'self'; form-action 'self'; base-uri 'none'; "
        "frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def cookie_name(request: Request) -> str:
    """Browsers share cookies between the ports of a host."""
    return f"tussis_{(request.scope.get('server') or ('', 0))[1]}"


class Gate:
    def __init__(
        self, app: ASGIApp, study: Study | None, sessions: Sessions, names: Collection[str]
    ) -> None:
        self._app, self._study, self._sessions = app, study, sessions
        self._names = {"localhost", *(name.lower() for name in names)}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            if scope["type"] == "lifespan":
                await self._app(scope, receive, send)
            return

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in HEADERS.items():
                    headers.setdefault(name, value)
                if (code := request.query_params.get("lang")) in languages():
                    lasting = "Max-Age=31536000; Path=/; SameSite=Lax"
                    headers.append("Set-Cookie", f"{LANGUAGE_COOKIE}={code}; {lasting}")
            await send(message)

        path = scope["path"]
        is_upload = scope["method"] == "PUT" and f"{path}/".startswith("/uploads/")
        limit = MAX_UPLOAD if is_upload else MAX_API if path.startswith("/api/") else MAX_FORM
        request = Request(scope, _limited(receive, limit))
        app: ASGIApp
        with speaking(_locale(request)):
            try:
                if int(request.headers.get("content-length", 0)) > limit:
                    raise _too_large(limit)
                app = await self._refusal(request) or self._app
            except HTTPException as error:
                app = JSONResponse({"detail": error.detail}, error.status_code, error.headers)
            await app(scope, _replaying(request), send_guarded)

    async def _refusal(self, request: Request) -> Response | None:
        path, host = request.scope["path"], request.headers.get("host", "")
        if not self._is_ours(host):
            raise HTTPException(400, "This server does not answer to that name; see --name.")
        changes = request.method not in ("GET", "HEAD")
        origin = request.headers.get("origin")
        if changes and origin and origin.partition("://")[2].lower() != host.lower():
            raise HTTPException(403, "This request came from another site.")
        if path.startswith("/api/") and path not in OPEN:
            request.state.device = await run_in_threadpool(self._device, request)
            return None
        is_open = path in OPEN or path.startswith(OPEN_FOLDERS)
        cookie = request.cookies.get(cookie_name(request), "")
        session = await run_in_threadpool(self._sessions.find, cookie)
        if not (session or is_open):
            if not changes and "text/html" in request.headers.get("accept", ""):
                return RedirectResponse("/sign-in", 303)
            raise HTTPException(401, tr("You are signed out. Reload the page to sign in."))
        request.state.session, form = session, {}
        if request.method == "POST":
            request.state.body = await request.body()
            form = dict(parse_qsl(request.state.body.decode(errors="replace"), True))
        request.state.form = form
        if changes and session and not is_open:
            given = request.headers.get("x-csrf-token") or form.get("csrf", "")
            if not secrets.compare_digest(given.encode(), session.csrf.encode()):
                raise HTTPException(403, tr("This page is out of date. Reload it and try again."))
        return None

    def _is_ours(self, host: str) -> bool:
        """A bare address is safe: it takes a name to point another site's page at this server."""
        try:
            name = urlsplit(f"//{host}").hostname or ""
            return name in self._names or bool(ipaddress.ip_address(name))
        except ValueError:
            return False

    def _device(self, request: Request) -> Any:
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        study = self._study if scheme.lower() == "bearer" else None
        device = study and study.access.device_with(token.strip())
        if not device:
            raise HTTPException(401, "Unknown or revoked token.", {"WWW-Authenticate": "Bearer"})
        return device


def _locale(request: Request) -> str:
    """The language that was chosen, or else the browser's best, in the browser's region."""

    def preference(item: str) -> float:
        found = re.search(r";\s*q=(\d(\.\d*)?)", item)
        return float(found[1]) if found else 1

    offered = sorted(
        request.headers.get("accept-language", "").split(","), key=preference, reverse=True
    )
    tags = (known_locale(item.partition(";")[0].strip()) for item in offered if preference(item))
    browsers = [tag for tag in tags if tag]
    wishes = [request.query_params.get("lang"), request.cookies.get(LANGUAGE_COOKIE)]
    wishes += [tag.partition("-")[0] for tag in browsers]
    code = next((code for code in wishes if code and code in languages()), ENGLISH)
    return next((tag for tag in browsers if tag.startswith(f"{code}-")), code)


def _replaying(request: Request) -> Receive:
    """A body that the gate has read is given to the route too."""
    pending = [request.state.body] if hasattr(request.state, "body") else []

    async def receive() -> Message:
        return (
            {"type": "http.request", "body": pending.pop()} if pending else await request.receive()
        )

    return receive


def _too_large(limit: int) -> HTTPException:
    return HTTPException(413, tr("Too large: the limit is {count} bytes.", count=number(limit)))


def _limited(receive: Receive, limit: int) -> Receive:
    """A body need not declare its length."""
    total = 0

    async def counting() -> Message:
        nonlocal total
        message = await receive()
        total += len(message.get("body", b""))
        if total > limit:
            raise _too_large(limit)
        return message

    return counting

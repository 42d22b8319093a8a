"""Signing in and out."""

from fastapi import APIRouter, Request
from fastapi.responses import RedirectResponse, Response

from tussis.basics.language import tr
from tussis.web.context import Site, render
from tussis.web.gate import cookie_name
from tussis.web.sessions import TooManyTriesError

router = APIRouter()


def _form(request: Request, status: int = 200, problem: str = "") -> Response:
    site: Site = request.app.state.site
    return render(
        request,
        "sign_in.html",
        status,
        problem=problem,
        accounts=bool(site.study and site.study.access.accounts()),
        links=site.sessions.uses_links,
    )


def _welcome(request: Request, cookie: str) -> Response:
    response = RedirectResponse("/", 303)
    secure = request.url.scheme == "https"
    response.set_cookie(cookie_name(request), cookie, httponly=True, samesite="lax", secure=secure)
    return response


@router.get("/enter")
def enter(request: Request, token: str = "") -> Response:
    if request.state.session:
        return RedirectResponse("/", 303)
    cookie = request.app.state.site.sessions.with_link(token)
    return (
        _welcome(request, cookie) if cookie else _form(request, 403, tr("This link has been used."))
    )


@router.get("/sign-in")
def sign_in_form(request: Request) -> Response:
    return _form(request)


@router.post("/sign-in")
def sign_in(request: Request) -> Response:
    form, address = request.state.form, request.client.host if request.client else ""
    try:
        cookie = request.app.state.site.sessions.with_password(
            form.get("name", "").strip(), form.get("password", ""), address
        )
    except TooManyTriesError as error:
        return _form(request, 429, str(error))
    return (
        _welcome(request, cookie)
        if cookie
        else _form(request, 401, tr("The name or the password is wrong."))
    )


@router.post("/sign-out")
def sign_out(request: Request) -> Response:
    request.app.state.site.sessions.end(request.cookies[cookie_name(request)])
    response = RedirectResponse("/sign-in", 303)
    response.delete_cookie(cookie_name(request))
    return response

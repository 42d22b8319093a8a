"""Accounts, and one's own password."""

from fastapi import APIRouter, HTTPException
from fastapi.responses import RedirectResponse, Response

from tussis.basics.language import tr
from tussis.errors import UsageError
from tussis.study.api.access import ROLES
from tussis.web.context import Administrator, Anyone, Visit
from tussis.web.sessions import TooManyTriesError

router = APIRouter()


def _anothers(visit: Visit) -> str:
    """Nobody can lock themselves out, so an administrator always remains."""
    if visit.session.password_hash and visit.field("name") == visit.session.name:
        raise UsageError(tr("another administrator must change your own account"))
    return visit.field("name")


@router.get("/accounts")
def listed(visit: Administrator) -> Response:
    return visit.page("accounts.html", accounts=visit.study.access.accounts())


@router.post("/accounts")
def save(visit: Administrator) -> Response:
    """An account that exists keeps its password, unless one is given."""
    name, role, password = _anothers(visit), visit.field("role"), visit.secret("password")
    if role not in ROLES:
        raise HTTPException(422, f"role: one of {', '.join(ROLES)}")
    visit.study.access.set_account(name, role, password or None, bool(visit.field("new")))
    return RedirectResponse("/accounts", 303)


@router.post("/accounts/remove")
def remove(visit: Administrator) -> Response:
    visit.study.access.remove_account(_anothers(visit))
    return RedirectResponse("/accounts", 303)


@router.get("/password")
def password_form(visit: Anyone, changed: bool = False) -> Response:
    return visit.page("password.html", changed=changed)


@router.post("/password")
def change_password(visit: Anyone) -> Response:
    if visit.secret("password") != visit.secret("again"):
        raise UsageError(tr("the two new passwords differ"))
    try:
        visit.site.sessions.change_password(
            visit.session, visit.secret("old"), visit.secret("password")
        )
    except TooManyTriesError as error:
        raise HTTPException(429, str(error)) from error
    return RedirectResponse("/password?changed=true", 303)

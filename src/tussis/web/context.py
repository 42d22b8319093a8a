"""What every route is handed."""

from dataclasses import dataclass, field
from functools import cache
from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import Depends, HTTPException, Request
from fastapi.responses import HTMLResponse
from jinja2 import ChoiceLoader, Environment, PackageLoader
from sqlalchemy import Connection

from tussis.basics.language import (
    for_scripts,
    language,
    languages,
    moment_name,
    own_name,
    sentence,
    tr,
)
from tussis.events import clock
from tussis.measures.hours import from_ms
from tussis.study.analysis.summary import Summary
from tussis.study.report.pages import environment
from tussis.study.storage import activity, participants
from tussis.study.storage.database import Database
from tussis.web import actions
from tussis.web.overview import CohortRows
from tussis.web.pairing import Pairings
from tussis.web.sessions import Session, Sessions
from tussis.web.uploads.queue import Uploads


@dataclass(frozen=True)
class Site:
    database: Database
    sessions: Sessions
    cohort_rows: CohortRows
    uploads: Uploads
    #: Whether it is one person's own, and so opens on their nights.
    is_personal: bool = False
    pairings: Pairings = field(default_factory=Pairings)


@cache
def templates() -> Environment:
    loader = ChoiceLoader([PackageLoader("tussis.web"), PackageLoader("tussis.study.report")])
    pages = environment().overlay(loader=loader)
    pages.filters["when"] = lambda ms, zone=None: moment_name(from_ms(ms).astimezone(zone))
    pages.filters["word"] = lambda name: sentence(tr(str(name).replace("_", " ")))[:-1]
    pages.filters |= {"clock": clock, "action": actions.translated}
    return pages


def _in_other_languages(request: Request) -> list[tuple[str, str, str]]:
    """Each one's code, its name, and this page in it."""
    is_plain = request.method == "GET" and request.url.path != "/enter"
    path, query = ("", dict(request.query_params)) if is_plain else ("/", {})
    return [
        (code, own_name(code), f"{path}?{urlencode(query | {'lang': code})}")
        for code in languages()
        if code != language()
    ]


def render(request: Request, template: str, status: int = 200, **values: Any) -> HTMLResponse:
    everywhere = {
        "session": getattr(request.state, "session", None),
        "path": request.url.path,
        "is_personal": request.app.state.site.is_personal,
        "other_languages": _in_other_languages(request),
        "words": for_scripts(language(), "web/"),
    }
    return HTMLResponse(templates().get_template(template).render(everywhere | values), status)


class Visit:
    """One request by someone who is signed in."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.site: Site = request.app.state.site
        self.database = self.site.database
        self.session: Session = request.state.session

    def field(self, name: str) -> str:
        return str(self.request.state.form.get(name, "")).strip()

    def secret(self, name: str) -> str:
        """A password, whose spaces are its own."""
        return str(self.request.state.form.get(name, ""))

    def person(self, connection: Connection, id: int) -> participants.Participant:
        if person := participants.by_id(connection, id):
            return person
        raise HTTPException(404, tr("There is no such participant."))

    def summary(self, connection: Connection, id: int) -> Summary:
        return Summary.load(connection, self.person(connection, id))

    def log(
        self,
        connection: Connection,
        action: str,
        participant_id: int | None = None,
        detail: str | None = None,
    ) -> None:
        activity.log(connection, self.session.name, action, participant_id, detail)

    def check_seen(self, current: str) -> None:
        """A form says what it was showing, so that it cannot undo another page's change."""
        if self.request.state.form.get("seen", current) != current:
            raise HTTPException(
                409,
                tr("This was changed since you opened the page, so nothing was saved. Reload it."),
            )

    def page(self, template: str, **values: Any) -> HTMLResponse:
        return render(self.request, template, **values)


def _administrator(request: Request) -> Visit:
    visit = Visit(request)
    if not visit.session.is_administrator:
        raise HTTPException(403, tr("Only an administrator can do this."))
    return visit


def _sighted(request: Request) -> Visit:
    visit = Visit(request)
    if visit.session.is_blind:
        raise HTTPException(403, tr("Your account is kept blind to groups and trends."))
    return visit


Sighted = Annotated[Visit, Depends(_sighted)]
Anyone = Annotated[Visit, Depends(Visit)]
Administrator = Annotated[Visit, Depends(_administrator)]

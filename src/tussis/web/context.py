"""What every route is handed."""

from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Request
from fastapi.responses import HTMLResponse
from jinja2 import ChoiceLoader, Environment, PackageLoader
from sqlalchemy import Connection

from tussis.measures.hours import from_ms
from tussis.study.analysis.summary import Summary
from tussis.study.report.pages import environment
from tussis.study.storage import activity, participants
from tussis.study.storage.database import Database
from tussis.web.overview import CohortRows
from tussis.web.sessions import Session, Sessions
from tussis.web.uploads import Uploads


@dataclass(frozen=True)
class Site:
    database: Database
    sessions: Sessions
    cohort_rows: CohortRows
    uploads: Uploads


@cache
def templates() -> Environment:
    loader = ChoiceLoader([PackageLoader("tussis.web"), PackageLoader("tussis.study.report")])
    pages = environment().overlay(loader=loader)
    pages.filters["when"] = lambda ms, zone=None: (
        f"{from_ms(ms).astimezone(zone):%d %b %Y, %H:%M}".lstrip("0")
    )
    pages.filters["words"] = lambda name: str(name).replace("_", " ").capitalize()
    return pages


def render(request: Request, template: str, status: int = 200, **values: Any) -> HTMLResponse:
    session = getattr(request.state, "session", None)
    page = (
        templates().get_template(template).render(session=session, path=request.url.path, **values)
    )
    return HTMLResponse(page, status)


class Visit:
    """One request by someone who is signed in."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.site: Site = request.app.state.site
        self.database = self.site.database
        self.session: Session = request.state.session

    def field(self, name: str) -> str:
        return str(self.request.state.form.get(name, "")).strip()

    def person(self, connection: Connection, id: int) -> participants.Participant:
        if person := participants.by_id(connection, id):
            return person
        raise HTTPException(404, "There is no such participant.")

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
                409, "This was changed since you opened the page, so nothing was saved. Reload it."
            )

    def page(self, template: str, **values: Any) -> HTMLResponse:
        return render(self.request, template, **values)


def _administrator(request: Request) -> Visit:
    visit = Visit(request)
    if not visit.session.is_administrator:
        raise HTTPException(403, "Only an administrator can do this.")
    return visit


Anyone = Annotated[Visit, Depends(Visit)]
Administrator = Annotated[Visit, Depends(_administrator)]

"""What every route is handed."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import Depends, HTTPException, Request
from fastapi.responses import HTMLResponse
from jinja2 import ChoiceLoader, Environment, PackageLoader

from tussis.basics.language import (
    for_scripts,
    language,
    languages,
    own_name,
    sentence,
    tr,
    trn,
)
from tussis.events import clock
from tussis.study.adding.findings import Finding
from tussis.study.adding.uploads.queue import Uploads
from tussis.study.api import Study
from tussis.study.report.overview import CohortRows
from tussis.study.report.pages import environment
from tussis.web.desks import Desks
from tussis.web.pairing import Pairings
from tussis.web.sessions import Session, Sessions


@dataclass(frozen=True)
class Site:
    #: It is held open.
    study: Study
    sessions: Sessions
    cohort_rows: CohortRows
    uploads: Uploads
    #: Whether it is one person's own, and so opens on their nights.
    is_personal: bool = False
    pairings: Pairings = field(default_factory=Pairings)
    desks: Desks = field(default_factory=Desks)

    @property
    def keeps_clips(self) -> bool:
        return self.uploads.counter.keep_clips


@dataclass(frozen=True)
class BareSite:
    """One with no study: that of `tussis verify`, or of the app before a study is chosen."""

    sessions: Sessions
    desks: Desks = field(default_factory=Desks)
    study = None
    is_personal = True
    keeps_clips = False


@cache
def templates() -> Environment:
    loader = ChoiceLoader([PackageLoader("tussis.web"), PackageLoader("tussis.study.report")])
    pages = environment().overlay(loader=loader)
    pages.filters["word"] = lambda name: sentence(tr(str(name).replace("_", " ")))[:-1]
    pages.filters |= {"clock": clock, "device": _device_in_words}
    return pages


def _device_in_words(stored: str) -> str:
    """A study compares this text from one recording to the next, so it is stored in one form."""

    def channels(found: re.Match[str]) -> str:
        return trn("{count} channel", "{count} channels", int(found[1]))

    numbered = re.sub(r"^device (\d+):", lambda n: tr("device {number}:", number=n[1]), stored)
    return re.sub(r"(\d+) channels", channels, numbered)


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
    session = getattr(request.state, "session", None)
    everywhere = {
        "session": session,
        "notice": session.take_notice() if session else "",
        "keep_clips": request.app.state.site.keeps_clips,
        "path": request.url.path,
        "is_personal": request.app.state.site.is_personal,
        "has_pages": request.app.state.site.study is not None,
        "is_desktop": hasattr(request.app.state, "desktop"),
        "other_languages": _in_other_languages(request),
        "words": for_scripts(language(), "web/"),
    }
    return HTMLResponse(templates().get_template(template).render(everywhere | values), status)


class Visit:
    """One request by someone who is signed in."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.site: Site = request.app.state.site
        self.session: Session = request.state.session
        self.study = self.site.study.acting_as(self.session.name)

    def has(self, name: str) -> bool:
        return name in self.request.state.form

    def field(self, name: str) -> str:
        return str(self.request.state.form.get(name, "")).strip()

    def secret(self, name: str) -> str:
        """A password, whose spaces are its own."""
        return str(self.request.state.form.get(name, ""))

    @property
    def reason(self) -> str | None:
        return self.field("reason") or None

    @property
    def seen(self) -> str | None:
        """A form says what it was showing, so that it cannot undo another page's change."""
        return self.request.state.form.get("seen")

    def notify(self, text: str) -> None:
        """The next page shows it, once."""
        self.session.notice = text

    def tell(self, found: Iterable[Finding]) -> None:
        """The next page shows what a change has done."""
        self.notify(" ".join(f"{str(finding).removesuffix('.')}." for finding in found))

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

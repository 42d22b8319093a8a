"""One server that shows whichever study was last chosen."""

import threading
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path

from fastapi import APIRouter, FastAPI
from starlette.types import Receive, Scope, Send

from tussis.basics.language import tr
from tussis.detection.batch import CountOptions
from tussis.errors import TussisError
from tussis.study.api import Study
from tussis.web.app import make_app, make_bare_app
from tussis.web.context import BareSite, Site
from tussis.web.personal import own_study
from tussis.web.sessions import Sessions

FIRST_PAGE = "/start"


class Desktop:
    def __init__(self, sessions: Sessions, pages: APIRouter, stop: Callable[[], None]) -> None:
        self.stop = stop
        #: That of the study that is open.
        self.path: Path | None = None
        self._sessions, self._pages = sessions, pages
        self._held, self._turn = ExitStack(), threading.Lock()
        self._site: Site | None = None
        self._show(make_bare_app(BareSite(sessions), pages, FIRST_PAGE))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await self._app(scope, receive, send)

    def _show(self, app: FastAPI) -> None:
        app.state.desktop = self
        self._app = app

    def check_idle(self) -> None:
        """Leaving a study deletes the files that wait in it."""
        states = [own.state for own in self._site.uploads.current()] if self._site else []
        if {"waiting", "counting"} & set(states):
            raise TussisError(
                tr("recordings are still being counted. Wait for them, or discard them first")
            )

    def open(self, path: Path) -> None:
        """It is made if it is not there. If it cannot be opened, the last one stays."""
        with self._turn, ExitStack() as stack:
            if path == self.path:
                return
            self.check_idle()
            path.parent.mkdir(0o700, exist_ok=True)
            study = stack.enter_context(Study(path).held_open(create=True))
            with suppress(TussisError):  # the next start tries again
                study.people.finish_erasing()
            site = Site(
                study=study,
                sessions=self._sessions,
                cohort_rows=stack.enter_context(study.results.overview()),
                uploads=stack.enter_context(study.additions.uploads(CountOptions(), False)),
                is_personal=path == own_study(),
            )
            stack.enter_context(closing(site.desks))
            self._sessions.turn_to(study)
            self._show(make_app(site, more=[self._pages]))
            last, self._held, self._site, self.path = self._held, stack.pop_all(), site, path
            last.close()

    def close(self) -> None:
        self._held.close()

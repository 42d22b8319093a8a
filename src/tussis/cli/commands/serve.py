"""`tussis serve`."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from typing import TYPE_CHECKING, Annotated

import typer

from tussis.cli import options
from tussis.cli.commands.study.options import KeepClips, Screened, open_study
from tussis.cli.output.console import tell
from tussis.errors import TussisError, UsageError

if TYPE_CHECKING:
    from tussis.study.adding.uploads.queue import Uploads


def serve(
    study: Annotated[
        str | None,
        typer.Argument(
            metavar="[STUDY]", help="A SQLite file or a PostgreSQL URL.  [default: your own nights]"
        ),
    ] = None,
    port: Annotated[
        int, typer.Option(min=0, max=65535, metavar="N", help="0 takes any free one.")
    ] = 8750,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Any but this computer's own needs accounts.")
    ] = "127.0.0.1",
    name: Annotated[
        list[str] | None,
        typer.Option(metavar="HOST", help="A name that people reach it by; needs accounts."),
    ] = None,
    browser: Annotated[bool, typer.Option(help="Open the link, when run from a terminal.")] = True,
    keep_clips: KeepClips = False,
    screened: Screened = None,
    method: options.Method = None,
    model: options.ModelFile = None,
    threshold: options.Threshold = None,
) -> None:
    """Open your nights, or a study, in the browser: add recordings, review, see the trend.

    \b
    Examples:
      tussis serve
      tussis serve clinic.db
      tussis serve clinic.db --name cough.clinic.example   (behind a TLS proxy)
    """
    from tussis.detection.batch import CountOptions
    from tussis.keeping.delivery.uplink import is_loopback
    from tussis.web import personal
    from tussis.web.app import make_app
    from tussis.web.context import Site
    from tussis.web.serving import Server
    from tussis.web.sessions import Sessions

    counting, is_local = CountOptions(method, model, threshold), is_loopback(host) and not name
    counting.detector()
    path = str(personal.own_study()) if study is None else study
    with open_study(path).held_open(create=True) as own, own.results.overview() as cohort_rows:
        if not is_local and not own.access.accounts():
            raise UsageError("serving others needs accounts; add one with 'tussis study account'")
        own.settings.choose_sound(screened)
        server = Server(host, port)
        try:
            own.people.finish_erasing()
        except TussisError as error:
            tell("warning", str(error))
        with server, _uploads(own.additions.uploads(counting, keep_clips)) as uploads:
            sessions = Sessions(own, server.announce if is_local else None)
            site = Site(own, sessions, cohort_rows, uploads, is_personal=study is None)
            app = make_app(site, [host, *(name or ())])
            site.cohort_rows.current(patience=0)
            where = "on this computer" if is_local else f"at {server.address}"
            print(f"Serving {own.name} {where}. Ctrl-C stops.", flush=True)
            if not is_loopback(host):
                tell(
                    "warning", "this is plain HTTP; put TLS in front of it, as docs/server.md shows"
                )
            site.sessions.new_link()
            with closing(site.desks):
                server.run(app, browser)


@contextmanager
def _uploads(opening: AbstractContextManager["Uploads"]) -> Iterator["Uploads"]:
    def name_the_uncounted() -> None:
        for name in uploads.interrupted():
            tell("warning", f"{name}: was not counted before the server stopped; add it again")

    with opening as uploads:
        name_the_uncounted()
        yield uploads
    with suppress(OSError):  # the terminal may be gone
        name_the_uncounted()

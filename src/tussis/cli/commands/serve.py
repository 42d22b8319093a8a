"""`tussis serve`."""

import os
import socket
import sys
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import TYPE_CHECKING, Annotated

import typer

from tussis.cli import options
from tussis.cli.commands.study.options import KeepClips, Screened, open_study
from tussis.cli.output.console import on_stop, tell
from tussis.errors import TussisError, UsageError, describe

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
    import uvicorn

    from tussis.detection.batch import CountOptions
    from tussis.keeping.delivery.uplink import is_loopback
    from tussis.web import personal
    from tussis.web.app import make_app
    from tussis.web.context import Site
    from tussis.web.sessions import Sessions

    counting, is_local = CountOptions(method, model, threshold), is_loopback(host) and not name
    counting.detector()
    path = str(personal.own_study()) if study is None else study
    with open_study(path).held_open(create=True) as own, own.results.overview() as cohort_rows:
        if not is_local and not own.access.accounts():
            raise UsageError("serving others needs accounts; add one with 'tussis study account'")
        own.settings.choose_sound(screened)
        listener = _listen(host, port)
        address = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
        links: list[str] = []

        def announce(token: str) -> None:
            links.append(f"{address}/enter?token={token}")
            print(
                f"{'Open' if len(links) == 1 else 'For another browser, open'} {links[-1]}",
                flush=True,
            )

        try:
            own.people.finish_erasing()
        except TussisError as error:
            tell("warning", str(error))
        with listener, _uploads(own.additions.uploads(counting, keep_clips)) as uploads:
            sessions = Sessions(own, announce if is_local else None)
            site = Site(own, sessions, cohort_rows, uploads, is_personal=study is None)
            app = make_app(site, [host, *(name or ())])
            site.cohort_rows.current(patience=0)
            where = "on this computer" if is_local else f"at {address}"
            print(f"Serving {own.name} {where}. Ctrl-C stops.", flush=True)
            if not is_loopback(host):
                tell(
                    "warning", "this is plain HTTP; put TLS in front of it, as docs/server.md shows"
                )
            site.sessions.new_link()
            if links and browser and sys.stdout.isatty():
                _open(links[0])
            # The access log would hold the one-time link and files' names.
            config = uvicorn.Config(
                app,
                log_level="warning",
                access_log=False,
                server_header=False,
                timeout_graceful_shutdown=5,
            )
            server = uvicorn.Server(config)
            # Uvicorn raises a signal again once it has stopped. The uploads must still be deleted.
            on_stop(lambda: setattr(server, "should_exit", True))
            server.run([listener])


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=1024)
    except OSError as error:
        raise TussisError(
            f"{host}:{port}: {describe(error)}; choose another with --port"
        ) from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _open(link: str) -> None:
    """Not without a screen, where a text browser would take over the terminal."""
    if sys.platform != "linux" or {"DISPLAY", "WAYLAND_DISPLAY"} & os.environ.keys():
        threading.Thread(target=webbrowser.open, args=(link,), daemon=True).start()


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

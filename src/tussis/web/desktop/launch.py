"""Starting the app, or opening the one that is already running."""

import time
import webbrowser
from contextlib import closing, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from tussis.errors import TussisError
from tussis.web.personal import data_folder

_PATIENCE = 180  # seconds for one that is still starting, on a slow computer


def launch(port: int, opens_browser: bool) -> None:
    folder = data_folder()
    lock, link_file = FileLock(folder / "app.lock"), folder / "app.link"
    deadline = time.monotonic() + _PATIENCE
    while time.monotonic() < deadline:
        with suppress(Timeout), lock.acquire(timeout=1):
            link_file.unlink(missing_ok=True)
            try:
                _serve(port, link_file, opens_browser)
            finally:
                link_file.unlink(missing_ok=True)
            return
        with suppress(OSError):
            if link := link_file.read_text("ascii"):
                _reopen(link, opens_browser)
                return
    raise TussisError("Tussis is already running, and does not answer; restart the computer")


def _reopen(link: str, opens_browser: bool) -> None:
    from tussis.web.serving import has_screen

    print(f"Tussis is already running. Open {link}", flush=True)
    if opens_browser and has_screen():
        webbrowser.open(link)


def _serve(port: int, link_file: Path, opens_browser: bool) -> None:
    """The file always has the next one-time link. Only this user can read its folder."""
    from tussis.web.desktop import routes, shelf
    from tussis.web.desktop.switching import Desktop
    from tussis.web.serving import Server, open_in_browser
    from tussis.web.sessions import Sessions

    def announce(token: str) -> None:
        link_file.touch(0o600)
        link_file.write_text(server.link(token), "ascii")

    def stop() -> None:
        link_file.unlink(missing_ok=True)  # so that a start meanwhile waits its turn
        server.stop()

    shelf.clear_passing()
    with Server("127.0.0.1", port) as server:
        sessions = Sessions(None, announce)
        with closing(Desktop(sessions, routes.router, stop)) as desktop:
            sessions.new_link()
            link = link_file.read_text("ascii")
            print(f"Open {link}\nQuit on the page stops Tussis, as does Ctrl-C.", flush=True)
            if opens_browser:
                open_in_browser(link)
            server.run(desktop, opens_browser=False)

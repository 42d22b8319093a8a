"""Running a web app: its socket, its one-time links, and stopping it."""

import os
import socket
import sys
import threading
import webbrowser
from typing import Any, Self

import uvicorn

from tussis.basics.parallel.stopping import on_stop
from tussis.errors import TussisError, describe


class Server:
    def __init__(self, host: str, port: int) -> None:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            self._socket = socket.create_server((host, port), family=family, backlog=1024)
        except OSError as error:
            raise TussisError(
                f"{host}:{port}: {describe(error)}; choose another with --port"
            ) from error
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        name = f"[{host}]" if ":" in host else host
        self.address = f"http://{name}:{self._socket.getsockname()[1]}"
        self._links: list[str] = []
        self._running: uvicorn.Server | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._socket.close()

    def link(self, token: str) -> str:
        return f"{self.address}/enter?token={token}"

    def announce(self, token: str) -> None:
        self._links.append(self.link(token))
        invitation = "Open" if len(self._links) == 1 else "For another browser, open"
        print(f"{invitation} {self._links[-1]}", flush=True)

    def run(self, app: Any, opens_browser: bool) -> None:
        if self._links and opens_browser and sys.stdout.isatty():
            open_in_browser(self._links[0])
        # The access log would hold the one-time link and files' names.
        config = uvicorn.Config(
            app,
            log_level="warning",
            access_log=False,
            server_header=False,
            timeout_graceful_shutdown=5,
        )
        self._running = uvicorn.Server(config)
        # Uvicorn raises a signal again once it has stopped. The uploads must still be deleted.
        if threading.current_thread() is threading.main_thread():
            on_stop(self.stop)
        self._running.run([self._socket])

    def stop(self) -> None:
        if self._running:
            self._running.should_exit = True


def open_in_browser(link: str) -> None:
    """Not without a screen, where a text browser would take over the terminal."""
    if has_screen():
        threading.Thread(target=webbrowser.open, args=(link,), daemon=True).start()


def has_screen() -> bool:
    return sys.platform != "linux" or bool(
        {"DISPLAY", "WAYLAND_DISPLAY", "BROWSER"} & {*os.environ}
    )

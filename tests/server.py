"""A real `tussis serve` on loopback, and ways into it."""

import os
import re
import shutil
import subprocess
import sys
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import httpx


class Server:
    def __init__(self, study, *options, port=0, env=None, command="serve"):
        arguments = [
            sys.executable,
            "-m",
            "tussis",
            command,
            *filter(None, [study]),
            "--port",
            port,
            *options,
        ]
        self.process = subprocess.Popen(
            list(map(str, arguments)), stdout=subprocess.PIPE, text=True, env=env
        )
        self._first = next(line for line in self.process.stdout if "http://" in line)
        self.url = re.search(r"http://[\d.]+:\d+", self._first)[0]
        self.port = int(self.url.rpartition(":")[2])

    def link(self):
        """The next one-time link."""
        line, self._first = self._first or self.process.stdout.readline(), None
        return line.split()[-1]

    def client(self, name=None, password=None, link=False):
        """Signed in, if it is given a way to, with the CSRF token among its headers."""
        client = httpx.Client(base_url=self.url, trust_env=False, timeout=120)
        if link or name:
            form = {"name": name, "password": password}
            entered = client.get(self.link()) if link else client.post("/sign-in", data=form)
            assert entered.status_code == 303
            client.headers["X-CSRF-Token"] = re.search(
                r'"csrf" content="(.*?)"', client.get("/").text
            )[1]
        return client

    def kill(self):
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()


def find_chromium():
    return (
        os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    )


def launch(playwright, *flags):
    return playwright.chromium.launch(
        executable_path=find_chromium(), args=["--disable-quic", *flags]
    )


@contextmanager
def browser(*flags):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield launch(playwright, *flags)


@contextmanager
def static_site(folder, asked=None):
    """Any plain host, on loopback. The paths that it is asked for are added to `asked`."""

    class Quiet(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            if asked is not None:
                asked.append(getattr(self, "path", ""))

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=folder)) as host:
        threading.Thread(target=host.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{host.server_port}"
        host.shutdown()

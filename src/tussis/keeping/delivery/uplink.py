"""A device's side of the API."""

import hashlib
import ipaddress
import json
import os
import socket
import ssl
import urllib.error
import urllib.request
from collections.abc import Callable
from http.client import HTTPException
from pathlib import Path
from urllib.parse import quote, urlsplit

from platformdirs import user_state_path

from tussis.basics.formats.output import write_file
from tussis.basics.formats.text import read_text
from tussis.detection.detectors import NEWEST
from tussis.errors import TussisError, UsageError
from tussis.keeping.delivery.outbox import Body, Outbox, Unreachable

_TIMEOUT, _ASKING = 20, 5  # seconds


def default_queue(server: str, token: str) -> Path:
    """One for each token, so that nothing is ever sent as another participant's."""
    name = hashlib.sha256(f"{server.rstrip('/')} {token}".encode()).hexdigest()[:12]
    return user_state_path("tussis") / f"queue-{name}.db"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class Uplink(Outbox):
    def __init__(
        self, server: str, token: str, queue: Path, notify: Callable[[str], None], pause: float = 5
    ) -> None:
        try:
            parts = urlsplit(server)
            host, _ = parts.netloc.encode("idna").decode(), parts.port
        except ValueError as error:
            raise UsageError(f"{server}: is not an address ({error})") from error
        if parts.scheme not in ("http", "https") or not parts.hostname:
            raise UsageError(f"{server}: a server's address starts with https://")
        if not (token.isascii() and token.isprintable()):
            raise UsageError("the token is not one that Tussis made")
        if parts.scheme == "http" and not is_loopback(parts.hostname):
            notify(f"{server} is not https, so results and the token travel unencrypted")
        self._url = f"{parts.scheme}://{host}{quote(parts.path.rstrip('/'), '/%')}/api/v1"
        self._token = token
        super().__init__(self._put, queue, notify, pause)

    def release(self) -> str:
        """That whose models count for the study. While it is away, its last answer holds."""
        remembered = self.queue.with_name(f"{self.queue.name}.release")
        try:
            release = self._ask_release()
        except (OSError, HTTPException, ValueError, KeyError, TypeError):
            if remembered.exists():
                return remembered.read_text()
            self._notify(
                "the server cannot say which detector the study keeps, so the newest is used; "
                "start again once it can be reached"
            )
            return NEWEST
        write_file(remembered, release.encode())
        return release

    def _ask_release(self) -> str:
        request = urllib.request.Request(f"{self._url}/detector")
        request.add_unredirected_header("Authorization", f"Bearer {self._token}")
        try:
            with urllib.request.urlopen(request, timeout=_ASKING) as response:
                return str(json.loads(response.read(1 << 14))["release"])
        except urllib.error.HTTPError as error:
            with error:
                if error.code == 404:  # it is of a release that had no such call
                    return "0.2"
                raise

    def _put(self, recording: str, body: Body) -> None:
        request = urllib.request.Request(
            f"{self._url}/recordings/{recording}", json.dumps(body).encode(), method="PUT"
        )
        request.add_unredirected_header("Authorization", f"Bearer {self._token}")
        request.add_header("Content-Type", "application/json")
        try:
            with urllib.request.urlopen(request, timeout=_TIMEOUT) as response:
                if response.status != 204:
                    raise Unreachable("something else answers, such as a network's sign-in page")
        except urllib.error.HTTPError as error:
            with error:
                raise TussisError(_refusal(error)) from error
        except (OSError, HTTPException) as error:
            cause = error.reason if isinstance(error, urllib.error.URLError) else error
            raise Unreachable(_failure(cause)) from error


def open_uplink(
    server: str, token_file: Path | None, queue: Path | None, notify: Callable[[str], None]
) -> Uplink:
    given = read_text(token_file, 1 << 20) if token_file else os.environ.get("TUSSIS_TOKEN", "")
    if not (token := given.strip()):
        raise UsageError("--server needs the device's token, in --token-file or in TUSSIS_TOKEN")
    return Uplink(server, token, queue or default_queue(server, token), notify)


def _refusal(error: urllib.error.HTTPError) -> str:
    if error.code == 401:
        return "the server does not accept this token"
    try:
        reason = str(json.loads(error.read(1 << 14))["detail"])[:500].rstrip(".")
    except (OSError, ValueError, KeyError, TypeError):
        reason = error.headers.get("Location", error.reason)
    return f"the server answers {error.code} ({reason})"


def _failure(cause: object) -> str:
    if isinstance(cause, ssl.SSLCertVerificationError):
        return (
            f"the server's certificate is not trusted ({cause.verify_message}); check this "
            "device's clock, or name your authority's certificate in SSL_CERT_FILE"
        )
    if isinstance(cause, ssl.SSLError):
        return f"no secure connection could be made ({cause.reason}); does the server speak https?"
    unknown = isinstance(cause, socket.gaierror)
    return "the server cannot be reached" + ", since its name is not known" * unknown

"""A device's side of the API: a queue on its disk, and a thread that empties it."""

import base64
import hashlib
import ipaddress
import json
import sqlite3
import threading
import urllib.error
import urllib.request
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict
from http.client import HTTPException
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from platformdirs import user_state_path

from tussis.errors import TussisError, UsageError
from tussis.measures.hours import from_ms
from tussis.study.findings import Findings
from tussis.study.store import Recording

QUEUE_FORMAT = 1
MAX_ITEMS = 2000  # events, or spans, in one request
_TIMEOUT = 20  # seconds


def to_wire(recording: Recording, found: Findings) -> dict[str, Any]:
    """The body of a request. It has no place for audio."""
    events = [
        {
            **{
                key: value
                for key, value in asdict(d).items()
                if key not in ("sketch", "clip", "length")
            },
            "sketch": d.sketch
            and {"samples": d.length, "data": base64.b64encode(d.sketch).decode()},
        }
        for d in found.detections
    ]
    return {
        "name": recording.name[:200],
        "start": from_ms(recording.start_ms).isoformat(),
        "detector": asdict(found.origin),
        "events": events,
        "coverage": [asdict(stretch) for stretch in found.coverage],
    }


def default_queue(server: str, token: str) -> Path:
    """One for each token, so that nothing is ever sent as another participant's."""
    name = hashlib.sha256(f"{server.rstrip('/')} {token}".encode()).hexdigest()[:12]
    return user_state_path("tussis") / f"queue-{name}.db"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class Uplink:
    """A delivery leaves the queue only once the server has it. The server ignores repeats."""

    def __init__(
        self, server: str, token: str, queue: Path, notify: Callable[[str], None], pause: float = 5
    ) -> None:
        parts = urlsplit(server)
        if parts.scheme not in ("http", "https") or not parts.hostname:
            raise UsageError(f"{server}: a server's address starts with https://")
        if not (token.isascii() and token.isprintable()):
            raise UsageError("the token is not one that Tussis made")
        if parts.scheme == "http" and not is_loopback(parts.hostname):
            notify(f"{server} is not https, so results and the token travel unencrypted")
        self._url, self._token = f"{server.rstrip('/')}/api/v1/recordings", token
        self.queue, self._notify, self._pause = queue, notify, pause
        self._trouble: str | None = None
        self._closing = threading.Event()
        queue.parent.mkdir(parents=True, exist_ok=True)
        queue.touch(0o600)
        with self._connection() as db:
            if db.execute("PRAGMA user_version").fetchone()[0] > QUEUE_FORMAT:
                raise TussisError(f"{queue}: was written by a newer version; upgrade Tussis")
            db.execute(
                "CREATE TABLE IF NOT EXISTS queue "
                "(id INTEGER PRIMARY KEY AUTOINCREMENT, recording TEXT, body TEXT)"
            )
            db.execute(f"PRAGMA user_version = {QUEUE_FORMAT}")
        self._thread = threading.Thread(target=self._keep_sending, daemon=True)
        self._thread.start()

    def deliver(self, recording: Recording, found: Findings) -> None:
        row = recording.digest, json.dumps(to_wire(recording, found))
        with self._connection() as db:
            db.execute("INSERT INTO queue (recording, body) VALUES (?, ?)", row)

    @property
    def waiting(self) -> int:
        with self._connection() as db:
            return int(db.execute("SELECT count(*) FROM queue").fetchone()[0])

    def close(self) -> None:
        """Try once more. What is left goes at the next start."""
        self._closing.set()
        self._thread.join(_TIMEOUT)
        if self.waiting:
            self._notify(f"some results are not sent yet; they wait in {self.queue}")

    @contextmanager
    def _connection(self) -> Iterator[sqlite3.Connection]:
        try:
            with closing(sqlite3.connect(self.queue, timeout=60)) as db, db:
                yield db
        except sqlite3.Error as error:
            raise TussisError(f"{self.queue}: {error}") from error

    def _keep_sending(self) -> None:
        while True:
            is_last = self._closing.wait(self._pause)
            try:
                trouble = self._send_all()
            except TussisError as error:
                trouble = str(error)
            if trouble != self._trouble:
                self._notify(
                    f"{trouble}; results wait on this device" if trouble else "sending again"
                )
            self._trouble = trouble
            if is_last:
                return

    def _send_all(self) -> str | None:
        """A recording that the server refuses stays queued, and does not hold up the others."""
        trouble = None
        with self._connection() as db:
            recordings = [row[0] for row in db.execute("SELECT DISTINCT recording FROM queue")]
        for recording in recordings:
            try:
                while self._send_some(recording):
                    pass
            except urllib.error.HTTPError as error:
                refused = "the server does not accept this token"
                trouble = refused if error.code == 401 else f"the server answers {error.code}"
            except (OSError, HTTPException):
                return "the server cannot be reached"
        return trouble

    def _send_some(self, recording: str) -> bool:
        with self._connection() as db:
            query = "SELECT id, body FROM queue WHERE recording = ? ORDER BY id LIMIT 500"
            rows = db.execute(query, [recording]).fetchall()
        if not rows:
            return False
        last, body = rows[0][0], json.loads(rows[0][1])
        for id, text in rows[1:]:
            more = json.loads(text)
            if any(len(body[key]) + len(more[key]) > MAX_ITEMS for key in ("events", "coverage")):
                break
            body["events"] += more["events"]
            body["coverage"] += more["coverage"]
            last = id
        request = urllib.request.Request(
            f"{self._url}/{recording}", json.dumps(body).encode(), method="PUT"
        )
        request.add_unredirected_header("Authorization", f"Bearer {self._token}")
        request.add_header("Content-Type", "application/json")
        with urllib.request.urlopen(request, timeout=_TIMEOUT) as response:
            if response.status != 204:  # a hotel's sign-in page, say
                raise HTTPException
        with self._connection() as db:
            db.execute("DELETE FROM queue WHERE recording = ? AND id <= ?", [recording, last])
        return True

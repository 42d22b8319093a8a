"""Live results on their way: a queue on the disk, and a thread that empties it."""

import base64
import json
import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict
from datetime import datetime
from pathlib import Path
from typing import Any

from tussis.errors import TussisError
from tussis.events import Label
from tussis.keeping.delivery.payload import Detection, Origin, Payload, Recording, Stretch
from tussis.measures.hours import from_ms, to_ms

QUEUE_FORMAT = 1
MAX_ITEMS = 2000  # events, or spans, in one delivery
_MOST_BYTES = 1 << 20  # in one delivery
_LAST_TRY = 20  # seconds

Body = dict[str, Any]


class Unreachable(TussisError):
    """Nothing can be sent for now. Any other `TussisError` concerns one recording alone."""


class Unwanted(TussisError):
    """Nothing will ever be taken again, so what waits is deleted and the listening ends."""


def to_wire(recording: Recording, found: Payload) -> Body:
    """As the API takes it. Its only place for real sound is that of a screened event."""
    events = [
        {
            **{
                k: v
                for k, v in asdict(d).items()
                if k
                not in ("sketch", "clip", "length", "verified", "screened", "personal", "whose")
            },
            "sketch": d.sketch
            and {"samples": d.length, "data": base64.b64encode(d.sketch).decode()},
            # Left out unless it is there, since a server of release 0.1 refuses the key.
            **({"screened": base64.b64encode(d.screened).decode()} if d.screened else {}),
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


def from_wire(digest: str, body: Body) -> tuple[Recording, Payload]:
    found = Payload(Origin(**body["detector"]), [], [Stretch(**s) for s in body["coverage"]])
    for event in body["events"]:
        fields = event | {"label": Label(event["label"])}
        if sketch := event["sketch"]:
            fields |= {"length": sketch["samples"], "sketch": base64.b64decode(sketch["data"])}
        if screened := event.get("screened"):
            fields["screened"] = base64.b64decode(screened)
        found.detections.append(Detection(**fields))
    start = to_ms(datetime.fromisoformat(body["start"]))
    return Recording(digest, body["name"], start, "clock", body["name"]), found


class Outbox:
    """A delivery leaves the queue only once `send` has returned. Repeats must do no harm."""

    def __init__(
        self,
        send: Callable[[str, Body], None],
        queue: Path,
        notify: Callable[[str], None],
        pause: float,
    ) -> None:
        self.queue, self._send, self._notify, self._pause = queue, send, notify, pause
        self._trouble: str | None = None
        self._unwanted: Unwanted | None = None
        self._closing = threading.Event()
        queue.parent.mkdir(parents=True, exist_ok=True)
        with self._connection() as db:
            db.execute(f"PRAGMA user_version = {QUEUE_FORMAT}")
        self._thread = threading.Thread(target=self._keep_sending, daemon=True)
        self._thread.start()

    def deliver(self, recording: Recording, found: Payload) -> None:
        if self._unwanted:
            raise self._unwanted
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
        self._thread.join(_LAST_TRY)
        if self._unwanted:
            self.queue.unlink(missing_ok=True)
        elif self.waiting:
            self._notify(f"some results are not sent yet; they wait in {self.queue}")

    @contextmanager
    def _connection(self) -> Iterator[sqlite3.Connection]:
        """An erasure may have deleted the file, so it is made whenever it is missing."""
        if not self.queue.exists():
            self.queue.touch(0o600)
        try:
            with closing(sqlite3.connect(self.queue, timeout=60)) as db, db:
                if db.execute("PRAGMA user_version").fetchone()[0] > QUEUE_FORMAT:
                    raise TussisError(
                        f"{self.queue}: was written by a newer version; upgrade Tussis"
                    )
                db.execute("PRAGMA secure_delete = ON")
                db.execute(
                    "CREATE TABLE IF NOT EXISTS queue "
                    "(id INTEGER PRIMARY KEY AUTOINCREMENT, recording TEXT, body TEXT)"
                )
                yield db
        except sqlite3.Error as error:
            raise TussisError(f"{self.queue}: {error}") from error

    def _keep_sending(self) -> None:
        while True:
            is_last = self._closing.wait(self._pause)
            try:
                trouble = self._send_all()
            except Unwanted as error:
                self._unwanted = error
                return
            except Exception as error:  # if this thread ended, nothing would ever be sent
                trouble = str(error) or type(error).__name__
            if trouble != self._trouble:
                self._notify(
                    f"{trouble}; results wait on this device" if trouble else "sending again"
                )
            self._trouble = trouble
            if is_last:
                return

    def _send_all(self) -> str | None:
        """A recording that is refused stays queued, and does not hold up the others."""
        trouble = None
        with self._connection() as db:
            recordings = [row[0] for row in db.execute("SELECT DISTINCT recording FROM queue")]
        for recording in recordings:
            try:
                while self._send_some(recording):
                    pass
            except (Unreachable, Unwanted):
                raise
            except TussisError as error:
                trouble = str(error)
        return trouble

    def _send_some(self, recording: str) -> bool:
        with self._connection() as db:
            query = "SELECT id, body FROM queue WHERE recording = ? ORDER BY id LIMIT 500"
            rows = db.execute(query, [recording]).fetchall()
        if not rows:
            return False
        last, body, size = rows[0][0], json.loads(rows[0][1]), len(rows[0][1])
        for id, text in rows[1:]:
            more, size = json.loads(text), size + len(text)
            if size > _MOST_BYTES:
                break
            if any(len(body[key]) + len(more[key]) > MAX_ITEMS for key in ("events", "coverage")):
                break
            body["events"] += more["events"]
            body["coverage"] += more["coverage"]
            last = id
        self._send(recording, body)
        with self._connection() as db:
            db.execute("DELETE FROM queue WHERE recording = ? AND id <= ?", [recording, last])
        return True

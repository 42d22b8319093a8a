"""A folder that a live count is appended to."""

import os
from contextlib import ExitStack
from datetime import UTC, datetime
from pathlib import Path
from typing import BinaryIO

from tussis.basics.formats.writers import csv_header, to_csv
from tussis.detection.detectors.model import Model
from tussis.errors import TussisError, describe
from tussis.events import Event, Span
from tussis.keeping.sketches.codec import Codec
from tussis.keeping.sketches.files import SketchWriter
from tussis.keeping.sketches.sketcher import Sketch

EVENTS_HEADER = csv_header().replace("\n", ",time\n")


def local_time(seconds: float) -> str:
    """ISO 8601 with its offset, always of one length."""
    return datetime.fromtimestamp(seconds, UTC).astimezone().isoformat(timespec="milliseconds")


def event_row(name: str, origin: float, event: Event) -> str:
    return f"{to_csv(name, [event])[:-1]},{local_time(origin + event.start)}\n"


class Folder:
    """Each start gets files of its own, named for its time. Each write reaches the disk at once."""

    wants_near_misses = False

    def __init__(
        self, path: Path, name: str, origin: float, model: Model, codec: Codec | None
    ) -> None:
        self._path, self._name, self._origin = path, name, origin
        self._files, self._span = ExitStack(), (-1.0, 0.0)
        stem = datetime.fromtimestamp(origin, UTC).astimezone().strftime("%Y-%m-%dT%H%M%S%z")
        try:
            path.mkdir(parents=True, exist_ok=True)
            while (path / f"{stem}.events.csv").exists():
                stem += "_"
            self._events = self._create(f"{stem}.events.csv", EVENTS_HEADER)
            self._coverage = self._create(f"{stem}.coverage.csv", "start_time,end_time\n")
            self._sketch_file = self._create(f"{stem}.sketch", "") if codec else None
        except OSError as error:
            raise self._failure(error) from error
        self._sketches = None
        if codec and self._sketch_file:
            self._sketches = SketchWriter(self._sketch_file, codec, model.method, model.id)

    def add(self, event: Event, sketch: Sketch | None) -> None:
        try:
            self._events.write(event_row(self._name, self._origin, event).encode())
            if self._sketches and sketch:
                self._sketches.add(sketch)
            self._sync()
        except OSError as error:
            raise self._failure(error) from error

    def cover(self, span: Span) -> None:
        row = ",".join(local_time(self._origin + edge) for edge in span).encode() + b"\n"
        try:
            # A run that goes on overwrites its own row, so a quiet day is one line.
            self._coverage.seek(-len(row) if span[0] == self._span[0] else 0, os.SEEK_END)
            self._coverage.write(row)
            if self._sketches:
                self._sketches.cover(span)
            self._sync()
        except OSError as error:
            raise self._failure(error) from error
        self._span = span

    def close(self) -> None:
        try:
            with self._files:
                if self._sketches:
                    self._sketches.finish(self._span[1])
        except OSError as error:
            raise self._failure(error) from error

    def _create(self, name: str, header: str) -> BinaryIO:
        file = self._files.enter_context((self._path / name).open("xb"))
        file.write(header.encode())
        file.flush()
        return file

    def _sync(self) -> None:
        """Events first, so that coverage on the disk never claims time whose events are not."""
        for file in (self._events, self._sketch_file, self._coverage):
            if file:
                file.flush()
                os.fsync(file.fileno())

    def _failure(self, error: OSError) -> TussisError:
        return TussisError(f"{self._path}: cannot be written: {describe(error)}")

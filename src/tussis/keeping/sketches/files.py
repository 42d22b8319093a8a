"""Sketch files: a header, then records that can be appended one at a time."""

import json
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import BinaryIO

from tussis._version import __version__
from tussis.errors import TussisError, describe
from tussis.events import Coverage, Event, Label, Span
from tussis.keeping.sketches import faithful
from tussis.keeping.sketches.basis import load_basis
from tussis.keeping.sketches.codec import RATE, Codec
from tussis.keeping.sketches.sketcher import LONGEST, Sketch

FORMAT = 1
MAGIC = b"TUSSISKT"
MAX_BYTES = 1 << 30
MAX_SECONDS = 366 * 86_400

_SYNC = b"\xc0\x16"
_FRAME = struct.Struct("<2scH")  # sync, kind, size; the body and a CRC-32 follow
_EVENT = struct.Struct("<ddBHdH")  # start, end, label, score in thousandths, sound's start, length
_SPAN = struct.Struct("<dd")
_LABELS = (Label.COUGH, Label.SNEEZE, Label.SNIFFLE, Label.THROAT_CLEARING, Label.SOMEONE_ELSE)


class SketchWriter:
    def __init__(self, file: BinaryIO, codec: Codec, method: str, model: str) -> None:
        self._file = file
        header = {
            "basis": codec.basis.id,
            "components": codec.components,
            "with_phase": codec.with_phase,
            "screened": codec.screen is not None,
            "method": method,
            "model": model,
            "version": __version__,
        }
        file.write(MAGIC + struct.pack("<H", FORMAT))
        self._record(b"H", json.dumps(header).encode())

    def add(self, sketch: Sketch) -> None:
        e = sketch.event
        fields = e.start, e.end, _LABELS.index(e.label), round(e.score * 1000)
        self._record(b"E", _EVENT.pack(*fields, sketch.start, sketch.length) + sketch.data)
        if sketch.screened:
            self._record(b"S", _SPAN.pack(e.start, e.end) + sketch.screened)

    def cover(self, span: Span) -> None:
        self._record(b"C", _SPAN.pack(*span))

    def finish(self, duration: float) -> None:
        self._record(b"Z", _SPAN.pack(0, duration))

    def _record(self, kind: bytes, body: bytes) -> None:
        framed = _FRAME.pack(_SYNC, kind, len(body)) + body
        self._file.write(framed + struct.pack("<I", zlib.crc32(framed)))


@dataclass
class SketchFile:
    codec: Codec
    sketches: list[Sketch] = field(default_factory=list)
    coverage: Coverage = field(default_factory=lambda: Coverage((), 0))
    warnings: list[str] = field(default_factory=list)


def read_sketches(path: Path) -> SketchFile:
    try:
        with path.open("rb") as file:
            if file.read(len(MAGIC)) != MAGIC:
                raise TussisError("not a sketch file; make one with 'tussis sketch'")
            if path.stat().st_size > MAX_BYTES:
                raise TussisError(f"too large for a sketch file (over {MAX_BYTES >> 20} MB)")
            version, content = int.from_bytes(file.read(2), "little"), file.read()
        if version > FORMAT:
            raise TussisError(
                f"has format {version}, and this version reads {FORMAT}; upgrade Tussis"
            )
        found = _parse(content)
    except OSError as error:
        raise TussisError(f"{path}: {describe(error)}") from error
    except (TussisError, ValueError, KeyError, IndexError, TypeError, struct.error) as error:
        cause = error if isinstance(error, TussisError) else "the sketch file is malformed"
        raise TussisError(f"{path}: {cause}") from error
    found.warnings = [f"{path}: {warning}" for warning in found.warnings]
    return found


def _parse(content: bytes) -> SketchFile:
    records = _records(content)
    kind, body = next(records, (b"", b""))
    if kind != b"H":
        raise TussisError("its header is damaged or cut off")
    header = json.loads(body)
    found = SketchFile(
        Codec(load_basis(header["basis"]), header["components"], header["with_phase"])
    )
    spans, duration, damaged = [], None, 0
    for kind, body in records:
        if kind == b"E":
            start, end, label, score, at, length = _EVENT.unpack_from(body)
            if not (0 <= at < MAX_SECONDS and 0 < length <= 2 * LONGEST * RATE):
                raise ValueError
            event = Event(start, end, _LABELS[label], score / 1000)
            found.sketches.append(Sketch(event, at, length, body[_EVENT.size :]))
        elif kind == b"S":
            faithful.check(sound := body[_SPAN.size :])
            for last in found.sketches[-1:]:  # unless its own event's record is lost
                if (last.event.start, last.event.end) == _SPAN.unpack_from(body):
                    found.sketches[-1] = replace(last, screened=sound)
        elif kind == b"C":
            spans.append(_SPAN.unpack(body))
        elif kind == b"Z":
            duration = _SPAN.unpack(body)[1]
        damaged += not kind
    if damaged:
        found.warnings.append(f"damaged in {damaged} places; the events there are lost")
    if duration is None:
        found.warnings.append(
            f"cut off, or still being written; it holds {len(found.sketches)} whole events"
        )
        ends = [*(end for _, end in spans), *(s.start + s.length / RATE for s in found.sketches)]
        duration = max(ends, default=0)
    if not 0 <= duration <= MAX_SECONDS:
        raise ValueError
    found.coverage = Coverage(tuple(spans), duration)
    return found


def _records(content: bytes) -> Iterator[tuple[bytes, bytes]]:
    """Kind and body. An empty kind stands for damage that a whole record follows."""
    at = expected = 0
    while 0 <= (at := content.find(_SYNC, at)) <= len(content) - _FRAME.size:
        _, kind, size = _FRAME.unpack_from(content, at)
        end = at + _FRAME.size + size
        if content[end : end + 4] != struct.pack("<I", zlib.crc32(content[at:end])):
            at += 1
            continue
        if at != expected:
            yield b"", b""
        yield kind, content[at + _FRAME.size : end]
        at = expected = end + 4

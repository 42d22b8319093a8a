"""The times that recorders and programs write into a file."""

import re
import struct
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from typing import BinaryIO

from tussis.basics.formats.times import parse_moment
from tussis.basics.language import mark
from tussis.hearing.file.signatures import WavHeader

_MOST_CHUNKS, _MOST_BYTES = 200, 1 << 16
_AUDIOMOTH = re.compile(
    r"Recorded at (\d\d:\d\d:\d\d)(?:\.\d+)? (\d\d)/(\d\d)/(\d{4})"
    r" (?:\((UTC[-+\d:]*)\) )?(?:by AudioMoth|during deployment)"
)


@dataclass(frozen=True, slots=True)
class Stamp:
    """`moment` is None where the text is not understood."""

    where: str
    text: str
    moment: datetime | date | None
    #: Whether a recorder wrote it as it began. Any program that saves a file may write the others.
    is_recorders: bool = False
    #: Whether it is of a kind that is often written when the recording stops.
    may_be_end: bool = False


def _stamp(where: str, text: str, is_recorders: bool = False, may_be_end: bool = False) -> Stamp:
    moment = None
    if re.match(r"\d{4}", text):  # a shorter year could be the day
        with suppress(ValueError):
            moment = parse_moment(re.sub(r"^(\d{4}):(\d\d):", r"\1-\2-", text))
    return Stamp(where, text, moment, is_recorders, may_be_end)


def in_tags(tags: Mapping[str, str]) -> Iterator[Stamp]:
    """From a container's tags, whose names are in lower case."""
    for text in tags.values():
        if found := _AUDIOMOTH.search(text):
            clock, day, month, year, zone = found.groups()
            yield _stamp("AudioMoth comment", f"{year}-{month}-{day} {clock} {zone or 'UTC'}", True)
    # Newer FFmpeg joins a repeated tag's values with semicolons, where older keeps the last.
    apples, created, day = (
        tags.get(name, "").rpartition(";")[2]
        for name in ("com.apple.quicktime.creationdate", "creation_time", "date")
    )
    if apples:
        yield _stamp(mark("creation date"), apples, True)
    if re.fullmatch(r"\d\d.\d\d.\d\d", created):  # converted from a Broadcast WAV
        yield from _broadcast(day, created)
        return
    if created:
        yield _stamp(mark("creation time"), created, may_be_end="com.android.version" in tags)
    if len(day) >= 8:  # less is an album's year
        yield _stamp(mark("date tag"), day)


def in_wav(file: BinaryIO, wav: WavHeader) -> Iterator[Stamp]:
    """FFmpeg knows neither GUANO nor where its tags came from, so the chunks are read here."""
    for name, content in _chunks(file, wav):
        text = content.decode("latin-1")
        if name == b"bext":
            yield from _broadcast(text[320:330], text[330:338])
        elif name == b"guan" and (found := re.search(r"^Timestamp: *([^\r\n\0]+)", text, re.M)):
            yield _stamp("GUANO timestamp", found[1].strip(), True)
        elif name == b"wamd" and (
            found := re.search(r"\d{4}-\d\d-\d\d[ T]\d\d:\d\d:\d\d(Z|[-+]\d\d?:\d\d)?", text)
        ):
            yield _stamp("Song Meter timestamp", found[0], True)
        elif name == b"LIST":
            fields = dict(re.findall(r"(ICMT|ICRD)....([^\0]*)", text, re.DOTALL))
            yield from in_tags({"comment": fields.get("ICMT", ""), "date": fields.get("ICRD", "")})


def _broadcast(day: str, clock: str) -> Iterator[Stamp]:
    """The standard lets any character stand between the numbers."""
    day, clock = day.strip("\0 "), clock.strip("\0 ")
    if day.strip("0-_:./ ") and clock:
        text = f"{re.sub(r'[^0-9]', '-', day)} {re.sub(r'[^0-9]', ':', clock)}"
        yield _stamp("Broadcast WAV header", text, True)


def _chunks(file: BinaryIO, wav: WavHeader) -> Iterator[tuple[bytes, bytes]]:
    at = 12
    for _ in range(_MOST_CHUNKS):
        file.seek(at)
        if not re.fullmatch(rb"[\w ]{4}....", header := file.read(8), re.DOTALL):
            return
        name, size = struct.unpack("<4sI", header)
        if name == b"data":
            size = min(wav.data_size, 1 << 48)
        else:
            yield name, file.read(min(size, _MOST_BYTES))
        at += 8 + size
        file.seek(at)
        at += size % 2 and file.read(1) == b"\0"  # some programs leave the padding out

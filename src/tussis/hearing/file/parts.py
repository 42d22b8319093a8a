"""Recordings that were joined end to end, or chained, as the separate files that they are.

A decoder stops at the end of the first, or takes the next one's header for sound.
"""

import io
import re
import struct
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple, cast

from tussis.hearing.file.signatures import WavHeader, is_mp4
from tussis.hearing.file.streams import HEAD_BYTES, in_memory

_STEP = 1 << 20  # bytes searched at a time
_LONGEST_HEADER = 32  # bytes


class _Header(NamedTuple):
    """How a format's files open: a word that is quick to search for, and the whole pattern."""

    word: bytes
    pattern: bytes

    def opens(self, data: bytes, at: int = 0) -> bool:
        return re.compile(self.pattern, re.DOTALL).match(data, at) is not None

    def find(self, data: bytes, at: int) -> int | None:
        while (at := data.find(self.word, at)) >= 0:
            if self.opens(data, at):
                return at
            at += 1
        return None


#: MP3 and raw AAC need none: they are runs of frames, which a decoder reads on through.
_HEADERS = (
    _Header(b"RIFF", rb"RIFF....WAVE[\w ]{4}"),
    _Header(b"RF64", rb"RF64....WAVEds64"),
    _Header(b"riff", rb"riff\x2e\x91\xcf\x11\xa5\xd6"),
    _Header(b"FORM", rb"FORM....AIF[FC]"),
    _Header(b"caff", rb"caff\x00\x01\x00\x00desc"),
    _Header(b"fLaC", rb"fLaC[\x00\x80]\x00\x00\x22"),
    _Header(b"OggS", rb"OggS\x00\x02\x00{8}"),
    _Header(b"#!AMR", rb"#!AMR(-WB)?\n"),
    _Header(b"\x1a\x45\xdf\xa3", rb"\x1a\x45\xdf\xa3.{1,8}\x42\x86\x81\x01"),
    _Header(b"\x30\x26\xb2\x75", rb"\x30\x26\xb2\x75\x8e\x66\xcf\x11"),
)


def parts_of(file: BinaryIO, name: str) -> Iterator[tuple[BinaryIO, int]]:
    """Each recording as a file of its own, and the byte at which it begins. Mostly there is one."""
    if not file.seekable():
        head = file.read(HEAD_BYTES)
        if not is_mp4(head):
            pipe = _Pipe(file, head)
            while pipe.next_part():
                yield cast(BinaryIO, pipe), pipe.position
            return
        file = in_memory(head, file, name)
    start, size = 0, file.seek(0, io.SEEK_END)
    while start < size:
        end = _end_of_part(file, start, size)
        yield cast(BinaryIO, _Window(file, start, _without_padding(file, start, end))), start
        start = end


def _read(file: BinaryIO, start: int, size: int) -> bytes:
    file.seek(start)
    return file.read(size)


def _kind(head: bytes) -> tuple[_Header | None, int]:
    """The header that this opens with, and from where another of its kind starts a new part."""
    header = next((header for header in _HEADERS if header.opens(head)), None)
    # A video's tracks each have an opening page, and those come together.
    later_page = re.search(rb"OggS\x00[^\x02]", head) if head.startswith(b"OggS") else None
    return header, later_page.start() if later_page else 1


def _end_of_part(file: BinaryIO, start: int, size: int) -> int:
    head = _read(file, start, HEAD_BYTES)
    if is_mp4(head):
        return _end_of_mp4(file, start, size)
    if (wav := WavHeader.parse(head)) and wav.has_size:
        end = start + max(wav.data_end, wav.riff_size + 8)
        after = _read(file, min(end, size), _LONGEST_HEADER)
        if end == size or is_mp4(after) or any(header.opens(after) for header in _HEADERS):
            return end
    header, first = _kind(head)
    for at in range(start + first, size, _STEP) if header else ():
        assert header
        if (found := header.find(_read(file, at, _STEP + _LONGEST_HEADER), 0)) is not None:
            return at + found
    return size


def _end_of_mp4(file: BinaryIO, start: int, size: int) -> int:
    at = start
    while len(box := _read(file, at, 16)) == 16:
        length, name, long_length = struct.unpack(">I4sQ", box)
        if name == b"ftyp" and at > start:
            return at
        if (length := long_length if length == 1 else length) < 8:
            break
        at = min(size, at + length)
    return size


def _without_padding(file: BinaryIO, start: int, end: int) -> int:
    """Recorders reserve room before they fill it. Zeros past a WAV's stated end were not heard."""
    wav = WavHeader.parse(_read(file, start, HEAD_BYTES))
    if not wav or not wav.has_size:
        return end
    stated, last = start + max(wav.data_end, wav.riff_size + 8), end
    while last > stated:
        data = _read(file, first := max(stated, last - _STEP), last - first)
        if data != bytes(len(data)):
            return end if last == end else last
        last = first
    return last


class _Window:
    """A stretch of a file, as a file."""

    def __init__(self, file: BinaryIO, start: int, end: int) -> None:
        self._file, self._start, self._size, self._at = file, start, end - start, 0

    def read(self, size: int = -1) -> bytes:
        left = max(0, self._size - self._at)
        data = _read(self._file, self._start + self._at, left if size < 0 else min(size, left))
        self._at += len(data)
        return data

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        target = offset + (0, self._at, self._size)[whence]
        if not 0 <= target < 1 << 48:
            raise ValueError("outside any file")
        self._at = target
        return target

    def tell(self) -> int:
        return self._at


class _Pipe:
    """A pipe that seems to end where each part does."""

    def __init__(self, pipe: BinaryIO, head: bytes) -> None:
        self._pipe, self._held = pipe, head
        self._header: _Header | None = None
        #: Bytes handed out, and the first position at which another part may begin.
        self.position = self._earliest = 0

    def next_part(self) -> bool:
        while self.position and self.read(_STEP):
            pass
        self._fill(HEAD_BYTES)
        self._header, first = _kind(self._held)
        self._earliest = self.position + first
        return bool(self._held)

    def read(self, size: int) -> bytes:
        self._fill(size + _LONGEST_HEADER)
        if self._header:
            found = self._header.find(self._held, max(0, self._earliest - self.position))
            size = size if found is None else min(size, found)
        data, self._held = self._held[:size], self._held[size:]
        self.position += len(data)
        return data

    def seekable(self) -> bool:
        return False

    def _fill(self, size: int) -> None:
        if len(self._held) < size:
            self._held += self._pipe.read(size - len(self._held))

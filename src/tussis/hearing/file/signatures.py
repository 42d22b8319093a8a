"""Telling a recording from its first bytes, and a cut-off one from its header or its tail."""

import re
import struct
from dataclasses import dataclass
from typing import BinaryIO

from tussis.basics.language import mark, tr
from tussis.events import clock

CUT_OFF = mark("cut off, or damaged at its end")

_RECORDING = re.compile(
    rb"""(RIFF|RIFX|RF64|BW64)....(WAVE|AVI\ ) | riff\x2e\x91 | FORM....AIF[FC] | caff | \.snd
    | fLaC | OggS | ID3[\x02-\x04] | \#!AMR | wvpk | FLV\x01 | NIST_1A
    | \x1a\x45\xdf\xa3                                              # Matroska, WebM
    | \x30\x26\xb2\x75                                              # WMA, WMV
    | ....ftyp(?!hei|hev|mif1|msf1|avi[fs]|crx) | \x00...(moov|mdat|wide)  # MP4, but no photo
    | \xff[\xe2\xe3\xf0-\xf5\xf8-\xfd]                              # MP3, raw AAC
    | \x00\x00\x01\xba | (G.{187}){4} | (....G.{187}){4}            # MPEG video
    """,
    re.VERBOSE | re.DOTALL,
)
_TAG = re.compile(rb"\x00?(ID3|TAG|APETAGEX|LYRICS)")
_UNKNOWN_SIZE = 0x7FFF_0000  # programs that write to a pipe put this, or more, in the header
_PADDING = 4096  # recorders round files up to a disk block


def looks_like_recording(head: bytes) -> bool:
    return _RECORDING.match(head) is not None


def is_mp4(head: bytes) -> bool:
    return head[4:8] in (b"ftyp", b"moov", b"mdat", b"wide")


def is_tag(data: bytes) -> bool:
    """Whether these bytes are titles and cover art rather than sound."""
    return _TAG.match(data) is not None


@dataclass(frozen=True, slots=True)
class WavHeader:
    data_start: int
    data_size: int
    riff_size: int
    bytes_per_second: int
    #: Whether it holds 16-bit PCM, and nothing in it contradicts that.
    is_plain: bool = False
    channels: int = 0
    rate: int = 0

    @classmethod
    def parse(cls, head: bytes) -> "WavHeader | None":
        if head[:4] not in (b"RIFF", b"RF64", b"BW64") or head[8:12] != b"WAVE":
            return None
        at, long_size = 12, None
        codec = channels = rate = speed = align = bits = 0
        (riff_size,) = struct.unpack_from("<I", head, 4)
        while at + 8 <= len(head):
            name, size = struct.unpack_from("<4sI", head, at)
            at += 8
            if name == b"data":
                size = size if long_size is None else long_size
                regular = (codec, bits, align, speed) == (1, 16, 2 * channels, align * rate)
                return cls(at, size, riff_size, speed or 1, regular and speed > 0, channels, rate)
            if name == b"fmt " and at + 16 <= len(head):
                codec, channels, rate, speed, align, bits = struct.unpack_from("<HHIIHH", head, at)
            if name == b"ds64" and at + 16 <= len(head):
                riff_size, long_size = struct.unpack_from("<QQ", head, at)
            at += size + size % 2
        return None

    @property
    def data_end(self) -> int:
        return self.data_start + self.data_size

    @property
    def has_size(self) -> bool:
        return 0 < self.data_size < _UNKNOWN_SIZE

    @property
    def has_trailer(self) -> bool:
        """Whether the header announces something after the sound."""
        return self.has_size and self.data_end + 1 < self.riff_size + 8 < _UNKNOWN_SIZE

    def problem(self, file: BinaryIO, size: int) -> str | None:
        """How the header's length differs from the file's, if it does."""
        held = clock((size - self.data_start) / self.bytes_per_second)
        said = clock(self.data_size / self.bytes_per_second)
        extra = size - self.data_end
        if extra < 0 and self.has_size:
            return tr(
                "cut off: the header says {said}, but the file holds {held}", said=said, held=held
            )
        if extra >= 0:
            file.seek(self.data_end)
            if (self.data_size and extra < _PADDING) or _is_chunk(file.read(16), extra):
                return None
            if self.data_size:
                return tr(
                    "the header says {said}, but the file holds {held}; all of it was counted",
                    said=said,
                    held=held,
                )
        return tr(
            "the header gives no length (was the recorder cut off?); the file holds {held}",
            held=held,
        )


def _is_chunk(data: bytes, room: int) -> bool:
    for pad in (0, 1):
        named = re.match(rb"[\w ]{4}(....)", data[pad:], re.DOTALL)
        if named and int.from_bytes(named[1], "little") <= room:
            return True
    return is_tag(data)


def mp3_states_length(head: bytes, size: int | None) -> bool:
    """Whether it has a header with its length, and is no longer than that, as joined files are."""
    found = re.search(rb"(?:Xing|Info)\0\0\0(.)....(....)", head, re.DOTALL)
    if not found or size is None or found[1][0] & 3 != 3:  # the flags for frames and bytes
        return found is not None
    stated = int.from_bytes(found[2])
    return size - found.start() <= stated + stated // 16


def ogg_ends_whole(file: BinaryIO, size: int) -> bool:
    """Whether the last page is whole. Many encoders never mark it as the last."""
    file.seek(max(0, size - 70_000))
    tail = file.read()
    page = tail[max(0, tail.rfind(b"OggS\x00")) :]
    if len(page) < 27 or not page.startswith(b"OggS"):
        return False
    table = page[27 : 27 + page[26]]
    return len(page) >= 27 + page[26] + sum(table)

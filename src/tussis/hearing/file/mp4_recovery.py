"""Reading an M4A whose recorder stopped before it wrote the index.

Such a file is a run of AAC frames with nothing to say where each ends or what the sample rate
is. A frame's end is found by trying each possible one until the decoder accepts it, and the
rate by trying each until the frames decode.
"""

import re
import struct
from collections.abc import Iterator
from itertools import islice
from typing import BinaryIO

import av

_RATE_INDEX = {48000: 3, 44100: 4, 32000: 5, 24000: 6, 22050: 7, 16000: 8, 8000: 11, 96000: 0}
#: Rates within a family are coded alike, so only the bit rate can tell them apart.
_FAMILIES = ((44100, 48000), (16000,), (32000,), (22050, 24000), (8000,), (96000,))
_FRAME = 1024  # samples
_MAX_FRAME_BYTES = 4096
_PROBE_FRAMES = 1500
#: A frame ends with the bits 111 and padding; the next opens a mono or a stereo element, or the
#: filler in which FFmpeg signs its name.
_BOUNDARY = re.compile(
    b"[%s](?=[\x00\x01\x20\x21\xde])"
    % re.escape(bytes(b for b in range(1, 256) if b // (b & -b) & 7 == 7 or b in (0x80, 0xC0)))
)


class UnindexedMp4:
    """The sound of such a file. `rate` is 0 if there is none to be found."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._start = _media_start(file)
        self.rate = self._channels = 0
        #: Where in the file `frames` has got to.
        self.position = self._start
        trials = [
            (sum(1 for _ in islice(self._walk(family[0], channels), 300)), family, channels)
            for family in _FAMILIES
            for channels in self._channel_counts()
        ]
        count, family, channels = max(trials, key=lambda trial: trial[0])
        if count >= 20:
            sizes = [len(frame) for frame in islice(self._walk(family[0], channels), _PROBE_FRAMES)]
            bits = 8 * sum(sizes) / len(sizes) / _FRAME
            # Encoders aim at round bit rates; failing that, take the commoner rate.
            fitting = [rate for rate in family if _is_round(bits * rate)]
            self.rate, self._channels = (fitting or family)[0], channels

    def frames(self) -> Iterator[av.AudioFrame]:
        """Frames up to the first that cannot be decoded."""
        decoder = _decoder(self.rate, self._channels)
        for data in self._walk(self.rate, self._channels):
            self.position += len(data)
            yield from decoder.decode(av.Packet(data))

    def _channel_counts(self) -> tuple[int, int]:
        """The likelier first: the decoder accepts either, and converts."""
        self._file.seek(self._start)
        sample = self._file.read(1 << 14)
        openers = [sample[found.end()] for found in _BOUNDARY.finditer(sample)]
        return (2, 1) if 2 * sum(byte in b"\x20\x21" for byte in openers) > len(openers) else (1, 2)

    def _walk(self, rate: int, channels: int) -> Iterator[bytes]:
        scout, at = _decoder(rate, channels), self._start
        while True:
            self._file.seek(at)
            window = self._file.read(_MAX_FRAME_BYTES)
            for found in _BOUNDARY.finditer(window):
                try:
                    if scout.decode(av.Packet(window[: found.end()])):
                        break
                except av.FFmpegError:
                    scout.flush_buffers()
            else:
                return
            yield window[: found.end()]
            at += found.end()


def _is_round(bit_rate: float) -> bool:
    return abs(bit_rate - round(bit_rate / 16_000) * 16_000) < 0.015 * bit_rate


def _decoder(rate: int, channels: int) -> av.AudioCodecContext:
    decoder = av.CodecContext.create("aac", "r")
    decoder.extradata = struct.pack(">H", 2 << 11 | _RATE_INDEX[rate] << 7 | channels << 3)
    return decoder


def _media_start(file: BinaryIO) -> int:
    """Where the content of the `mdat` box begins. Android leaves spare room before it."""
    file.seek(0)
    head = file.read(1 << 22)
    box = head.find(b"mdat")
    return box + (12 if head[box - 4 : box] == b"\0\0\0\1" else 4) if box >= 4 else len(head)

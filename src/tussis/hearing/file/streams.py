"""The bytes of a local file or a pipe, as FFmpeg is allowed to see them."""

import io
from collections.abc import Callable
from typing import BinaryIO

from tussis.errors import TussisError

HEAD_BYTES = 1 << 18
MAX_PIPED_MP4 = 512 << 20  # bytes

Progress = Callable[[int], None]


class Reader:
    """A file object with no name, whose first bytes (`head`) can be inspected, even on a pipe.

    An exception cannot cross FFmpeg's C code. One that is raised while reading, Ctrl-C included,
    is kept, shown to FFmpeg as the end of the file, and raised again by `check`.
    """

    def __init__(self, file: BinaryIO, progress: Progress | None = None, before: int = 0) -> None:
        """`before` is the bytes that `progress` has already been told of."""
        self.head = file.read(HEAD_BYTES)
        self.file = file
        self.size = file.seek(0, io.SEEK_END) if file.seekable() else None
        if self.size is not None:
            file.seek(0)
        self._replay = self.head if self.size is None else b""
        self._progress = progress
        self._bytes_read = before
        self._error: BaseException | None = None

    @property
    def is_wav(self) -> bool:
        return self.head[8:12] == b"WAVE" and self.head[:4] in (b"RIFF", b"RF64", b"BW64")

    def read(self, size: int) -> bytes:
        try:
            if self._replay:
                data, self._replay = self._replay[:size], self._replay[size:]
            else:
                data = b"" if self._error else self.file.read(size)
            self._bytes_read += len(data)
            if self._progress:
                self._progress(self._bytes_read)
        except BaseException as error:
            self._error, data = error, b""
        return data

    def seekable(self) -> bool:
        # In a WAV that it can seek in, FFmpeg searches all that follows the sound, by the byte.
        return self.size is not None and not self.is_wav

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        try:
            return self.file.seek(offset, whence)
        except (OSError, ValueError, OverflowError):  # a damaged index points anywhere
            return -1

    def tell(self) -> int:
        return self.file.tell()

    def check(self) -> None:
        if self._error:
            raise self._error


def in_memory(head: bytes, pipe: BinaryIO, name: str) -> BinaryIO:
    """An MP4's index may be at its end, and raw audio must not be spooled to disk."""
    buffer = io.BytesIO()
    data = head
    while data:
        if buffer.tell() + len(data) > MAX_PIPED_MP4:
            raise TussisError(
                f"{name}: an M4A or MP4 of over {MAX_PIPED_MP4 >> 20} MB cannot be read from a "
                "pipe; give its path instead"
            )
        buffer.write(data)
        data = pipe.read(1 << 20)
    return buffer

"""A recording in a file or a pipe, in whatever state it was left."""

import sys
from collections.abc import Generator, Iterator
from contextlib import AbstractContextManager, closing, nullcontext
from pathlib import Path
from typing import BinaryIO

from tussis.errors import TussisError, describe
from tussis.sources import STDIN, Block, rate_problem
from tussis.sources.pcm import read_pcm
from tussis.sources.signatures import CUT_OFF, WavHeader, ogg_ends_whole
from tussis.sources.streams import Progress, Reader
from tussis.threads import read_ahead

_BLOCKS_AHEAD = 8


class AudioFile:
    """A local path, or `-` for standard input. `progress` is told how many bytes were read.

    With `ahead`, FFmpeg decodes on a thread of its own. That is not for pipes, which can block.
    """

    def __init__(self, path: str, progress: Progress | None = None, ahead: bool = False) -> None:
        self.name = path
        self.warnings: list[str] = []
        self._progress, self._ahead = progress, ahead

    def blocks(self) -> Iterator[Block]:
        found = False
        try:
            with self._open() as file:
                reader = Reader(file, self.name, self._progress)
                try:
                    with closing(self._read(reader)) as blocks:
                        for block in blocks:
                            if problem := rate_problem(block.rate):
                                raise self._error(problem)
                            found = True
                            yield block
                finally:
                    reader.check()
        except OSError as error:
            hint = " (only local files are read)" if "://" in self.name else ""
            raise self._error(describe(error) + hint) from error
        if not found:
            raise self._error("holds no sound that can be decoded")

    def _open(self) -> AbstractContextManager[BinaryIO]:
        if self.name != STDIN:
            return Path(self.name).open("rb")
        if sys.stdin is None or sys.stdin.isatty():
            raise self._error("nothing is piped to standard input")
        return nullcontext(sys.stdin.buffer)

    def _error(self, cause: str) -> TussisError:
        return TussisError(f"{self.name}: {cause}")

    def _read(self, reader: Reader) -> Generator[Block]:
        if not reader.head:
            raise self._error("the file is empty")
        wav = WavHeader.parse(reader.head)
        ignore_length = self._check_ends(reader, wav)
        if wav and wav.is_plain and reader.size is not None:
            yield from read_pcm(reader, wav, ignore_length)
            return
        from tussis.sources.container import Container  # FFmpeg takes a while to load

        blocks = Container(self.name, self.warnings, self._open).blocks(reader, wav, ignore_length)
        with closing(blocks):
            yield from read_ahead(blocks, _BLOCKS_AHEAD) if self._ahead else blocks

    def _check_ends(self, reader: Reader, wav: WavHeader | None) -> bool:
        """Warn of what the header and the tail show; say whether to read past a WAV's length."""
        if reader.size is None:
            return wav is not None and not wav.has_trailer
        problem = wav.problem(reader.file, reader.size) if wav else None
        if reader.head.startswith(b"OggS") and not ogg_ends_whole(reader.file, reader.size):
            self.warnings.append(CUT_OFF)
        if problem:
            self.warnings.append(problem)
        reader.file.seek(0)
        return problem is not None

"""A recording in a file or a pipe, in whatever state it was left."""

import sys
from collections.abc import Generator, Iterator
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import BinaryIO

from tussis.basics.language import tr
from tussis.basics.parallel.ordered import read_ahead
from tussis.errors import TussisError, describe
from tussis.events import clock
from tussis.hearing import STDIN, Block, rate_problem
from tussis.hearing.file.parts import parts_of
from tussis.hearing.file.pcm import Triggered, read_pcm
from tussis.hearing.file.signatures import CUT_OFF, WavHeader, ogg_ends_whole
from tussis.hearing.file.streams import Progress, Reader

_BLOCKS_AHEAD = 8


class AudioFile:
    """A local path, or `-` for standard input. `progress` is told how many bytes were read.

    With `ahead`, FFmpeg decodes on a thread of its own. That is not for pipes, which can block.
    """

    def __init__(self, path: str, progress: Progress | None = None, ahead: bool = False) -> None:
        self.name = path
        self.warnings: list[str] = []
        #: Seconds that a triggered recorder heard and did not keep. They are read as silence.
        self.untriggered = 0.0
        self._progress, self._ahead = progress, ahead

    def blocks(self) -> Iterator[Block]:
        try:
            with self._open() as file:
                yield from self._joined(file)
        except OSError as error:
            hint = " (only local files are read)" if "://" in self.name else ""
            raise self._error(describe(error) + hint) from error
        if self.untriggered:
            self.warnings.append(
                tr(
                    "the recorder kept only what passed its trigger, and left out "
                    "{untriggered}; that time counts as monitored and quiet, so softer coughs "
                    "are missed",
                    untriggered=clock(self.untriggered),
                )
            )

    def _open(self) -> AbstractContextManager[BinaryIO]:
        if self.name != STDIN:
            return Path(self.name).open("rb")
        if sys.stdin is None or sys.stdin.isatty():
            raise self._error("nothing is piped to standard input")
        return nullcontext(sys.stdin.buffer)

    def _error(self, cause: str) -> TussisError:
        return TussisError(f"{self.name}: {cause}")

    def _joined(self, file: BinaryIO) -> Iterator[Block]:
        """Each part begins where the last one ended."""
        now, failures = 0.0, []
        for number, (part, first_byte) in enumerate(parts_of(file, self.name), 1):
            origin, warnings = now, list[str]()
            where = f"part {number}, from {clock(origin)}: " if number > 1 else ""
            reader = Reader(part, self._progress, first_byte)
            try:
                with closing(self._read(reader, warnings)) as blocks:
                    for block in blocks:
                        if problem := rate_problem(block.rate):
                            raise self._error(problem)
                        now = origin + block.end
                        yield replace(block, start=origin + block.start)
                if now == origin:
                    raise self._error(tr("holds no sound that can be decoded"))
            except TussisError as error:
                failures.append(error)
                cause = str(error).removeprefix(f"{self.name}: ")
                warnings.append(
                    tr(
                        "{cause}; the rest of it is left out, and later times are early",
                        cause=cause,
                    )
                )
            finally:
                reader.check()
            self.warnings += [where + warning for warning in warnings]
        if not now:
            raise failures[0] if failures else self._error(tr("the file is empty"))

    def _read(self, reader: Reader, warnings: list[str]) -> Generator[Block]:
        wav = WavHeader.parse(reader.head)
        ignore_length = _check_ends(reader, wav, warnings)
        if wav and Triggered.may_be(wav, reader.head):
            triggered = Triggered()
            yield from triggered.expand(read_pcm(reader, wav, ignore_length))
            self.untriggered += triggered.left_out
        elif wav and wav.is_plain and reader.size is not None:
            yield from read_pcm(reader, wav, ignore_length)
        else:
            from tussis.hearing.file.container import Container

            blocks = Container(self.name, warnings).blocks(reader, wav, ignore_length)
            with closing(blocks):
                yield from read_ahead(blocks, _BLOCKS_AHEAD) if self._ahead else blocks


def _check_ends(reader: Reader, wav: WavHeader | None, warnings: list[str]) -> bool:
    """Warn of what the header and the tail show; say whether to read past a WAV's length."""
    if reader.size is None:
        return wav is not None and not wav.has_trailer
    problem = wav.problem(reader.file, reader.size) if wav else None
    if reader.head.startswith(b"OggS") and not ogg_ends_whole(reader.file, reader.size):
        warnings.append(tr(CUT_OFF))
    if problem:
        warnings.append(problem)
    reader.file.seek(0)
    return problem is not None

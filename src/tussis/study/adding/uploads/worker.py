"""FFmpeg reads uploads in another process, so that no file can bring the server down."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor, Future
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from tussis.basics.language import locale_name, speaking
from tussis.basics.parallel.pool import progress_slots, report_progress, worker_pool
from tussis.detection.batch import CountOptions
from tussis.hearing.file.audio import AudioFile
from tussis.hearing.file.identity import Identity, identify
from tussis.keeping.delivery.collector import analyse
from tussis.keeping.delivery.payload import Keep, Payload

T = TypeVar("T")
_IDLE = 30  # seconds


class Worker:
    """One process. It is kept between files, since starting it costs more than a short file."""

    def __init__(self) -> None:
        self.bytes_read = progress_slots(1)
        self._lock, self._stack = threading.Lock(), ExitStack()
        self._pool: Executor | None = None
        self._last: Future[Any] | None = None
        self._used = 0.0

    def submit(self, work: Callable[..., T], *arguments: Any) -> Future[T]:
        with self._lock:
            self._pool = self._pool or self._stack.enter_context(worker_pool(1, self.bytes_read))
            self.bytes_read[0], self._used = 0, time.monotonic()
            self._last = future = self._pool.submit(_spoken, locale_name(), work, *arguments)
            return future

    def stop(self, if_idle: bool = False) -> None:
        """That ends its work, and closes its file. The next task starts another."""
        with self._lock:
            if if_idle and self._last and not self._last.done():
                self._used = time.monotonic()
            if not if_idle or time.monotonic() - self._used > _IDLE:
                self._stack.close()
                self._pool = self._last = None


def _spoken(code: str, work: Callable[..., T], *arguments: Any) -> T:
    with speaking(code):
        return work(*arguments)


def inspect(path: Path) -> Identity:
    """It also decodes the first sound, so that a file which cannot be counted fails at once."""
    identity, blocks = identify(str(path)), AudioFile(str(path)).blocks()
    with closing(blocks):  # type: ignore[type-var]
        next(blocks, None)
    return identity


def count(path: Path, counting: CountOptions, keep: Keep) -> Payload:
    return analyse(str(path), counting, keep, partial(report_progress, 0))

"""Counting many recordings, here or in worker processes. Answers come in the order asked."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

from tussis.detectors.base import Detector
from tussis.detectors.registry import load_detector, on_cores
from tussis.errors import TussisError
from tussis.measures.nearness import Nearness
from tussis.pipeline import run
from tussis.result import Result
from tussis.sources import STDIN
from tussis.sources.audio import AudioFile
from tussis.sources.streams import Progress
from tussis.threads import usable_cores

T = TypeVar("T")
Outcome = Result | TussisError

#: What one file is given unasked. Reading it is then the limit, so more would gain little.
_USUAL_CORES = 4


@dataclass(frozen=True)
class Job:
    """How to count, in a form that can be sent to a worker."""

    method: str | None = None
    model: Path | None = None
    threshold: float | None = None
    experimental: bool = False
    channel: int | None = None
    #: A contact microphone: another file, a channel, or a channel of another file.
    contact: str | None = None
    contact_channel: int | None = None
    nearness: Nearness | None = None

    def detector(self) -> Detector:
        return _detector(self)

    def count(self, path: str, progress: Progress | None = None, cores: int = 1) -> Outcome:
        return attempt(partial(self._count, progress=progress, cores=cores), path)

    def _count(self, path: str, progress: Progress | None, cores: int) -> Result:
        source = AudioFile(path, progress, ahead=cores > 1 and size_of(path) > 0)
        detector, second = on_cores(self.detector(), cores), AudioFile(self.contact or path)
        return run(source, detector, self.channel, second, self.contact_channel, self.nearness)


def attempt(work: Callable[[str], T], path: str) -> T | TussisError:
    """Any error is returned, since one odd file must not cost a folder's worth of work."""
    try:
        return work(path)
    except TussisError as error:
        return error
    except Exception as error:
        return TussisError(f"{path}: failed unexpectedly ({type(error).__name__}: {error})")


@cache
def _detector(job: Job) -> Detector:
    return load_detector(job.method, job.model, job.threshold, job.experimental)


def size_of(path: str) -> int:
    """Bytes, or 0 for a pipe or a file that is not there."""
    try:
        return 0 if path == STDIN else Path(path).stat().st_size
    except OSError:
        return 0


def count_all(
    paths: Sequence[str], job: Job, jobs: int | None, progress: Callable[[float], None]
) -> Iterator[tuple[str, Outcome]]:
    """`progress` is told the bytes read so far, over all the files.

    Given `jobs` and at least as many files, each core takes a file. Otherwise the files are
    counted in turn, and each is shared out among the cores.
    """
    cores = min(jobs or _USUAL_CORES, usable_cores())
    if jobs and 1 < cores <= len(paths):
        yield from _in_workers(paths, job, cores, progress)
        return
    done = 0
    for path in paths:
        size = size_of(path)
        yield path, job.count(path, partial(_report, progress, done, size), cores)
        done += size


def _report(progress: Callable[[float], None], before: int, size: int, read: int) -> None:
    progress(before + min(read, size))


_bytes_read: Any = None  # in a worker: the array that it shares with its parent, a slot a file


def _start_worker(bytes_read: Any) -> None:
    global _bytes_read
    _bytes_read = bytes_read


def _work(job: Job, path: str, slot: int) -> Outcome:
    size = size_of(path)
    return job.count(path, lambda read: _bytes_read.__setitem__(slot, min(read, size)))


@contextmanager
def worker_pool(workers: int, *start: Any) -> Iterator[Executor]:
    """Processes that leave Ctrl-C to this one, and never outlive it.

    `start` is a function for each to call first, and its arguments.
    """
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(workers, context, _start_child, start)
    own = set()
    try:
        with _starting, _deaf():
            others = set(context.active_children())
            for _ in range(workers):
                pool.submit(time.sleep, 0.1 * (workers > 1))  # starts them all now
            own = set(context.active_children()) - others
        yield pool
    finally:
        for worker in own:
            worker.terminate()
        pool.shutdown(cancel_futures=True)


_starting = threading.Lock()


@contextmanager
def _deaf() -> Iterator[None]:
    """Children inherit this, and so ignore Ctrl-C even while they start up."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


def _start_child(*start: Any) -> None:
    def follow_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow_parent, daemon=True).start()
    if start:
        start[0](*start[1:])


def _in_workers(
    paths: Sequence[str], job: Job, workers: int, progress: Callable[[float], None]
) -> Iterator[tuple[str, Outcome]]:
    bytes_read = multiprocessing.get_context("spawn").RawArray("q", len(paths))
    with worker_pool(workers, _start_worker, bytes_read) as pool:
        # A pipe belongs to this process, and is read here.
        futures: list[Future[Outcome] | None] = [None] * len(paths)
        with suppress(BrokenExecutor):
            for slot, path in enumerate(paths):
                futures[slot] = pool.submit(_work, job, path, slot) if size_of(path) else None
        for path, future in zip(paths, futures, strict=True):
            while future and not wait([future], timeout=0.2).done:
                progress(sum(bytes_read))
            # If a worker was killed, the files that are left are counted here.
            lost = future is None or isinstance(future.exception(), BrokenExecutor)
            yield path, job.count(path) if lost or future is None else future.result()

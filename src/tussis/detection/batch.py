"""Counting many recordings, here or in worker processes. Answers come in the order asked."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, wait
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import TypeVar

from tussis.basics.parallel.pool import progress_slots, report_progress, usable_cores, worker_pool
from tussis.detection.detectors import NEWEST
from tussis.detection.detectors.base import Detector
from tussis.detection.detectors.registry import load_detector, on_cores
from tussis.detection.motion.check import MotionFiles
from tussis.detection.pipeline import check_contact, run
from tussis.detection.result import Result
from tussis.errors import TussisError, UsageError
from tussis.hearing import STDIN
from tussis.hearing.file.audio import AudioFile
from tussis.hearing.file.streams import Progress
from tussis.measures.loudness import LevelLimits

T = TypeVar("T")
Outcome = Result | TussisError

#: What one file is given unasked. Reading it is then the limit, so more would gain little.
_USUAL_CORES = 4


@dataclass(frozen=True)
class CountOptions:
    """How to count, in a form that can be sent to a worker."""

    method: str | None = None
    model: Path | None = None
    threshold: float | None = None
    experimental: bool = False
    channel: int | None = None
    #: A contact microphone: another file, a channel, or a channel of another file.
    contact: str | None = None
    contact_channel: int | None = None
    limits: LevelLimits | None = None
    motion: MotionFiles | None = None
    #: Whose shipped model counts, where none is named.
    release: str = NEWEST

    def detector(self) -> Detector:
        return _detector(self.method, self.model, self.threshold, self.experimental, self.release)

    def check(self, files: Sequence[str]) -> None:
        """Refuse now what cannot work for these files."""
        given = self.contact is not None or self.contact_channel is not None
        check_contact(self.detector(), self.contact is not None, self.channel, self.contact_channel)
        for option, named in (("--contact", self.contact), ("--motion", self.motion)):
            if named and len(files) > 1:
                raise UsageError(f"{option} goes with one recording, and there are {len(files)}")
        if given and STDIN in (self.contact or "", *([] if self.contact else files)):
            raise UsageError("a contact microphone cannot be read from standard input")

    def count(self, path: str, progress: Progress | None = None, cores: int = 1) -> Outcome:
        return attempt(partial(self._count, progress=progress, cores=cores), path)

    def _count(self, path: str, progress: Progress | None, cores: int) -> Result:
        source = AudioFile(path, progress, ahead=cores > 1 and size_of(path) > 0)
        detector, second = on_cores(self.detector(), cores), AudioFile(self.contact or path)
        return run(
            source, detector, self.channel, second, self.contact_channel, self.limits, self.motion
        )


def attempt(work: Callable[[str], T], path: str) -> T | TussisError:
    """Any error is returned, since one odd file must not cost a folder's worth of work."""
    try:
        return work(path)
    except TussisError as error:
        return error
    except Exception as error:
        return TussisError(f"{path}: failed unexpectedly ({type(error).__name__}: {error})")


@cache
def _detector(
    method: str | None,
    model: Path | None,
    threshold: float | None,
    experimental: bool,
    release: str,
) -> Detector:
    return load_detector(method, model, threshold, experimental, release=release)


def size_of(path: str) -> int:
    """Bytes, or 0 for a pipe or a file that is not there."""
    try:
        return 0 if path == STDIN else Path(path).stat().st_size
    except OSError:
        return 0


def count_all(
    paths: Sequence[str],
    counting: CountOptions,
    jobs: int | None,
    progress: Callable[[float], None],
) -> Iterator[tuple[str, Outcome]]:
    """`progress` is told the bytes read so far, over all the files.

    Given `jobs` and at least as many files, each core takes a file. Otherwise the files are
    counted in turn, and each is shared out among the cores.
    """
    cores = min(jobs or _USUAL_CORES, usable_cores())
    if jobs and 1 < cores <= len(paths):
        yield from _in_workers(paths, counting, cores, progress)
        return
    done = 0
    for path in paths:
        size = size_of(path)
        yield path, counting.count(path, partial(_report, progress, done, size), cores)
        done += size


def _report(progress: Callable[[float], None], before: int, size: int, read: int) -> None:
    progress(before + min(read, size))


def _work(counting: CountOptions, path: str, slot: int) -> Outcome:
    size = size_of(path)
    return counting.count(path, lambda read: report_progress(slot, min(read, size)))


def _in_workers(
    paths: Sequence[str], counting: CountOptions, workers: int, progress: Callable[[float], None]
) -> Iterator[tuple[str, Outcome]]:
    bytes_read = progress_slots(len(paths))
    with worker_pool(workers, bytes_read) as pool:
        # A pipe belongs to this process, and is read here.
        futures: list[Future[Outcome] | None] = [None] * len(paths)
        with suppress(BrokenExecutor):
            for slot, path in enumerate(paths):
                futures[slot] = pool.submit(_work, counting, path, slot) if size_of(path) else None
        for path, future in zip(paths, futures, strict=True):
            while future and not wait([future], timeout=0.2).done:
                progress(sum(bytes_read))
            # If a worker was killed, the files that are left are counted here.
            lost = future is None or isinstance(future.exception(), BrokenExecutor)
            yield path, counting.count(path) if lost or future is None else future.result()

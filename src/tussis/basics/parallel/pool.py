"""Worker processes, and how far each has got."""

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Iterator
from concurrent.futures import (
    Executor,
    ProcessPoolExecutor,
)
from contextlib import contextmanager
from typing import Any

_progress: Any = None  # in a worker: the slots that it shares with its parent


def progress_slots(count: int) -> Any:
    """Whole numbers that workers write and this process reads."""
    return multiprocessing.get_context("spawn").RawArray("q", count)


def report_progress(slot: int, amount: int) -> None:
    _progress[slot] = amount


@contextmanager
def worker_pool(workers: int, progress: Any = None) -> Iterator[Executor]:
    """Processes that leave Ctrl-C to this one, and never outlive it.

    `progress` is from `progress_slots`, and is what `report_progress` writes to in a worker.
    """
    context = multiprocessing.get_context("spawn")
    pool = ProcessPoolExecutor(workers, context, _start_child, (progress,))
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


def _start_child(progress: Any) -> None:
    global _progress
    _progress = progress

    def follow_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow_parent, daemon=True).start()


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1

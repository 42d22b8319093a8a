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


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1

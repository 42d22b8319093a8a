"""Spreading one stream's work over cores, without changing its order.

Threads are enough: FFmpeg, NumPy and ONNX Runtime release Python's lock while they compute.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

T = TypeVar("T")
U = TypeVar("U")


def max_pending(threads: int) -> int:
    """The most items that `ordered_map` has taken and not yet answered."""
    return 1 if threads == 1 else 2 * threads + 2


def ordered_map(work: Callable[[T], U], items: Iterable[T], threads: int) -> Iterator[U]:
    """As `map`, but on several threads, of which this is one. It reads ahead up to `max_pending`.

    >>> list(ordered_map(abs, range(-3, 3), threads=2))
    [3, 2, 1, 0, 1, 2]
    """
    if threads == 1:
        yield from map(work, items)
        return
    with _pool(threads - 1) as pool:
        waiting: deque[tuple[T, Future[U]]] = deque()
        for item in items:
            waiting.append((item, pool.submit(work, item)))
            while waiting and (waiting[0][1].done() or len(waiting) == max_pending(threads)):
                yield _oldest(waiting, work)
        while waiting:
            yield _oldest(waiting, work)


def _oldest(waiting: deque[tuple[T, Future[U]]], work: Callable[[T], U]) -> U:
    """Rather than wait for it, do work that nobody has started.

    A thread that only waited would be one more than there are cores, and would interrupt the
    others while they hold Python's lock.
    """
    for index, (item, future) in enumerate(list(waiting)):
        if waiting[0][1].done():
            break
        if future.cancel():
            done: Future[U] = Future()
            done.set_result(work(item))
            waiting[index] = item, done
    return waiting.popleft()[1].result()


def read_ahead(items: Iterable[T], depth: int) -> Iterator[T]:
    """The same items, made on another thread up to `depth` before they are asked for.

    Leaving early waits for the item that is being made, so making one must never block.
    """
    source, over = iter(items), object()
    with _pool(1) as pool:
        waiting = deque(pool.submit(next, source, over) for _ in range(depth))
        while (item := waiting.popleft().result()) is not over:
            waiting.append(pool.submit(next, source, over))
            yield item  # type: ignore[misc]


@contextmanager
def _pool(threads: int) -> Iterator[ThreadPoolExecutor]:
    pool = ThreadPoolExecutor(threads)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)

"""Spreading work over cores, without changing its order.

For one stream, threads are enough: FFmpeg, NumPy and ONNX Runtime work without Python's lock.
"""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from typing import TypeVar

T = TypeVar("T")
U = TypeVar("U")
_IN_A_POOL = 256  # items


def max_pending(workers: int | Executor) -> int:
    """The most items that `ordered_map` has taken and not yet answered."""
    if isinstance(workers, Executor):
        return _IN_A_POOL
    return 1 if workers == 1 else 2 * workers + 2


def ordered_map(
    work: Callable[[T], U],
    items: Iterable[T],
    workers: int | Executor,
    failed: Callable[[T, Exception], U] | None = None,
) -> Iterator[U]:
    """As `map`, but in a pool, or on a number of threads of which this is one.

    `failed` gives the answer for an item that a worker could not do.

    >>> list(ordered_map(abs, range(-3, 3), workers=2))
    [3, 2, 1, 0, 1, 2]
    """
    if workers == 1:
        yield from map(work, items)
        return
    waiting: deque[tuple[T, Future[U]]] = deque()

    def oldest() -> U:
        if isinstance(workers, int):
            _help(waiting, work)
        item, future = waiting.popleft()
        try:
            return future.result()
        except Exception as error:
            if failed is None:
                raise
            return failed(item, error)

    with _pool(workers - 1) if isinstance(workers, int) else nullcontext(workers) as pool:
        for item in items:
            waiting.append((item, pool.submit(work, item)))
            while waiting and (waiting[0][1].done() or len(waiting) == max_pending(workers)):
                yield oldest()
        while waiting:
            yield oldest()


def _help(waiting: deque[tuple[T, Future[U]]], work: Callable[[T], U]) -> None:
    """Rather than wait for the oldest, do work that nobody has started.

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

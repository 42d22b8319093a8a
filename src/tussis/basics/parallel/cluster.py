"""Where the counting is done: here, on this machine's cores, or on a Dask cluster."""

import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, InvalidStateError
from contextlib import contextmanager, suppress
from typing import Any

from tussis._version import __version__
from tussis.basics.extras import how_to_install
from tussis.basics.parallel.pool import worker_pool
from tussis.errors import TussisError

PATIENCE = 120  # seconds for a worker to appear


@contextmanager
def workers(
    jobs: int, scheduler: str | None, warn: Callable[[str], None] = lambda _: None
) -> Iterator[Executor | None]:
    if scheduler:
        with _connect(scheduler) as client, _Cluster(client, scheduler, warn) as pool:
            yield pool
    elif jobs > 1:
        with worker_pool(min(jobs, os.cpu_count() or 1)) as pool:
            yield pool
    else:
        yield None


def _version() -> str:
    return __version__


def _as_version(version: str, work: Callable[..., Any], *arguments: Any) -> Any:
    """A worker may join at any time. Another version may count otherwise, so each task asks."""
    if _version() != version:
        raise TussisError(f"its worker has Tussis {_version()}, and needs {version}")
    return work(*arguments)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ModuleNotFoundError as error:
        raise TussisError(f"--scheduler needs Dask; {how_to_install('cluster')}") from error
    try:
        client = Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise TussisError(f"{address}: no Dask scheduler answers there") from error
    if set(client.run(_version, on_error="return").values()) - {__version__}:
        client.close()
        raise TussisError(f"{address}: every worker needs Tussis {__version__} installed")
    return client


class _Cluster(Executor):
    """Dask waits for workers for ever, and says nothing. This says so, and gives up."""

    def __init__(self, client: Any, address: str, warn: Callable[[str], None]) -> None:
        self._client, self._address, self._warn = client, address, warn
        self._pool = client.get_executor(pure=False)
        self._open: set[Future[Any]] = set()
        self._closing = threading.Event()
        self._watcher = threading.Thread(target=self._watch, daemon=True)
        self._watcher.start()

    def submit(self, work: Callable[..., Any], /, *arguments: Any, **_: Any) -> Future[Any]:
        future: Future[Any] = Future()

        def settle(inner: Future[Any]) -> None:
            self._open.discard(future)
            with suppress(InvalidStateError):
                try:
                    future.set_result(inner.result())
                except Exception as error:
                    future.set_exception(error)

        self._open.add(future)
        self._pool.submit(_as_version, __version__, work, *arguments).add_done_callback(settle)
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._closing.set()
        self._watcher.join(5)

    def _watch(self) -> None:
        lost_at = None
        while not self._closing.wait(1):
            if self._has_workers():
                lost_at = None
            elif lost_at is None:
                lost_at = time.monotonic()
                self._warn(f"{self._address}: has no workers; waiting {PATIENCE} s for one")
            elif time.monotonic() - lost_at > PATIENCE:
                for future in list(self._open):
                    with suppress(InvalidStateError):
                        future.set_exception(BrokenExecutor("the cluster has no workers"))

    def _has_workers(self) -> bool:
        try:
            return bool(self._client.nthreads())
        except Exception:  # the scheduler itself is gone, which Dask reports in many ways
            return False

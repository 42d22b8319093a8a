"""Where the counting is done: here, on this machine's cores, or on a Dask cluster."""

import os
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from tussis._version import __version__
from tussis.batch import worker_pool
from tussis.errors import TussisError


@contextmanager
def workers(jobs: int, scheduler: str | None) -> Iterator[Executor | None]:
    if scheduler:
        with _cluster(scheduler) as pool:
            yield pool
    elif jobs > 1:
        with worker_pool(min(jobs, os.cpu_count() or 1)) as pool:
            yield pool
    else:
        yield None


def _version() -> str:
    return __version__


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ModuleNotFoundError as error:
        raise TussisError(
            "--scheduler needs Dask; install Tussis with its 'cluster' extra: "
            'pip install ".[cluster]"'
        ) from error
    try:
        client = Client(address, timeout=15, set_as_default=False)
    except (OSError, ValueError) as error:
        raise TussisError(f"{address}: no Dask scheduler answers there") from error
    with client:
        try:
            client.wait_for_workers(1, timeout=120)
        except TimeoutError as error:
            raise TussisError(f"{address}: the cluster has no workers") from error
        # Another version may ship another model, and the counts would not compare.
        if set(client.run(_version, on_error="return").values()) != {__version__}:
            raise TussisError(f"{address}: every worker needs Tussis {__version__} installed")
        yield client.get_executor(pure=False)

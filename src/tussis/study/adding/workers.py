"""Reading files, here or in a pool. The results come in order, whichever worker was quickest."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from tussis.basics.parallel.ordered import ordered_map
from tussis.detection.batch import CountOptions, attempt
from tussis.errors import TussisError
from tussis.hearing.file.identity import Identity, identify
from tussis.keeping.delivery.collector import analyse
from tussis.keeping.delivery.payload import Keep, Payload
from tussis.study.adding.additions import AudioAddition
from tussis.study.adding.findings import Unreadable
from tussis.study.adding.reading import Read

T = TypeVar("T")


def identified(read: Sequence[Read], pool: Executor | None) -> list[Read]:
    """Each recording with its identity, or in its place the reason why it cannot be read."""
    identities = _map(_identify, [item for item in read if isinstance(item, AudioAddition)], pool)
    found: list[Read] = []
    for item in read:
        if not isinstance(item, AudioAddition):
            found.append(item)
        elif isinstance(identity := next(identities), TussisError):
            found.append(Unreadable("", str(identity)))
        else:
            found.append(replace(item, identity=identity))
    return found


def analyse_all(
    files: Sequence[AudioAddition], counting: CountOptions, keep: Keep, pool: Executor | None
) -> Iterator[Payload | TussisError]:
    results = _map(partial(_analyse, counting=counting, keep=keep), files, pool)
    for file, found in zip(files, results, strict=True):
        if isinstance(found, Payload) and found.origin.model != counting.detector().model.id:
            found = TussisError(f"{file.path}: its worker has another model")
        yield found


def _map(
    work: Callable[[AudioAddition], T], additions: Iterable[AudioAddition], pool: Executor | None
) -> Iterator[T | TussisError]:
    if pool:  # another machine has another working folder
        additions = (replace(file, path=str(Path(file.path).absolute())) for file in additions)
    try:
        yield from ordered_map(partial(_attempt, work), additions, pool or 1, _failure)
    except BrokenExecutor as error:
        cause = error if type(error) is BrokenExecutor else "a worker was killed"
        raise TussisError(f"{cause}; what was added is safe, so run this again") from error


def _attempt(work: Callable[[AudioAddition], T], addition: AudioAddition) -> T | TussisError:
    return attempt(lambda _: work(addition), addition.path)


def _failure(addition: AudioAddition, error: Exception) -> TussisError:
    if isinstance(error, BrokenExecutor):
        raise error
    unknown = f"its worker failed ({type(error).__name__}); run this again"
    return TussisError(f"{addition.path}: {error if isinstance(error, TussisError) else unknown}")


def _identify(addition: AudioAddition) -> Identity:
    return identify(addition.path)


def _analyse(addition: AudioAddition, counting: CountOptions, keep: Keep) -> Payload:
    channel = counting.channel or addition.channel
    return analyse(addition.path, replace(counting, motion=addition.motion, channel=channel), keep)

"""Opening recordings to verify, each with its plan, from the place where the work is kept."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple, Protocol

from tussis.basics.language import tr
from tussis.detection.verifying.plan import Plan
from tussis.detection.verifying.scanning import Counted, scan
from tussis.detection.verifying.work import Entry
from tussis.errors import LockedError
from tussis.hearing.file.identity import identify


class Standing(NamedTuple):
    """What a verified recording adds to a study."""

    coughs: int
    #: As flagged time, or because other data covers it.
    left_out_seconds: float
    #: Without any, it has no count, which is not a count of 0.
    has_counted_time: bool


class Store(Protocol):
    """Where the work is kept. A recording is known by its file's SHA-256."""

    def counted(self, digest: str, name: str) -> Counted | None:
        """The count to verify, if it has one of its own."""

    def standing(self, digest: str) -> Standing | None:
        """None if it takes the listeners' marks as they are."""

    def cautions_on(self, plan: Plan) -> list[str]:
        """What a listener should know before they begin."""

    def lock_on(self, digest: str) -> str | None:
        """Why nothing can be saved of it, if it is locked."""

    def listeners(self) -> Iterable[str]: ...

    def plan_of(self, digest: str) -> Plan | None: ...

    def keep_plan(self, plan: Plan) -> None: ...

    def begin(self, names: dict[str, str]) -> None:
        """These recordings, by digest, are drawn from together once anything is saved."""

    def entries(self, digest: str) -> Sequence[Entry]: ...

    def add(self, digest: str, entries: Sequence[Entry]) -> None: ...


@dataclass(frozen=True)
class Original:
    name: str
    path: Path
    plan: Plan


def originals(
    files: Sequence[tuple[str, Path]],
    store: Store | None,
    progress: Callable[[float], None] = lambda read: None,
    warn: Callable[[str], None] = lambda text: None,
    channel: int | None = None,
) -> list[Original]:
    """From names and paths. A file is read whole only once. `progress` is told the bytes so far.

    Without a `channel`, each is heard as it was counted. One that is locked is left out, unless
    it has been listened to.
    """
    digests: dict[str, tuple[str, Path]] = {}
    for name, path in files:
        first_name, first_path = digests.setdefault(identify(str(path)).digest, (name, path))
        if (first_name, first_path) != (name, path):
            warn(f"{name}: is a copy of {first_name}, and is left out")
    counts = {digest: store.counted(digest, name) for digest, (name, _) in digests.items() if store}
    found, locks, bytes_read = [], [], 0
    for digest, (name, path) in digests.items():
        counted = counts.get(digest)
        plan = _kept_plan(store, digest, counted, channel) if store else None
        if plan is None and store and (lock := store.lock_on(digest)):
            locks.append(lock)
            continue
        if plan is None:
            warnings: list[str] = []
            advance = partial(_add_to, progress, bytes_read)
            heard = channel or (counted.channel if counted else None)
            plan = scan(path, digest, counted, advance, warnings, heard)
            for warning in warnings:
                warn(warning)
            if store:
                store.keep_plan(plan)
        if channel not in (None, plan.channel):
            warn(f"{name}: was begun on another channel, or on the mix, and goes on with that")
        found.append(Original(name, path, plan))
        bytes_read += path.stat().st_size
    if locks and not found:
        raise LockedError(locks[0])
    for lock in locks:
        warn(tr("left out: {cause}", cause=lock))
    return found


def _kept_plan(
    store: Store, digest: str, counted: Counted | None, channel: int | None
) -> Plan | None:
    """Once anyone has listened it stays as it is. Until then it must be of today's count."""
    plan = store.plan_of(digest)
    if plan is None or store.entries(digest):
        return plan
    wanted = channel or (counted.channel if counted else None) or plan.channel
    is_of_earlier_count = counted is not None and sorted(counted.marks) != list(plan.detected)
    return None if is_of_earlier_count or wanted != plan.channel else plan


def _add_to(progress: Callable[[float], None], before: int, read: int) -> None:
    progress(before + read)

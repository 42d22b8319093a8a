"""Adding recordings. Workers count; this process alone writes, a whole recording at a time."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

import tzlocal
from sqlalchemy import Connection

from tussis.batch import Job, attempt
from tussis.errors import TussisError
from tussis.events import clock, merge, subtract
from tussis.formats.times import localise, parse_moment, zone_of
from tussis.measures.hours import from_ms, to_ms
from tussis.sources.identity import Identity, identify
from tussis.study import people, store
from tussis.study.database import Database, StorageError
from tussis.study.findings import Findings, analyse
from tussis.study.history import heard_spans
from tussis.study.requests import Request
from tussis.study.starts import start_of

T = TypeVar("T")
#: A kind ("added", "skipped", "note", "warning" or "error") and a sentence.
Message = tuple[str, str]
#: Puts a question to the user, and returns the answer, or None if nobody is there.
Ask = Callable[[str], str | None]

_AHEAD = 256  # files in the workers' hands


@dataclass(frozen=True)
class Plan:
    request: Request
    recording: store.Recording


def local_zone() -> str:
    return tzlocal.get_localzone_name() or "UTC"


def _map(
    work: Callable[[str], T], paths: Iterable[str], pool: Executor | None
) -> Iterator[T | TussisError]:
    """In order, so that the study does not depend on which worker was quickest."""
    if pool is None:
        yield from (attempt(work, path) for path in paths)
        return
    # Another machine has another working folder.
    submitted = ((path, pool.submit(attempt, work, str(Path(path).absolute()))) for path in paths)
    try:
        waiting: deque[tuple[str, Future[T | TussisError]]] = deque(islice(submitted, _AHEAD))
        while waiting:
            yield _outcome(*waiting.popleft())
            waiting.extend(islice(submitted, 1))
    except BrokenExecutor as error:
        cause = error if type(error) is BrokenExecutor else "a worker was killed"
        raise TussisError(f"{cause}; what was added is safe, so run this again") from error


def _outcome(path: str, future: Future[T | TussisError]) -> T | TussisError:
    try:
        return future.result()
    except BrokenExecutor:
        raise
    except TussisError as error:
        return TussisError(f"{path}: {error}")
    except Exception as error:
        return TussisError(f"{path}: its worker failed ({type(error).__name__}); run this again")


class Ingestion:
    def __init__(
        self,
        database: Database,
        job: Job,
        keep_clips: bool = False,
        pool: Executor | None = None,
        ask: Ask = lambda question: None,
    ) -> None:
        self._database, self._pool, self._ask = database, pool, ask
        self._analyse = partial(analyse, job=job, keep_clips=keep_clips)
        self._model = job.detector().model.id
        self._zones: dict[str, str] = {}

    def plan(self, requests: Sequence[Request]) -> Iterator[Plan | Message]:
        """Every question is asked here, before the hours of counting begin."""
        seen: dict[str, Request] = {}
        identities = _map(identify, [request.path for request in requests], self._pool)
        for request, identity in zip(requests, identities, strict=True):
            if isinstance(identity, TussisError):
                yield "error", str(identity)
            elif (twin := seen.get(identity.digest)) is not None:
                kind = "skipped" if twin.participant == request.participant else "error"
                yield kind, f"{request.path}: is the same as {twin.path}, of {twin.participant}"
            else:
                for step in self._plan(request, identity):
                    if isinstance(step, Plan):
                        seen[identity.digest] = request
                    yield step

    def _plan(self, request: Request, identity: Identity) -> Iterator[Plan | Message]:
        with self._database.reading() as connection:
            known = store.holder(connection, identity.digest)
            person = people.find(connection, request.participant)
        if known:
            yield self._already_there(request, known, person)
            return
        own = person.timezone if person else self._zones.get(request.participant)
        if not own and not request.timezone:
            yield (
                "note",
                f"{request.participant} gets this computer's time zone, {local_zone()}; "
                "use --timezone if that is wrong",
            )
        zone = zone_of(request.timezone or own or local_zone())
        if own and zone.key != own:
            yield (
                "note",
                f"{request.path}: its start is read in {zone}; "
                f"{request.participant}'s days stay in {own}",
            )
        try:
            start, source = self._start(request, identity, zone)
        except ValueError as error:
            yield (
                "error",
                f"{request.path}: when did it start? {error}. "
                "Give --start, or list it in a manifest",
            )
            return
        self._zones.setdefault(request.participant, zone.key)
        recording = store.Recording(identity.digest, Path(request.path).name, to_ms(start), source)
        yield Plan(replace(request, timezone=own or zone.key), recording)

    def _already_there(
        self, request: Request, known: Any, person: people.Participant | None
    ) -> Message:
        if person is None or known.participant_id != person.id:
            return (
                "error",
                f"{request.path}: is already in the study, as {known.name} of {known.code}",
            )
        start = from_ms(known.start_ms, person.zone)
        text = (
            f"{request.path}: is already in the study, as {known.name} from {start:%Y-%m-%d %H:%M}"
        )
        given = request.start
        if isinstance(given, datetime) and given != (
            start if given.tzinfo else start.replace(tzinfo=None)
        ):
            return "warning", f"{text}; 'tussis study retime' corrects a start"
        return "skipped", text

    def _start(self, request: Request, identity: Identity, zone: ZoneInfo) -> tuple[datetime, str]:
        try:
            return start_of(
                Path(request.path).name, identity, zone, request.start, request.start_source
            )
        except ValueError as error:
            problem = error
        while answer := self._ask(f"{request.path}: {problem}.\nWhen did it start, in {zone}?"):
            try:
                return localise(parse_moment(answer), zone), "answer"
            except ValueError as error:
                problem = error
        raise problem

    def run(self, plans: Sequence[Plan]) -> Iterator[list[Message]]:
        results = _map(self._analyse, [plan.request.path for plan in plans], self._pool)
        for plan, found in zip(plans, results, strict=True):
            try:
                if isinstance(found, TussisError):
                    raise found
                if found.origin.model != self._model:
                    raise TussisError(f"{plan.request.path}: its worker has another model")
                yield commit(self._database, plan, found)
            except StorageError:
                raise
            except TussisError as error:
                yield [("error", str(error))]


def commit(
    database: Database,
    plan: Plan,
    found: Findings,
    first: Callable[[Connection], None] = lambda _: None,
) -> list[Message]:
    """`first` is called inside the transaction."""
    request, recording = plan.request, plan.recording
    heard = merge((s.start_ms, s.end_ms) for s in found.coverage if s.kind == "heard")
    with database.writing() as connection:
        known, exists = (
            store.holder(connection, recording.digest),
            people.find(connection, request.participant),
        )
        if known:  # another writer was quicker
            kind = "skipped" if exists and known.participant_id == exists.id else "error"
            return [
                (kind, f"{request.path}: is already in the study, as {known.name} of {known.code}")
            ]
        first(connection)
        zone = None if exists else request.timezone
        person = people.save(
            connection, request.participant, zone, request.group, request.treatment_start
        )
        earlier = [
            (a - recording.start_ms, b - recording.start_ms)
            for a, b in heard_spans(connection, person.id)
        ]
        store.append(connection, person.id, recording, found)

    def seconds(spans: Iterable[tuple[float, float]]) -> float:
        return sum(end - start for start, end in spans) / 1000

    coughs = sum(d.label == "cough" and not d.near_miss for d in found.detections)
    start = from_ms(recording.start_ms, person.zone).isoformat(timespec="seconds")
    messages = [("warning", warning) for warning in found.warnings]
    if (shared := seconds(heard) - seconds(subtract(heard, earlier))) >= 1:
        messages.append(
            (
                "warning",
                f"{request.path}: {clock(shared)} overlaps other recordings, and counts once",
            )
        )
    for kind in ("noisy", "clipped", "dead"):
        if flagged := seconds((s.start_ms, s.end_ms) for s in found.coverage if s.kind == kind):
            messages.append(
                ("warning", f"{request.path}: {clock(flagged)} is {kind}, and is left out of rates")
            )
    if recording.start_ms > store.now_ms():
        messages.append(("warning", f"{request.path}: starts in the future"))
    text = f"{coughs} coughs in {clock(seconds(heard))}, starting {start}"
    text += f" (from the {recording.start_source})"
    return [*messages, ("added", f"{request.path}: {person.code}, {text}")]

"""Adding recordings. Workers count; this process alone writes, a whole recording at a time."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from sqlalchemy import Connection

from tussis.basics.formats.times import local_zone, localise, parse_moment, zone_of
from tussis.basics.language import mark, tr
from tussis.detection.batch import CountOptions
from tussis.errors import TussisError
from tussis.events import clock, merge, subtract
from tussis.hearing.file.identity import Identity
from tussis.hearing.file.starts import start_of
from tussis.keeping.delivery.payload import SKETCHES, Keep, Payload, Recording
from tussis.measures.hours import from_ms, to_ms
from tussis.study.analysis.history import heard_spans
from tussis.study.ingest.additions import Addition
from tussis.study.ingest.phone_exports import add_export, is_export
from tussis.study.ingest.workers import Message, analyse_all, identify_all
from tussis.study.storage import participants, recordings
from tussis.study.storage.database import Database, StorageError
from tussis.study.teaching.judging import judged

Progress = Callable[[str, int], AbstractContextManager[Callable[[], None]]]
#: Puts a question to the user, and returns the answer, or None if nobody is there.
Ask = Callable[[str], str | None]
_FLAGGED = {
    "noisy": mark("{time} is noisy, and is left out of rates"),
    "clipped": mark("{time} is clipped, and is left out of rates"),
    "dead": mark("{time} is dead, and is left out of rates"),
}


@dataclass(frozen=True)
class Plan:
    addition: Addition
    recording: Recording


def already_there(known: Any) -> str:
    return tr("is already in the study, as {name} of {code}", name=known.name, code=known.code)


def no_progress(title: str, total: int) -> AbstractContextManager[Callable[[], None]]:
    return nullcontext(lambda: None)


class Ingestion:
    def __init__(
        self,
        database: Database,
        counting: CountOptions,
        keep: Keep = SKETCHES,
        pool: Executor | None = None,
        ask: Ask = lambda question: None,
    ) -> None:
        self._database, self._pool, self._ask = database, pool, ask
        self._counting, self._keep = counting, keep
        self._zones: dict[str, str] = {}

    def _plans(self, additions: Sequence[Addition]) -> Iterator[Plan | Message]:
        """Every question is asked here, before the hours of counting begin."""
        seen: dict[str, Addition] = {}
        identities = identify_all(additions, self._pool)
        for addition, identity in zip(additions, identities, strict=True):
            if isinstance(identity, TussisError):
                yield "error", str(identity)
            elif (twin := seen.get(identity.digest)) is not None:
                kind = "skipped" if twin.participant == addition.participant else "error"
                yield kind, f"{addition.path}: is the same as {twin.path}, of {twin.participant}"
            else:
                for step in self._plan(addition, identity):
                    if isinstance(step, Plan):
                        seen[identity.digest] = addition
                    yield step

    def _plan(self, addition: Addition, identity: Identity) -> Iterator[Plan | Message]:
        with self._database.reading() as connection:
            known = recordings.by_digest(connection, identity.digest)
            person = participants.find(connection, addition.participant)
        if known:
            yield self._already_there(addition, known, person)
            return
        own = person.timezone if person else self._zones.get(addition.participant)
        if not own and not addition.timezone:
            yield (
                "note",
                f"{addition.participant} gets this computer's time zone, {local_zone()}; "
                "use --timezone if that is wrong",
            )
        zone = zone_of(addition.timezone or own or local_zone())
        if own and zone.key != own:
            yield (
                "note",
                f"{addition.path}: its start is read in {zone}; "
                f"{addition.participant}'s days stay in {own}",
            )
        try:
            start, source = self._start(addition, identity, zone)
        except ValueError as error:
            yield (
                "error",
                f"{addition.path}: when did it start? {error}. "
                "Give --start, or list it in a manifest",
            )
            return
        self._zones.setdefault(addition.participant, zone.key)
        recording = Recording(
            identity.digest, Path(addition.path).name, to_ms(start), source, identity.device
        )
        yield Plan(replace(addition, timezone=own or zone.key), recording)

    def _already_there(
        self, addition: Addition, known: Any, person: participants.Participant | None
    ) -> Message:
        if person is None or known.participant_id != person.id:
            return "error", f"{addition.path}: {already_there(known)}"
        start = from_ms(known.start_ms, person.zone)
        text = (
            f"{addition.path}: is already in the study, as {known.name} from {start:%Y-%m-%d %H:%M}"
        )
        given = addition.start
        if isinstance(given, datetime) and given != (
            start if given.tzinfo else start.replace(tzinfo=None)
        ):
            return "warning", f"{text}; 'tussis study retime' corrects a start"
        return "skipped", text

    def _start(
        self, addition: Addition, identity: Identity, zone: ZoneInfo
    ) -> tuple[datetime, str]:
        try:
            return start_of(
                Path(addition.path).name, identity, zone, addition.start, addition.start_source
            )
        except ValueError as error:
            problem = error
        while answer := self._ask(f"{addition.path}: {problem}.\nWhen did it start, in {zone}?"):
            try:
                return localise(parse_moment(answer), zone), "answer"
            except ValueError as error:
                problem = error
        raise problem

    def add(self, additions: Sequence[Addition], progress: Progress) -> Iterator[Message]:
        plans = []
        for export in (addition for addition in additions if is_export(addition.path)):
            try:
                yield from add_export(self._database, export)
            except StorageError:
                raise
            except TussisError as error:
                yield "error", str(error)
        for step in self._plans([own for own in additions if not is_export(own.path)]):
            if isinstance(step, Plan):
                plans.append(step)
            else:
                yield step
        files = [plan.addition for plan in plans]
        results = analyse_all(files, self._counting, self._keep, self._pool)
        with progress("Counting", len(plans)) as advance:
            for plan, found in zip(plans, results, strict=True):
                try:
                    if isinstance(found, TussisError):
                        raise found
                    yield from commit(self._database, plan, found)
                except StorageError:
                    raise
                except TussisError as error:
                    yield "error", str(error)
                advance()


def commit(
    database: Database,
    plan: Plan,
    found: Payload,
    first: Callable[[Connection], None] = lambda _: None,
) -> list[Message]:
    """`first` is called inside the transaction."""
    addition, recording = plan.addition, plan.recording
    heard = merge((s.start_ms, s.end_ms) for s in found.coverage if s.kind == "heard")
    with database.reading() as connection:
        exists = participants.find(connection, addition.participant)
    found = judged(database, exists.id if exists else None, found)
    with database.writing() as connection:
        known, exists = (
            recordings.by_digest(connection, recording.digest),
            participants.find(connection, addition.participant),
        )
        if known:  # another writer was quicker
            kind = "skipped" if exists and known.participant_id == exists.id else "error"
            return [(kind, f"{addition.path}: {already_there(known)}")]
        first(connection)
        zone = None if exists else addition.timezone
        person = participants.save(
            connection, addition.participant, zone, addition.group, addition.treatment_start
        )
        earlier = [
            (a - recording.start_ms, b - recording.start_ms)
            for a, b in heard_spans(connection, person.id)
        ]
        recordings.append(connection, person.id, recording, found)

    def seconds(spans: Iterable[tuple[float, float]]) -> float:
        return sum(end - start for start, end in spans) / 1000

    coughs = sum(d.label == "cough" and not d.near_miss for d in found.detections)
    start = from_ms(recording.start_ms, person.zone).isoformat(timespec="seconds")
    messages, said = [("warning", warning) for warning in found.warnings], []
    if (shared := seconds(heard) - seconds(subtract(heard, earlier))) >= 1:
        said.append(tr("{time} overlaps other recordings, and counts once", time=clock(shared)))
    for kind, message in _FLAGGED.items():
        if flagged := seconds((s.start_ms, s.end_ms) for s in found.coverage if s.kind == kind):
            said.append(tr(message, time=clock(flagged)))
    if recording.start_ms > recordings.now_ms():
        said.append(tr("starts in the future"))
    messages += [("warning", f"{addition.path}: {text}") for text in said]
    text = f"{coughs} coughs in {clock(seconds(heard))}, starting {start}"
    text += f" (from the {recording.start_source})"
    return [*messages, ("added", f"{addition.path}: {person.code}, {text}")]

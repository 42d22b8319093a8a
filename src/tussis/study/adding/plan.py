"""Which recordings are new, and storing them. Workers count; this process alone writes."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field

from sqlalchemy import Connection

from tussis.basics.language import mark
from tussis.errors import LockedError, StorageError, TussisError
from tussis.keeping.delivery.payload import Payload
from tussis.keeping.delivery.wire import digest_of
from tussis.measures.hours import from_ms
from tussis.study.adding import findings, planning_audio, roster, storing
from tussis.study.adding.additions import AudioAddition, NightAddition
from tussis.study.adding.findings import Finding, Status, said
from tussis.study.adding.planning_audio import Ask, PlannedAudio
from tussis.study.adding.reading import Read
from tussis.study.adding.roster import Roster
from tussis.study.changing.change import HeldError, StudyChange, changing
from tussis.study.storage import locks, participants, recordings
from tussis.study.storage.activity import Author
from tussis.study.storage.database import Database

Progress = Callable[[str, int], AbstractContextManager[Callable[[], None]]]


def no_progress(title: str, total: int) -> AbstractContextManager[Callable[[], None]]:
    return nullcontext(lambda: None)


@dataclass
class Plan:
    """Making one stores nothing. Every question is asked then, before the hours of counting."""

    findings: list[Finding] = field(default_factory=list)
    audio: list[PlannedAudio] = field(default_factory=list)
    #: Each with the zone that its participant gets, if they are new.
    nights: list[tuple[NightAddition, str]] = field(default_factory=list)
    #: Recordings that the study has, by their digests, whose details may still be news.
    known: list[tuple[AudioAddition | NightAddition, str]] = field(default_factory=list)


def make_plan(database: Database, read: Sequence[Read], ask: Ask = lambda question: None) -> Plan:
    """Of nights, and of recordings that have been identified."""
    plan = Plan()
    audio = [item for item in read if isinstance(item, AudioAddition)]
    with database.reading() as connection:
        people = Roster(connection)
        for night in (item for item in read if isinstance(item, NightAddition)):
            plan.findings += _plan_night(connection, people, night, plan)
        new = list(_new_audio(connection, people, audio, plan))
        proposed = planning_audio.in_sequence(connection, new)
    for planned in proposed:
        planned = planning_audio.asked(planned, ask)
        addition = planned.addition
        if refusal := people.refusal(addition.source, addition.person):
            plan.findings.append(refusal)
            continue
        if planned.start:
            plan.findings += people.enter(addition.source, addition.person, addition.insists)
            plan.audio.append(planned)
        plan.findings += planning_audio.findings_of(planned)
    return plan


def _new_audio(
    connection: Connection, people: Roster, audio: Sequence[AudioAddition], plan: Plan
) -> Iterator[PlannedAudio]:
    """What is not new goes straight into the plan."""
    seen: dict[str, AudioAddition] = {}
    zones: dict[str, str] = {}
    for addition in audio:
        source, code, identity = addition.source, addition.person.code, addition.identity
        assert identity
        if twin := seen.get(identity.digest):
            status = Status.SAME if twin.person.code == code else Status.CONFLICT
            sentence = mark("is the same as {name}, of {code}")
            plan.findings.append(
                said(status, source, sentence, name=twin.source, code=twin.person.code)
            )
        elif known := planning_audio.already_there(connection, addition, identity.digest):
            plan.findings.append(known)
            if not known.status.is_left_out:
                plan.findings += people.enter(source, addition.person, addition.insists)
                plan.known.append((addition, identity.digest))
        else:
            own_zone = zones.setdefault(code, people.own_zone(addition.person))
            planned = planning_audio.propose(addition, identity, own_zone)
            if planned.start:
                seen[identity.digest] = addition
            yield planned


def _plan_night(
    connection: Connection, people: Roster, night: NightAddition, plan: Plan
) -> Iterator[Finding]:
    if refusal := people.refusal(night.source, night.person):
        yield refusal
        return
    digest = storing.stored_digest(connection, night.id)
    known = recordings.by_digest(connection, digest) if digest else None
    try:
        recording, found = storing.whole_night(night, digest or "")
    except storing.TakenError:
        yield storing.taken(night)
        return
    zone = people.own_zone(night.person)
    if known:
        owner = participants.with_id(connection, known.participant_id)
        there = night.source, owner.code, known.name, from_ms(known.start_ms, owner.zone)
        named = people.stored(night.person.code)
        was_moved_away = named and digest == digest_of(named.id, night.id)
        if owner != named and not was_moved_away:
            yield findings.AnothersRecording(*there)
            return
        if recordings.conflict(known, recording, found):
            yield storing.taken(night)
            return
        has_remarks = storing.newer_remarks(known, night.deliveries)
        if recordings.holds(connection, known, found) and not has_remarks:
            yield findings.AlreadyThere(*there)
            yield from people.enter(night.source, night.person, night.insists)
            plan.known.append((night, known.digest))
            return
    yield from people.enter(night.source, night.person, night.insists)
    plan.nights.append((night, zone))


def apply_plan(
    database: Database,
    author: Author,
    plan: Plan,
    results: Iterator[Payload | TussisError],
    progress: Progress = no_progress,
) -> Iterator[Finding]:
    """`results` are those of its audio. One that fails, or meets a lock, does not stop the rest."""
    if plan.known:
        with changing(database) as change:
            _give_details(change, author, plan)
    if plan.nights or plan.audio:
        with database.reading() as connection:
            locks.check_study(connection)  # before the hours of counting
    for night, zone in plan.nights:
        yield from storing.store_night(database, author, night, zone)
    with progress("Counting", len(plan.audio)) as advance:
        for planned, found in zip(plan.audio, results, strict=True):
            try:
                if isinstance(found, TussisError):
                    raise found
                yield from storing.store_audio(database, author, planned, found)
            except HeldError as error:
                yield findings.Locked(planned.addition.source, str(error))
            except (StorageError, LockedError):
                raise
            except TussisError as error:
                yield findings.Unreadable("", str(error))
            advance()


def _give_details(change: StudyChange, author: Author, plan: Plan) -> None:
    connection = change.connection
    for addition, digest in plan.known:
        if known := recordings.by_digest(connection, digest):
            person = participants.with_id(connection, known.participant_id)
            roster.give_details(
                change, author, person, addition.person, addition.insists, recording_id=known.id
            )

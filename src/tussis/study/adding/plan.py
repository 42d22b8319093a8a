"""A plan for any additions, and applying it. Workers count; this process alone writes."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field

from sqlalchemy import Connection

from tussis.basics.formats.times import zone_of
from tussis.detection.batch import CountOptions
from tussis.errors import StorageError, TussisError
from tussis.hearing.file.identity import Identity
from tussis.keeping.delivery.payload import Keep
from tussis.keeping.delivery.wire import digest_of
from tussis.measures.hours import from_ms
from tussis.study.adding import findings, planning_audio, roster, storing
from tussis.study.adding.additions import AudioAddition, NightAddition
from tussis.study.adding.findings import Finding
from tussis.study.adding.planning_audio import Ask, PlannedAudio
from tussis.study.adding.reading import Read
from tussis.study.adding.roster import Roster
from tussis.study.adding.workers import analyse_all, identify_all
from tussis.study.storage import participants, recordings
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


def make_plan(
    database: Database,
    read: Sequence[Read],
    pool: Executor | None = None,
    ask: Ask = lambda question: None,
) -> Plan:
    """Of recordings and nights. `tables.plan_table` does the same for a table."""
    plan = Plan()
    audio = [item for item in read if isinstance(item, AudioAddition)]
    identities = list(identify_all(audio, pool))
    with database.reading() as connection:
        people = Roster(connection)
        for night in (item for item in read if isinstance(item, NightAddition)):
            plan.findings += _plan_night(connection, people, night, plan)
        new = list(_new_audio(connection, people, zip(audio, identities, strict=True), plan))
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
    connection: Connection,
    people: Roster,
    identified: Iterator[tuple[AudioAddition, Identity | TussisError]],
    plan: Plan,
) -> Iterator[PlannedAudio]:
    """What is not new goes straight into the plan."""
    seen: dict[str, AudioAddition] = {}
    zones: dict[str, str] = {}
    for addition, identity in identified:
        source, code = addition.source, addition.person.code
        if isinstance(identity, TussisError):
            plan.findings.append(findings.Unreadable("", str(identity)))
        elif twin := seen.get(identity.digest):
            kind = findings.ListedTwice if twin.person.code == code else findings.ListedForTwo
            plan.findings.append(kind(source, twin.source, twin.person.code))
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
    known = digest and recordings.by_digest(connection, digest)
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
    start = from_ms(recording.start_ms, zone_of(zone))
    yield findings.NewNight(night.source, night.person.code, start, storing.coughs_in(found))
    plan.nights.append((night, zone))


def apply_plan(
    database: Database,
    author: Author,
    plan: Plan,
    counting: CountOptions,
    keep: Keep,
    pool: Executor | None = None,
    progress: Progress = no_progress,
) -> Iterator[Finding]:
    """One that fails does not stop the others."""
    if plan.known:
        with database.writing() as connection:
            _give_details(connection, author, plan)
    for night, zone in plan.nights:
        yield from storing.store_night(database, author, night, zone)
    results = analyse_all([planned.addition for planned in plan.audio], counting, keep, pool)
    with progress("Counting", len(plan.audio)) as advance:
        for planned, found in zip(plan.audio, results, strict=True):
            try:
                if isinstance(found, TussisError):
                    raise found
                yield from storing.store_audio(database, author, planned, found)
            except StorageError:
                raise
            except TussisError as error:
                yield findings.Unreadable("", str(error))
            advance()


def _give_details(connection: Connection, author: Author, plan: Plan) -> None:
    for addition, digest in plan.known:
        if known := recordings.by_digest(connection, digest):
            person = participants.with_id(connection, known.participant_id)
            roster.give_details(
                connection, author, person, addition.person, addition.insists, recording_id=known.id
            )

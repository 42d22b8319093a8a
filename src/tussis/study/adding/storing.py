"""Applying a planned recording, night or delivery. Each goes in whole, or not at all."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from sqlalchemy import Connection

from tussis.basics.language import mark, tr
from tussis.errors import TussisError
from tussis.keeping.delivery.payload import Payload, Recording
from tussis.keeping.delivery.wire import Delivery, Remarks, digest_of
from tussis.measures.hours import from_ms, to_ms
from tussis.study.actions import Action
from tussis.study.adding import checks, findings, roster
from tussis.study.adding.additions import NightAddition
from tussis.study.adding.findings import Finding, Status, said
from tussis.study.adding.planning_audio import PlannedAudio, already_there
from tussis.study.changing.change import HeldError, StudyChange, changing
from tussis.study.counting.ranking import load_count
from tussis.study.storage import activity, participants, properties, recordings, remarks
from tussis.study.storage.activity import Author
from tussis.study.storage.database import Database
from tussis.study.storage.recordings import StoredRecording
from tussis.study.teaching.judging import judged

_SEEMS_SHARED = mark(
    "two people seem to cough in it, and both are counted. Is the room shared? If so, "
    "review ten coughs of each, mark the other's “someone else”, and teach the detector"
)


class TakenError(TussisError):
    """A device's id belongs to a recording that differs in what the message names."""


def prepared(database: Database, code_or_id: str | int, found: Payload) -> Payload:
    """With the word of their personal model, which is slow, and so holds up no writer."""
    with database.reading() as connection:
        if isinstance(code_or_id, str):
            person = participants.find(connection, code_or_id)
        else:
            person = participants.by_id(connection, code_or_id)
        found = _without_unwanted_sound(connection, found)
    return judged(database, person.id if person else None, found)


def _without_unwanted_sound(connection: Connection, found: Payload) -> Payload:
    if properties.is_screened(connection) or not any(event.screened for event in found.detections):
        return found
    return replace(found, detections=[replace(event, screened=None) for event in found.detections])


def _append(connection: Connection, owner: int, recording: Recording, found: Payload) -> int:
    """The choice of sound is that of this moment, however long the counting took."""
    properties.keep_release(connection)
    return recordings.append(
        connection, owner, recording, _without_unwanted_sound(connection, found)
    )


def store_audio(
    database: Database,
    author: Author,
    planned: PlannedAudio,
    found: Payload,
    first: Callable[[Connection], None] = lambda _: None,
) -> list[Finding]:
    """`first` is called inside the transaction."""
    addition, start, identity = planned.addition, planned.start, planned.identity
    assert start
    found = prepared(database, addition.person.code, found)
    recording = Recording(
        digest=identity.digest,
        name=addition.name,
        start_ms=to_ms(start.moment),
        start_source=start.source,
        device=identity.device,
        read_in=planned.read_in,
    )
    with changing(database) as change:
        connection = change.connection
        if known := already_there(connection, addition, identity.digest):  # another was quicker
            return [known]
        first(connection)
        person = roster.admit(connection, author, addition.person, planned.own_zone)
        with change.to(person.id):
            id = _append(connection, person.id, recording, found)
        activity.log(connection, author, Action.RECORDING_ADDED, person.id, (id, addition.name))
        roster.give_details(
            change, author, person, addition.person, addition.insists, recording_id=id
        )
        count = load_count(connection, person, events_in=[id])
    added = findings.RecordingAdded(
        source=addition.source,
        code=person.code,
        start=from_ms(recording.start_ms, person.zone),
        start_source=start.source,
        coughs=count.by_recording[id].coughs,
        seconds=count.by_recording[id].monitored_seconds,
    )
    return [
        *(findings.ReadersWarning("", warning) for warning in found.warnings),
        *([said(Status.WARNING, addition.source, _SEEMS_SHARED)] if found.seems_shared else []),
        *checks.on_its_place(addition.source, count, id),
        *checks.on_its_sound(addition.source, count, id),
        added,
    ]


def store_delivery(
    database: Database,
    author: Author,
    participant_id: int,
    recording: Recording,
    found: Payload,
) -> None:
    """More of what a device or a microphone hears. Anything that comes twice is stored once."""
    found = prepared(database, participant_id, found)
    with changing(database) as change:
        person = participants.with_id(change.connection, participant_id)
        extend(change, author, person.id, recording, found, Action.RECORDING_BEGUN)


def extend(
    change: StudyChange,
    author: Author,
    participant_id: int,
    recording: Recording,
    found: Payload,
    action: Action,
    deliveries: Iterable[Delivery] = (),
) -> StoredRecording:
    """A recording that has been moved to another participant goes on growing there.

    The patient's latest remarks in `deliveries` are kept with it.
    """
    connection = change.connection
    known = recordings.by_digest(connection, recording.digest)
    if known and (difference := recordings.conflict(known, recording, found)):
        raise TakenError(difference)
    owner = known.participant_id if known else participant_id
    with change.to(owner):
        stored = recordings.with_id(connection, _append(connection, owner, recording, found))
        if not known:
            activity.log(connection, author, action, owner, (stored.id, recording.name))
        if new := newer_remarks(stored, deliveries):
            remarks.put(connection, stored.id, new.model_dump_json())
            activity.log(
                connection, author, Action.REMARKS_RECEIVED, owner, (stored.id, stored.name)
            )
    return stored


def newer_remarks(known: StoredRecording, deliveries: Iterable[Delivery]) -> Remarks | None:
    given = (delivery.remarks for delivery in deliveries if delivery.remarks)
    latest = max(given, key=lambda said: said.made_ms, default=None)
    return latest if latest and latest.made_ms > remarks.made_ms(known) else None


def as_recording(digest: str, delivery: Delivery, device: str) -> Recording:
    return Recording(digest, delivery.name, to_ms(delivery.start), "clock", device)


def whole_night(night: NightAddition, digest: str) -> tuple[Recording, Payload]:
    """Its deliveries as one. A phone names itself uniquely, so its name is its device."""
    first = night.deliveries[0]
    if any(
        (part.start, part.detector) != (first.start, first.detector) for part in night.deliveries
    ):
        raise TakenError("another start or detector")
    parts = [delivery.payload() for delivery in night.deliveries]
    detections = {event.number: event for part in reversed(parts) for event in part.detections}
    coverage = [stretch for part in parts for stretch in part.coverage]
    recording = replace(as_recording(digest, first, first.name), came_in=night.name)
    return recording, Payload(parts[0].origin, list(detections.values()), coverage)


def stored_digest(connection: Connection, night_id: str) -> str | None:
    """Its digest, if it has ever reached the study, by whichever participant's pairing."""
    digests = [digest_of(id, night_id) for id in participants.every_id(connection)]
    return recordings.first_known(connection, digests)


def taken(night: NightAddition) -> Finding:
    start = night.deliveries[0].start.isoformat()
    cause = tr("the study has it with another start or detector")
    return findings.night_left_out(Status.CONFLICT, night.source, start, cause)


def store_night(
    database: Database,
    author: Author,
    night: NightAddition,
    timezone: str,
    first: Callable[[Connection], None] = lambda _: None,
) -> list[Finding]:
    """`timezone` is for a participant who is new. `first` is called inside the transaction."""
    try:
        recording, found = whole_night(night, digest="")
        found = prepared(database, night.person.code, found)
        with changing(database) as change:
            connection = change.connection
            first(connection)
            person = roster.admit(connection, author, night.person, timezone)
            digest = stored_digest(connection, night.id) or digest_of(person.id, night.id)
            recording, action = replace(recording, digest=digest), Action.RECORDING_ADDED
            stored = extend(change, author, person.id, recording, found, action, night.deliveries)
            roster.give_details(
                change, author, person, night.person, night.insists, recording_id=stored.id
            )
            owner = participants.with_id(connection, stored.participant_id)
            count = load_count(connection, owner, events_in=[stored.id])
    except TakenError:
        return [taken(night)]
    except HeldError as error:
        return [findings.Locked(night.source, str(error))]
    start = from_ms(stored.start_ms, owner.zone)
    return [
        findings.NightAdded(night.source, owner.code, start, count.by_recording[stored.id].coughs)
    ]

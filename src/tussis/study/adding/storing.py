"""Applying a planned recording, night or delivery. Each goes in whole, or not at all."""

import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

from sqlalchemy import Connection

from tussis.basics.language import tr
from tussis.errors import TussisError
from tussis.events import Label, Span, merge, subtract
from tussis.keeping.delivery.payload import Payload, Recording
from tussis.keeping.delivery.wire import Delivery, Remarks, digest_of
from tussis.measures.hours import from_ms, to_ms
from tussis.measures.quality import REASONS
from tussis.study.actions import Action
from tussis.study.adding import findings, roster
from tussis.study.adding.additions import NightAddition
from tussis.study.adding.findings import Finding
from tussis.study.adding.planning_audio import PlannedAudio, already_there
from tussis.study.analysis.history import heard_spans
from tussis.study.analysis.imported import meets_imported
from tussis.study.participant import Participant
from tussis.study.storage import activity, participants, properties, recordings, remarks
from tussis.study.storage.activity import Author
from tussis.study.storage.database import Database
from tussis.study.teaching.judging import judged


class TakenError(TussisError):
    """A device's id belongs to a recording that differs in what the message names."""


def coughs_in(found: Payload) -> int:
    return sum(own.label == Label.COUGH and not own.near_miss for own in found.detections)


def _seconds(spans: Iterable[Span]) -> float:
    return sum(end - start for start, end in spans) / 1000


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
    if properties.is_screened(connection) or not any(own.screened for own in found.detections):
        return found
    return replace(found, detections=[replace(own, screened=None) for own in found.detections])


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
    with database.writing() as connection:
        if known := already_there(connection, addition, identity.digest):  # another was quicker
            return [known]
        first(connection)
        person = roster.admit(connection, author, addition.person, planned.own_zone)
        warnings = list(_warnings(connection, addition.source, person, recording, found))
        id = _append(connection, person.id, recording, found)
        activity.log(connection, author, Action.RECORDING_ADDED, person.id, (id, addition.name))
        roster.give_details(
            connection, author, person, addition.person, addition.insists, recording_id=id
        )
    added = findings.RecordingAdded(
        source=addition.source,
        code=person.code,
        start=from_ms(recording.start_ms, person.zone),
        start_source=start.source,
        coughs=coughs_in(found),
        seconds=_seconds(_spans(found, "heard")),
    )
    return [*warnings, added]


def _spans(found: Payload, kind: str, origin: int = 0) -> tuple[Span, ...]:
    own = (stretch for stretch in found.coverage if stretch.kind == kind)
    return merge((origin + stretch.start_ms, origin + stretch.end_ms) for stretch in own)


def _warnings(
    connection: Connection, source: str, person: Participant, recording: Recording, found: Payload
) -> Iterator[Finding]:
    yield from (findings.ReadersWarning("", warning) for warning in found.warnings)
    if found.seems_shared:
        yield findings.SeemsShared(source)
    heard = _spans(found, "heard", recording.start_ms)
    shared = _seconds(heard) - _seconds(subtract(heard, heard_spans(connection, person.id)))
    if shared >= 1:
        yield findings.Overlaps(source, shared)
    if meets_imported(connection, person, heard):
        yield findings.SharesTime(source, person.code)
    for reason in REASONS:
        if flagged := _seconds(_spans(found, reason)):
            yield findings.Flagged(source, reason, flagged)
    if recording.start_ms > activity.now_ms():
        yield findings.InTheFuture(source)
    for last in recordings.recordings_of(connection, person.id)[-1:]:
        then = last.model, json.loads(last.thresholds).get(Label.COUGH)
        if then != (found.origin.model, found.origin.thresholds.get(Label.COUGH)):
            yield findings.OtherDetector(source, person.code)


def store_delivery(
    database: Database,
    author: Author,
    participant_id: int,
    recording: Recording,
    found: Payload,
) -> None:
    """More of what a device or a microphone hears. Anything that comes twice is stored once."""
    found = prepared(database, participant_id, found)
    with database.writing() as connection:
        person = participants.with_id(connection, participant_id)
        extend(connection, author, person.id, recording, found, Action.RECORDING_BEGUN)


def extend(
    connection: Connection,
    author: Author,
    participant_id: int,
    recording: Recording,
    found: Payload,
    action: Action,
) -> int:
    """A recording that has been moved to another participant goes on growing there."""
    known = recordings.by_digest(connection, recording.digest)
    if known and (difference := recordings.conflict(known, recording, found)):
        raise TakenError(difference)
    id = _append(connection, known.participant_id if known else participant_id, recording, found)
    if not known:
        activity.log(connection, author, action, participant_id, (id, recording.name))
    return id


def newer_remarks(known: Any, deliveries: Iterable[Delivery]) -> Remarks | None:
    given = (delivery.remarks for delivery in deliveries if delivery.remarks)
    latest = max(given, key=lambda own: own.made_ms, default=None)
    return latest if latest and latest.made_ms > remarks.made_ms(known) else None


def keep_remarks(
    connection: Connection, author: Author, digest: str, deliveries: Iterable[Delivery]
) -> None:
    known = recordings.by_digest(connection, digest)
    if new := newer_remarks(known, deliveries):
        remarks.put(connection, known.id, new.model_dump_json())
        named = known.id, known.name
        activity.log(connection, author, Action.REMARKS_RECEIVED, known.participant_id, named)


def as_recording(digest: str, delivery: Delivery, device: str) -> Recording:
    return Recording(digest, delivery.name, to_ms(delivery.start), "clock", device)


def whole_night(night: NightAddition, digest: str) -> tuple[Recording, Payload]:
    """Its deliveries as one. A phone names itself uniquely, so its name is its device."""
    first = night.deliveries[0]
    if any((own.start, own.detector) != (first.start, first.detector) for own in night.deliveries):
        raise TakenError("another start or detector")
    parts = [delivery.payload() for delivery in night.deliveries]
    detections = {own.number: own for part in reversed(parts) for own in part.detections}
    coverage = [stretch for part in parts for stretch in part.coverage]
    recording = replace(as_recording(digest, first, first.name), came_in=night.name)
    return recording, Payload(parts[0].origin, list(detections.values()), coverage)


def stored_digest(connection: Connection, night_id: str) -> str | None:
    """Its digest, if it has ever reached the study, by whichever participant's pairing."""
    digests = [digest_of(id, night_id) for id in participants.every_id(connection)]
    return recordings.first_known(connection, digests)


def taken(night: NightAddition) -> Finding:
    cause = tr("the study has it with another start or detector")
    return findings.NightTaken(night.source, night.deliveries[0].start.isoformat(), cause)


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
        with database.writing() as connection:
            first(connection)
            person = roster.admit(connection, author, night.person, timezone)
            digest = stored_digest(connection, night.id) or digest_of(person.id, night.id)
            recording = replace(recording, digest=digest)
            id = extend(connection, author, person.id, recording, found, Action.RECORDING_ADDED)
            keep_remarks(connection, author, digest, night.deliveries)
            roster.give_details(
                connection, author, person, night.person, night.insists, recording_id=id
            )
    except TakenError:
        return [taken(night)]
    start = from_ms(recording.start_ms, person.zone)
    return [findings.NightAdded(night.source, person.code, start, coughs_in(found))]

"""Counting a recording again. Its earlier detections stay, and so do the verdicts on them."""

import json
from collections.abc import Sequence
from dataclasses import fields
from typing import NamedTuple

from sqlalchemy import Connection, delete, insert, select, update

from tussis.keeping.delivery.payload import Detection, Origin, Payload, Recording
from tussis.study.storage.activity import now_ms
from tussis.study.storage.recordings import StoredRecording, append
from tussis.study.storage.schema import coverage, events, recordings, recounts, sounds, verdicts
from tussis.study.storage.verdicts import Verdict


def current_events(connection: Connection, recording: StoredRecording) -> list[Detection]:
    latest = events.c.recording_id == recording.id, events.c.number >= recording.first_number
    query = select(events, *sounds.c["length", "sketch", "clip", "screened"]).outerjoin(sounds)
    rows = connection.execute(query.where(*latest).order_by(events.c.start_ms)).mappings()
    return [Detection(**{f.name: row[f.name] for f in fields(Detection)}) for row in rows]


def supersede(
    connection: Connection,
    recording: StoredRecording,
    found: Payload,
    first_number: int,
    carried: Sequence[tuple[int, Verdict]],
) -> None:
    """`found` is numbered from `first_number`. `carried` pairs those numbers with old verdicts."""
    old = {field.name: getattr(recording, field.name) for field in fields(Origin)}
    span = {"first_number": recording.first_number, "next_number": first_number}
    connection.execute(
        insert(recounts).values(recording_id=recording.id, made_ms=now_ms(), **span, **old)
    )
    new = vars(found.origin) | {"thresholds": json.dumps(found.origin.thresholds)}
    change = update(recordings).where(recordings.c.id == recording.id)
    connection.execute(change.values(first_number=first_number, channel=found.channel, **new))
    connection.execute(delete(coverage).where(coverage.c.recording_id == recording.id))
    same = Recording(recording.digest, recording.name, recording.start_ms, recording.start_source)
    append(connection, recording.participant_id, same, found)
    for number, word in carried:
        connection.execute(
            insert(verdicts).values(
                recording_id=recording.id,
                number=number,
                reviewer=word.listener,
                verdict=word.verdict,
                made_ms=word.made_ms,
                deciding=word.settles or None,
                sampled=False,  # a sample of the old detections is no random sample of the new
            )
        )


class Superseded(NamedTuple):
    """An event of an earlier count, with what found it, and when it was replaced."""

    recording_id: int
    number: int
    start_ms: int
    label: str
    score: float
    method: str
    model: str
    made_ms: int


def superseded(connection: Connection, participant_id: int) -> list[Superseded]:
    during = (
        (events.c.recording_id == recounts.c.recording_id)
        & (events.c.number >= recounts.c.first_number)
        & (events.c.number < recounts.c.next_number)
    )
    of_event = events.c["recording_id", "number", "start_ms", "label", "score"]
    query = (
        select(*of_event, *recounts.c["method", "model", "made_ms"])
        .select_from(recounts.join(recordings).join(events, during))
        .where(recordings.c.participant_id == participant_id, ~events.c.near_miss)
        .order_by(recordings.c.start_ms, events.c.number)
    )
    return list(map(Superseded._make, connection.execute(query)))

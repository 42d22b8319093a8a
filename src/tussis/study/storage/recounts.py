"""Counting a recording again. Its earlier detections stay, and so do the verdicts on them."""

import json
from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from sqlalchemy import Connection, delete, insert, select, update

from tussis.keeping.delivery.payload import Detection, Origin, Payload, Recording
from tussis.study.storage.activity import now_ms
from tussis.study.storage.recordings import append
from tussis.study.storage.schema import coverage, events, recordings, recounts, sounds, verdicts


def current_events(connection: Connection, recording: Any) -> list[Detection]:
    own = events.c.recording_id == recording.id, events.c.number >= recording.first_number
    query = select(events, *sounds.c["length", "sketch", "clip", "screened"]).outerjoin(sounds)
    rows = connection.execute(query.where(*own).order_by(events.c.start_ms)).mappings()
    return [Detection(**{f.name: row[f.name] for f in fields(Detection)}) for row in rows]


def supersede(
    connection: Connection,
    recording: Any,
    found: Payload,
    first_number: int,
    carried: Sequence[tuple[int, Any]],
) -> None:
    """`found` is numbered from `first_number`. `carried` pairs those numbers with old verdicts."""
    old = {field.name: getattr(recording, field.name) for field in fields(Origin)}
    span = {"first_number": recording.first_number, "next_number": first_number}
    connection.execute(
        insert(recounts).values(recording_id=recording.id, made_ms=now_ms(), **span, **old)
    )
    new = vars(found.origin) | {"thresholds": json.dumps(found.origin.thresholds)}
    change = update(recordings).where(recordings.c.id == recording.id)
    connection.execute(change.values(first_number=first_number, **new))
    connection.execute(delete(coverage).where(coverage.c.recording_id == recording.id))
    same = Recording(recording.digest, recording.name, recording.start_ms, recording.start_source)
    append(connection, recording.participant_id, same, found)
    for number, row in carried:
        # A sample of the old detections is no random sample of the new.
        given = {
            name: getattr(row, name) for name in ("reviewer", "verdict", "made_ms", "deciding")
        }
        connection.execute(
            insert(verdicts).values(
                recording_id=recording.id, number=number, sampled=False, **given
            )
        )


def superseded(connection: Connection, participant_id: int) -> list[Any]:
    """The events of earlier counts, each with what found it."""
    during = (
        (events.c.recording_id == recounts.c.recording_id)
        & (events.c.number >= recounts.c.first_number)
        & (events.c.number < recounts.c.next_number)
    )
    query = (
        select(events, recounts.c.method, recounts.c.model, recounts.c.made_ms)
        .select_from(recounts.join(recordings).join(events, during))
        .where(recordings.c.participant_id == participant_id)
    )
    return list(connection.execute(query.order_by(recordings.c.start_ms, events.c.number)))

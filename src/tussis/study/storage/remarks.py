"""What a patient has said on their phone: verdicts and diary entries, kept with their recording."""

import json
from collections.abc import Iterable, Iterator
from datetime import date

from sqlalchemy import Connection, select, update

from tussis.measures.diary import DiaryEntry
from tussis.study.storage.recordings import StoredRecording
from tussis.study.storage.schema import recordings


def made_ms(recording: StoredRecording) -> int:
    """When the patient last changed them, by the phone's clock, or 0."""
    return int(json.loads(recording.remarks)["made_ms"]) if recording.remarks else 0


def put(connection: Connection, recording_id: int, as_json: str) -> None:
    connection.execute(update(recordings).filter_by(id=recording_id).values(remarks=as_json))


def verdicts_in(rows: Iterable[StoredRecording]) -> dict[tuple[int, int], str]:
    """By the recording's id and the event's number."""
    return {
        (row.id, int(number)): verdict
        for row in rows
        if row.remarks
        for number, verdict in json.loads(row.remarks)["verdicts"].items()
    }


def mornings_of(connection: Connection, participant_id: int) -> Iterator[DiaryEntry]:
    """Those that were changed last come last."""
    query = select(recordings.c.remarks).where(
        recordings.c.participant_id == participant_id, recordings.c.remarks.is_not(None)
    )
    every = [json.loads(text) for text in connection.scalars(query)]
    for remarks in sorted(every, key=lambda remarks: remarks["made_ms"]):
        for morning in remarks["mornings"]:
            day = date.fromisoformat(morning["date"])
            yield DiaryEntry(day, severity=morning["severity"], note=morning["note"] or None)

"""Keeping a recording's clock time when it turns out to belong in another zone.

A file named 22:00 was made at 22:00 where its participant lives, wherever it was first read.
"""

from sqlalchemy import Connection

from tussis.basics.formats.times import zone_of
from tussis.measures.hours import from_ms, to_ms
from tussis.study.actions import Action
from tussis.study.participant import Change, Participant
from tussis.study.storage import activity, recordings
from tussis.study.storage.activity import Author
from tussis.study.storage.recordings import StoredRecording


def _same_clock_time(recording: StoredRecording, person: Participant) -> int:
    if recording.read_in is None:
        return int(recording.start_ms)
    return to_ms(
        from_ms(recording.start_ms, zone_of(recording.read_in)).replace(tzinfo=person.zone)
    )


def shifted(connection: Connection, person: Participant) -> list[StoredRecording]:
    """Their recordings that now show another clock time than the one that was read."""
    theirs = recordings.recordings_of(connection, person.id)
    return [row for row in theirs if _same_clock_time(row, person) != row.start_ms]


def keep(
    connection: Connection, author: Author, recording: StoredRecording, person: Participant
) -> None:
    if (start_ms := _same_clock_time(recording, person)) != recording.start_ms:
        recordings.set_start(connection, recording, start_ms, person.timezone)
        log_retiming(connection, author, recording, person, start_ms)


def keep_all(connection: Connection, author: Author, person: Participant) -> int:
    """Returns how many have moved."""
    moving = shifted(connection, person)
    for recording in moving:
        keep(connection, author, recording, person)
    return len(moving)


def log_retiming(
    connection: Connection,
    author: Author,
    recording: StoredRecording,
    person: Participant,
    start_ms: int,
) -> None:
    old, new = (
        f"{from_ms(ms, person.zone):%Y-%m-%d %H:%M:%S}" for ms in (recording.start_ms, start_ms)
    )
    changes = [Change("start", old, new)]
    action = Action.RECORDING_RETIMED
    named = recording.id, recording.name
    activity.log(connection, author, action, person.id, named, changes=changes)

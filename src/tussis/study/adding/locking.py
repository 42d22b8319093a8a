"""Setting and lifting locks, and saying what they hold."""

from collections import defaultdict
from collections.abc import Iterator

from sqlalchemy import Connection, true

from tussis.basics.language import mark, marks
from tussis.events import clock
from tussis.study.actions import Action
from tussis.study.adding.findings import Finding, Status, said
from tussis.study.counting.count import Count
from tussis.study.counting.ranking import load_count
from tussis.study.storage import activity, listenings, locks, participants, properties, recordings
from tussis.study.storage.activity import Author
from tussis.study.storage.recordings import StoredRecording
from tussis.study.storage.verdicts import standing_verdicts

_HELD = marks(
    "{name} of {code} adds {count} cough in {time} to the count, and its lock holds that.",
    "{name} of {code} adds {count} coughs in {time} to the count, and its lock holds that.",
)
_NOTHING_HELD = mark("{name} of {code} adds nothing to the count, and its lock holds that.")
_OWN_LOCKS = marks(
    "{count} recording keeps a lock of its own", "{count} recordings keep locks of their own"
)


def lock_study(connection: Connection, author: Author) -> list[Finding]:
    if not locks.is_study_locked(connection):
        properties.put(connection, locks.LOCKED, "true")
        activity.log(connection, author, Action.STUDY_LOCKED)
    heard = {*listenings.works(connection, true())}
    heard |= {id for id, _ in standing_verdicts(connection, true())}
    ids_by_person = defaultdict(list)
    for recording in recordings.with_ids(connection, heard):
        ids_by_person[recording.participant_id].append(recording.id)
    found: list[Finding] = []
    for participant_id, ids in ids_by_person.items():
        count = load_count(connection, participants.with_id(connection, participant_id), ids)
        found += (finding for id in ids for finding in _on_disputes(count, id))
    return found


def unlock_study(connection: Connection, author: Author) -> list[Finding]:
    if locks.is_study_locked(connection):
        properties.put(connection, locks.LOCKED, None)
        activity.log(connection, author, Action.STUDY_UNLOCKED)
    kept = recordings.count_locked(connection)
    return [said(Status.NOTE, "", _OWN_LOCKS, count=kept)] if kept else []


def lock_recording(
    connection: Connection, author: Author, recording: StoredRecording
) -> list[Finding]:
    """Its count is told and logged, so that whoever locks it knows what they have frozen."""
    person = participants.with_id(connection, recording.participant_id)
    count = load_count(connection, person, events_in=[recording.id])
    share = count.by_recording[recording.id]
    if not recording.is_locked:
        coughs = share.coughs if share.monitored_seconds else None
        _set(connection, author, recording, is_locked=True, coughs=coughs)
    held = said(
        Status.CHANGE,
        "",
        _HELD if share.monitored_seconds else _NOTHING_HELD,
        name=recording.name,
        code=person.code,
        count=share.coughs,
        time=clock(share.monitored_seconds),
    )
    return [held, *_on_disputes(count, recording.id)]


def unlock_recording(
    connection: Connection, author: Author, recording: StoredRecording
) -> list[Finding]:
    locks.check_study(connection)
    if recording.is_locked:
        _set(connection, author, recording, is_locked=False)
    return []


def _set(
    connection: Connection,
    author: Author,
    recording: StoredRecording,
    is_locked: bool,
    coughs: int | None = None,
) -> None:
    locks.set_on_recording(connection, recording.id, is_locked)
    participants.touch(connection, recording.participant_id)  # what awaits review differs
    action = Action.RECORDING_LOCKED if is_locked else Action.RECORDING_UNLOCKED
    named = recording.id, recording.name
    activity.log(connection, author, action, recording.participant_id, named, coughs=coughs)


def _on_disputes(count: Count, recording_id: int) -> Iterator[Finding]:
    name = count.evidence.recordings[recording_id].name
    work = count.evidence.works.get(recording_id)
    is_partly_heard = work and not work.is_whole and work.unsettled()
    if count.by_recording[recording_id].disputed or is_partly_heard:
        sentence = mark("its listeners differ, and that cannot be settled while it is locked")
        yield said(Status.WARNING, name, sentence)
    if count.by_recording[recording_id].disputed_events:
        sentence = mark("its reviewers differ, and that cannot be settled while it is locked")
        yield said(Status.WARNING, name, sentence)

"""Taking an addition out again, with whatever it gave its participant."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial

from sqlalchemy import Connection

from tussis.basics.language import mark
from tussis.study.actions import Action, who_name
from tussis.study.adding import findings
from tussis.study.adding.findings import Finding, Status, said
from tussis.study.adding.naming import Added
from tussis.study.changing.change import HeldError, StudyChange
from tussis.study.participant import Change
from tussis.study.storage import (
    activity,
    counts,
    diaries,
    given_details,
    listenings,
    participants,
    recordings,
    schema,
)
from tussis.study.storage.activity import Author
from tussis.study.storage.recordings import KEY_LENGTH, StoredRecording
from tussis.study.storage.verdicts import standing_verdicts


def take_out(change: StudyChange, author: Author, added: Added) -> list[Finding]:
    """Returns what else has changed by it. A part that a lock holds stays, unless all would."""
    connection = change.connection
    # A file that went in by halves, as round a lock, comes out whole or not at all for each person.
    parts: dict[int, list[counts.ImportPart]] = defaultdict(list)
    for row in added.imports:
        for part in counts.parts_of(connection, import_id=row.id):
            parts[part.participant_id].append(part)
    steps = [
        *(
            (row.participant_id, partial(_take_out_recording, recording=row))
            for row in recordings.with_ids(connection, [row.id for row in added.recordings])
        ),
        *((id, partial(_take_out_diary, name=added.name)) for id in added.diarists),
        *((id, partial(_take_out_parts, parts=theirs)) for id, theirs in parts.items()),
    ]
    found, refusals = list[Finding](), []
    heard = {row.id: _heard_by(connection, row) for row in added.recordings}
    for participant_id, step in steps:
        try:
            with change.to(participant_id, shows=True):
                details = step(connection, author, participant_id)
            found += _afterwards(connection, author, participant_id, details)
        except HeldError as error:
            refusals.append(error)
    if refusals and len(refusals) == len(steps):
        raise refusals[0]
    left = {row.id for row in recordings.with_ids(connection, heard)}
    if names := sorted({name for id, names in heard.items() if id not in left for name in names}):
        sentence = mark("The verdicts and marks of these listeners go with it: {names}.")
        found.append(said(Status.CHANGE, "", sentence, names=", ".join(names)))
    if added.imports:
        found += _on_namesakes(connection, added.imports[0])
    kept = (findings.PartLocked(added.name, str(error)) for error in refusals)
    sentence = mark("Removed a part of {name}.") if refusals else mark("Removed {name}.")
    done = said(Status.DONE, "", sentence, name=added.name)
    return [done, *found, *findings.of_days(change.days), *kept]


def _on_namesakes(connection: Connection, removed: counts.ListedImport) -> Iterator[Finding]:
    """Such as the same file, from before it grew."""
    others = (row for row in counts.listed(connection) if row.digest != removed.digest)
    keys = dict.fromkeys(row.digest[:KEY_LENGTH] for row in others if row.name == removed.name)
    if keys and removed.name:
        sentence = mark("Other imports of this name stay, with their rows: {keys}.")
        yield said(Status.CHANGE, "", sentence, keys=findings.listed_names(list(keys)))


def _heard_by(connection: Connection, recording: StoredRecording) -> set[str]:
    work = listenings.work_on(connection, recording.id)
    standing = standing_verdicts(connection, schema.recordings.c.id == recording.id)
    reviewers = {word.listener for verdicts in standing.values() for word in verdicts.all}
    return {who_name(name) for name in reviewers.union(work.listeners if work else ())}


def _take_out_recording(
    connection: Connection, author: Author, participant_id: int, recording: StoredRecording
) -> list[Change]:
    details = given_details.take_back(connection, participant_id, recording_id=recording.id)
    recordings.remove(connection, recording)
    named = recording.id, recording.name
    activity.log(connection, author, Action.RECORDING_REMOVED, participant_id, named)
    return details


def _take_out_diary(
    connection: Connection, author: Author, participant_id: int, name: str
) -> list[Change]:
    diaries.take_out(connection, participant_id, name)
    activity.log(connection, author, Action.IMPORT_REMOVED, participant_id, name=name)
    return []


def _take_out_parts(
    connection: Connection, author: Author, participant_id: int, parts: Sequence[counts.ImportPart]
) -> list[Change]:
    details = []
    for part in parts:
        details += given_details.take_back(connection, participant_id, import_id=part.import_id)
        counts.take_out(connection, [part.import_id], participant_id)
    name = parts[0].name or parts[0].digest[:KEY_LENGTH]
    activity.log(connection, author, Action.IMPORT_REMOVED, participant_id, name=name)
    return details


def _afterwards(
    connection: Connection, author: Author, participant_id: int, changes: list[Change]
) -> Iterator[Finding]:
    code = participants.with_id(connection, participant_id).code
    if drop_if_empty(connection, author, participant_id):
        sentence = mark("{code} had nothing else, and is out of the study too.")
        yield said(Status.CHANGE, "", sentence, code=code)
    elif changes:
        activity.log(connection, author, Action.DETAILS_CHANGED, participant_id, changes=changes)
        yield findings.DetailsTakenBack("", code, tuple(changes))


def drop_if_empty(connection: Connection, author: Author, participant_id: int) -> bool:
    """Someone whom an addition brought goes with the last of their data."""
    person = participants.by_id(connection, participant_id)
    if not (person and person.came_with_data and participants.has_nothing(connection, person.id)):
        return False
    activity.log(connection, author, Action.PARTICIPANT_DROPPED, person.id)
    participants.drop(connection, person)
    return True

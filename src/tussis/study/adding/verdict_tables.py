"""Recording one reviewer's verdicts from a table."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection

from tussis.basics.formats.tables import Row, read_table
from tussis.basics.formats.text import key
from tussis.basics.language import mark, marks
from tussis.errors import TussisError
from tussis.events import Label
from tussis.study.actions import Action
from tussis.study.adding import findings
from tussis.study.adding.findings import Finding, Status, said
from tussis.study.changing.change import HeldError, StudyChange
from tussis.study.storage import activity, listenings, schema
from tussis.study.storage.activity import Author
from tussis.study.storage.recordings import StoredRecording
from tussis.study.storage.verdicts import FoundEvent, checked, find_event, give_verdict, standing_on

_RECORDED = marks("Recorded {count} verdict.", "Recorded {count} verdicts.")
_AS_EXPORTED = marks(
    "{count} verdict is as it was exported, and is not recorded again",
    "{count} verdicts are as they were exported, and are not recorded again",
)
_DISPUTED = mark(
    "reviewers differ on {count} of these events, and a file settles nothing; that is done in the "
    "web app, under Disagreements"
)
_VERIFIED = mark("is verified by ear, so verdicts do not change its count")


class _Given(NamedTuple):
    event: FoundEvent
    verdict: str


def read(path: Path) -> list[Row]:
    return [row for row in read_table(path, ["event", "verdict"]) if row["verdict"]]


def record(
    change: StudyChange,
    author: Author,
    path: Path,
    rows: Sequence[Row],
    reviewer: str,
    sampled: bool,
) -> list[Finding]:
    """If a row is wrong none is recorded, since part of a random sample is no longer one.

    Those of a recording are left out if a lock refuses them.
    """
    connection = change.connection
    listed = [_given_in(connection, row) for row in rows]
    # The events export comes with other people's verdicts filled in.
    is_export = any("detected_as" in row.cells for row in rows)
    typed = [given for given in listed if not (is_export and _stands(connection, given))]
    by_recording: dict[StoredRecording, list[_Given]] = defaultdict(list)
    for given in typed:
        by_recording[given.event.recording].append(given)
    recorded, refusals = list[_Given](), list[Finding]()
    with change.to(*(recording.participant_id for recording in by_recording), shows=True):
        for recording, of_recording in by_recording.items():
            try:
                with change.to(recording.participant_id):
                    for event, verdict in of_recording:
                        give_verdict(connection, event.id, reviewer, verdict, sampled)
                        log_verdict(connection, author, event, reviewer, verdict)
                recorded += of_recording
            except HeldError as error:
                refusals.append(findings.Locked(str(path), str(error)))
    notes = list(_notes(connection, path, [given.event for given in recorded]))
    if as_exported := len(listed) - len(typed):
        notes.append(said(Status.NOTE, str(path), _AS_EXPORTED, count=as_exported))
    done = said(Status.DONE, "", _RECORDED, count=len(recorded))
    return [done, *findings.of_days(change.days), *notes, *dict.fromkeys(refusals)]


def log_verdict(
    connection: Connection, author: Author, event: FoundEvent, reviewer: str, verdict: str
) -> None:
    action = Action.VERDICT_GIVEN if reviewer == author.who else Action.VERDICT_GIVEN_AS
    owner, named = event.recording.participant_id, (event.recording.id, event.recording.name)
    activity.log(
        connection, author, action, owner, named, number=event.number, word=verdict, name=reviewer
    )


def _given_in(connection: Connection, row: Row) -> _Given:
    verdict = key(row["verdict"]).replace("someone_else", Label.SOMEONE_ELSE)
    try:
        return _Given(find_event(connection, row["event"].lower()), checked(verdict))
    except TussisError as error:
        raise row.error(str(error)) from error


def _stands(connection: Connection, given: _Given) -> bool:
    final = standing_on(connection, given.event).final()
    return final is not None and final.verdict == given.verdict


def _notes(connection: Connection, path: Path, events: Sequence[FoundEvent]) -> Iterator[Finding]:
    """On verdicts that were recorded, and do less than their reviewer may think."""
    ids = {event.recording.id for event in events}
    works = listenings.works(connection, schema.recordings.c.id.in_(ids))
    verified = {id for id, work in works.items() if work.is_whole}
    for name in sorted(
        {event.recording.name for event in events if event.recording.id in verified}
    ):
        yield said(Status.NOTE, name, _VERIFIED)
    in_force = {event for event in events if event.recording.id not in verified}
    if disputed := sum(standing_on(connection, event).is_disputed for event in in_force):
        yield said(Status.NOTE, str(path), _DISPUTED, count=disputed)

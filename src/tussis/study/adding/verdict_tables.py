"""Recording one reviewer's verdicts from a table."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection

from tussis.basics.formats.tables import Row, read_table
from tussis.basics.formats.text import key
from tussis.basics.language import mark, marks, tr
from tussis.errors import TussisError
from tussis.events import Label
from tussis.study.adding import findings
from tussis.study.adding.findings import Finding, Status, said
from tussis.study.changing.change import HeldError, StudyChange
from tussis.study.storage import listenings, schema
from tussis.study.storage.activity import Author
from tussis.study.storage.recordings import StoredRecording
from tussis.study.storage.verdicts import (
    FoundEvent,
    checked,
    find_event,
    give_verdict,
    log_verdict,
    standing_on,
)

#: The column in which the events export repeats its verdicts, so that changes to them show.
_EXPORTED = "exported_verdict"
_RECORDED = marks("Recorded {count} verdict.", "Recorded {count} verdicts.")
_AS_EXPORTED = marks(
    "{count} verdict is as it was exported, and is not recorded again",
    "{count} verdicts are as they were exported, and are not recorded again",
)
_PERHAPS_AS_EXPORTED = mark(
    "verdicts that already stand are taken to have come with the export, and are not recorded: "
    "{count}; to record them, keep only the columns event and verdict"
)
_EMPTIED = mark(
    "verdicts that were emptied stay as they were: {count}; to take back your own, write withdrawn"
)
_REPLACED = marks(
    "{count} verdict replaces a different one by the same reviewer",
    "{count} verdicts replace different ones by the same reviewer",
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
    rows = read_table(path, ["event", "verdict"])
    return [row for row in rows if row["verdict"] or row[_EXPORTED]]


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
    emptied = sum(not row["verdict"] for row in rows)
    rows = [row for row in rows if row["verdict"]]
    listed = [_given_in(connection, row) for row in rows if not _is_as_exported(row)]
    # An export of release 1.0 does not say what it came with.
    is_old_export = any("detected_as" in row.cells and _EXPORTED not in row.cells for row in rows)
    typed = [given for given in listed if not (is_old_export and _stands(connection, given))]
    second_thoughts = {given for given in typed if _replaces_another(connection, given, reviewer)}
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
    for count, sentence in (
        (len(rows) - len(listed), _AS_EXPORTED),
        (emptied, _EMPTIED),
        (len(listed) - len(typed), _PERHAPS_AS_EXPORTED),
        (len(second_thoughts.intersection(recorded)), _REPLACED),
    ):
        if count:
            notes.append(said(Status.NOTE, str(path), sentence, count=count))
    done = said(Status.DONE, "", _RECORDED, count=len(recorded))
    return [done, *findings.of_days(change.days), *notes, *dict.fromkeys(refusals)]


def _is_as_exported(row: Row) -> bool:
    return key(row["verdict"]) == key(row[_EXPORTED])


def _replaces_another(connection: Connection, given: _Given, reviewer: str) -> bool:
    earlier = standing_on(connection, given.event).by_listener.get(reviewer)
    return earlier is not None and earlier.verdict != given.verdict


def _given_in(connection: Connection, row: Row) -> _Given:
    if not row["event"]:
        raise _refusal(row, tr("has no event; a listener's mark is changed by verifying again"))
    verdict = key(row["verdict"]).replace("someone_else", Label.SOMEONE_ELSE)
    try:
        return _Given(find_event(connection, row["event"].lower()), checked(verdict))
    except TussisError as error:
        raise _refusal(row, str(error)) from error


def _refusal(row: Row, cause: str) -> Exception:
    return row.error(tr("{cause}; none of the file's verdicts was recorded", cause=cause))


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

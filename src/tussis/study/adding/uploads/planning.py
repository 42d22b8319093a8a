"""Reading an upload, and planning it as a command would plan the same file."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from sqlalchemy import Connection

from tussis.basics.formats.listings import Details
from tussis.basics.language import locale_name, tr
from tussis.errors import LockedError, TussisError
from tussis.study.adding import findings, planning_audio, reading, runs
from tussis.study.adding.additions import AudioAddition, TableAddition
from tussis.study.adding.findings import Finding, Status
from tussis.study.adding.roster import Roster
from tussis.study.adding.series import part_of
from tussis.study.adding.table_findings import NewRows
from tussis.study.adding.uploads.upload import TO_BE_COUNTED, Grounds, Upload
from tussis.study.storage import locks, participants
from tussis.study.storage.database import Database

#: The page shows these in its own way.
_SHOWN_ELSEWHERE = (findings.NewParticipant, findings.ZoneAssumed)


def addition_of(upload: Upload) -> AudioAddition:
    return AudioAddition(
        source=upload.name,
        path=str(upload.path),
        name=upload.file_name,
        person=upload.details,
        start=upload.listed.start if upload.listed else None,
        start_source="manifest",
    )


def plan_recording(connection: Connection, upload: Upload, others: Iterable[Upload]) -> None:
    """It is planned with those of the others that may be parts of the same recording."""
    assert upload.identity
    addition = addition_of(upload)
    own_zone = Roster(connection).own_zone(addition.person)
    upload.proposed = planning_audio.propose(addition, upload.identity, own_zone)
    group = [
        upload,
        *(part for part in others if part is not upload and _may_be_parts(part, upload)),
    ]
    proposed = [part.proposed for part in group if part.proposed]
    for part, planned in zip(group, planning_audio.in_sequence(connection, proposed), strict=True):
        if part is upload or part.state == "asking":
            part.planned = planned
            part.findings = _findings_of(connection, planned)


def _may_be_parts(one: Upload, other: Upload) -> bool:
    if not (one.state in TO_BE_COUNTED and one.proposed and other.proposed):
        return False
    if one.proposed.start is None or one.proposed.start != other.proposed.start:
        return False
    first, second = part_of(one.file_name), part_of(other.file_name)
    return bool(first and second and first.series == second.series)


def _findings_of(connection: Connection, planned: planning_audio.PlannedAudio) -> list[Finding]:
    addition, people = planned.addition, Roster(connection)
    found = list(planning_audio.findings_of(planned))
    if addition.person.code:
        refusal = people.refusal(addition.source, addition.person)
        found += [refusal] if refusal else people.enter(addition.source, addition.person, False)
    return [finding for finding in found if not isinstance(finding, _SHOWN_ELSEWHERE)]


def plan_export(database: Database, upload: Upload) -> None:
    upload.grounds = _grounds_of(database, upload)
    upload.nights = [replace(night, person=upload.details) for night in upload.nights]
    planned = _dry_run(database, upload, upload.nights) if upload.code else []
    upload.findings = [*upload.read, *(f for f in planned if not isinstance(f, _SHOWN_ELSEWHERE))]


def read_manifest(upload: Upload) -> None:
    """Its rows keep their paths as it has them."""
    given = reading.Given(Details(upload.code), order=upload.choices.order)
    found, folder = list(reading.read_listed(upload.path, given)), upload.path.parent.as_posix()
    upload.entries = [
        replace(item, path=Path(item.path).as_posix().removeprefix(f"{folder}/"))
        for item in found
        if isinstance(item, AudioAddition)
    ]
    upload.read = [item for item in found if isinstance(item, Finding)]


def read_table(upload: Upload, sessions: Upload | None = None) -> None:
    name, order = upload.file_name, upload.choices.order
    read: Sequence[reading.Read]
    if upload.kind == "people":
        read = list(reading.read_list(upload.path, name, None, order))
    else:
        read = reading.read_counts(
            upload.path, name, sessions.path if sessions else None, None, order
        )
    (table,) = (item for item in read if isinstance(item, TableAddition))
    if upload.choices.is_theirs and any(person.code != upload.code for person in table.people):
        raise TussisError(
            tr("its participant column must say {code} on every row", code=repr(upload.code))
        )
    people = tuple(
        replace(person, usual_timezone=upload.choices.timezone) for person in table.people
    )
    upload.table = replace(table, people=people)
    upload.read = [item for item in read if isinstance(item, Finding)]


def _dry_run(database: Database, upload: Upload, read: Sequence[reading.Read]) -> list[Finding]:
    try:
        return findings.as_planned(runs.add(database.dry(), upload.author, read))
    except LockedError as error:
        return [findings.Locked("", str(error))]


def _grounds_of(database: Database, upload: Upload) -> Grounds:
    people = upload.table.people if upload.table else [upload.details]
    codes = {person.code.casefold() for person in people}
    with database.reading() as connection:
        named = (one for one in participants.everyone(connection) if one.code.casefold() in codes)
        revisions = {person.id: person.revision for person in named}
        return Grounds(revisions, locks.is_study_locked(connection), locale_name())


def plan_table(database: Database, upload: Upload) -> bool:
    """Returns whether importing it would, or could be made to, change anything."""
    assert upload.table
    grounds = _grounds_of(database, upload)
    found = [*upload.read, *_dry_run(database, upload, [upload.table])]
    upload.findings = sorted(found, key=lambda finding: not isinstance(finding, NewRows))
    upload.grounds = grounds
    return upload.can_replace or upload.has_news


def renew_plan(database: Database, upload: Upload) -> None:
    """A table's or a phone's export's, if the study has changed under it."""
    if upload.grounds == _grounds_of(database, upload):
        return
    shown = upload.findings
    if upload.table:
        plan_table(database, upload)
    else:
        plan_export(database, upload)
    if any(_must_be_read(finding) and finding not in shown for finding in upload.findings):
        upload.renewals += 1


def _must_be_read(finding: Finding) -> bool:
    return finding.is_replaceable or finding.status in (Status.WARNING, Status.CHANGE)

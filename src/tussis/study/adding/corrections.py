"""Correcting a recording's start, or its participant. Each gets the checks that adding gets."""

from datetime import date, datetime

from tussis.basics.formats.times import localise
from tussis.basics.language import mark
from tussis.errors import UsageError
from tussis.measures.hours import from_ms, to_ms
from tussis.study.actions import Action
from tussis.study.adding import checks, clock_times, findings
from tussis.study.adding.findings import Finding, Status, said
from tussis.study.changing.change import StudyChange
from tussis.study.counting.ranking import load_count
from tussis.study.participant import Participant
from tussis.study.storage import activity, given_details, participants, recordings
from tussis.study.storage.activity import Author
from tussis.study.storage.recordings import StoredRecording
from tussis.study.teaching.judging import judge_again


def retime(
    change: StudyChange, author: Author, recording: StoredRecording, start: datetime | date
) -> list[Finding]:
    """Its events and verdicts move with it. A plain clock time is in its participant's zone."""
    connection = change.connection
    person = participants.with_id(connection, recording.participant_id)
    try:
        moment = localise(start, person.zone)
    except ValueError as error:
        raise UsageError(str(error)) from error
    is_clock_time = isinstance(start, datetime) and start.tzinfo is None
    with change.to(person.id, shows=True):
        read_in = person.timezone if is_clock_time else None
        recordings.retime(connection, recording, to_ms(moment), read_in)
        if to_ms(moment) != recording.start_ms:
            clock_times.log_retiming(connection, author, recording, person, to_ms(moment))
    if to_ms(moment) == recording.start_ms:
        sentence = mark("already starts at {start}")
        return [said(Status.SAME, recording.name, sentence, start=moment.isoformat())]
    before = from_ms(recording.start_ms, person.zone).replace(microsecond=0)
    done = said(
        Status.DONE,
        "",
        mark("{name} of {code} now starts at {after}, not {before}."),
        name=recording.name,
        code=person.code,
        before=before.isoformat(),
        after=moment.isoformat(),
    )
    return [done, *_afterwards(change, recording, person)]


def move(
    change: StudyChange,
    author: Author,
    recording: StoredRecording,
    person: Participant,
    keep_clock_time: bool,
) -> list[Finding]:
    """Its verdicts go with it."""
    if person.id == recording.participant_id:
        sentence = mark("already belongs to {code}")
        return [said(Status.SAME, recording.name, sentence, code=person.code)]
    connection, named = change.connection, (recording.id, recording.name)
    with change.to(recording.participant_id, person.id, shows=True):
        given_details.detach(connection, recording.id)
        recordings.move(connection, recording, person.id)
        judge_again(connection, person.id, recording.id)
        # Two entries, so that neither's erasure leaves their code in the other's.
        activity.log(connection, author, Action.RECORDING_LEFT, recording.participant_id, named)
        activity.log(connection, author, Action.RECORDING_ARRIVED, person.id, named)
        if keep_clock_time:
            clock_times.keep(
                connection, author, recordings.with_id(connection, recording.id), person
            )
    sentence = mark("{name} now belongs to {code}, not {former_code}.")
    done = said(
        Status.DONE, "", sentence, name=recording.name, code=person.code, former_code=recording.code
    )
    return [
        done,
        *_on_its_start(change, recording, person),
        *_afterwards(change, recording, person),
    ]


def _on_its_start(
    change: StudyChange, recording: StoredRecording, person: Participant
) -> list[Finding]:
    former = participants.with_id(change.connection, recording.participant_id)
    before = from_ms(recording.start_ms, former.zone)
    after = from_ms(recordings.with_id(change.connection, recording.id).start_ms, person.zone)
    if before.utcoffset() == after.utcoffset():
        return []
    sentence = mark("It has kept its instant, so in their time zone, {zone}, it starts at {start}.")
    if after != before:
        sentence = mark("It has kept its clock time, {start}, and that is now in the zone {zone}.")
    return [
        said(Status.CHANGE, "", sentence, zone=person.timezone, start=f"{after:%Y-%m-%d %H:%M}")
    ]


def _afterwards(
    change: StudyChange, recording: StoredRecording, person: Participant
) -> list[Finding]:
    count = load_count(change.connection, person, events_in=())
    return [
        *checks.on_its_place(recording.name, count, recording.id),
        *findings.of_days(change.days),
    ]

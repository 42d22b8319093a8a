"""A study, as the place where a desk keeps its work."""

import hashlib
from collections.abc import Iterator, Sequence

from sqlalchemy import Connection

from tussis.basics.language import tr
from tussis.detection.verifying.opening import Standing
from tussis.detection.verifying.plan import Mark, Plan
from tussis.detection.verifying.scanning import Counted
from tussis.detection.verifying.work import Entry, Work
from tussis.errors import NotFoundError
from tussis.events import clock, intersect, merge
from tussis.measures.hours import LABELS
from tussis.study.actions import Action
from tussis.study.changing.change import changing
from tussis.study.counting.count import MARK, Outranked, RecordingCount
from tussis.study.counting.ranking import load_count
from tussis.study.participant import Change
from tussis.study.storage import activity, listenings, locks, participants, recordings, schema
from tussis.study.storage.activity import Author
from tussis.study.storage.database import Database
from tussis.study.storage.recordings import StoredRecording
from tussis.study.storage.verdicts import standing_verdicts


class StudyStore:
    """That of one desk."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._at_the_desk: list[str] = []

    def counted(self, digest: str, name: str) -> Counted:
        with self._database.reading() as connection:
            if (recording := recordings.by_digest(connection, digest)) is None:
                raise NotFoundError(
                    tr("{name} is not in the study, or has been changed; add it first", name=name)
                )
            return Counted(detected_in(connection, recording), recording.model, recording.channel)

    def standing(self, digest: str) -> Standing:
        with self._database.reading() as connection:
            counted = _count_of(connection, _recording(connection, digest))
        left_out = counted.left_out_seconds.items()
        seconds = sum(seconds for why, seconds in left_out if why != Outranked.UNUSABLE_TIME)
        return Standing(counted.coughs, seconds, has_counted_time=counted.monitored_seconds > 0)

    def cautions_on(self, plan: Plan) -> list[str]:
        with self._database.reading() as connection:
            return list(_cautions(connection, _recording(connection, plan.digest), plan))

    def lock_on(self, digest: str) -> str | None:
        with self._database.reading() as connection:
            return lock_on(connection, _recording(connection, digest))

    def listeners(self) -> list[str]:
        with self._database.reading() as connection:
            return listenings.listeners(connection)

    def plan_of(self, digest: str) -> Plan | None:
        with self._database.reading() as connection:
            return listenings.plan_of(connection, _recording(connection, digest).id)

    def keep_plan(self, plan: Plan) -> None:
        with self._database.writing() as connection:
            listenings.keep_plan(connection, _recording(connection, plan.digest).id, plan)

    def begin(self, names: dict[str, str]) -> None:
        self._at_the_desk = sorted(names)

    def entries(self, digest: str) -> Sequence[Entry]:
        with self._database.reading() as connection:
            id = _recording(connection, digest).id
            return listenings.entries(connection, schema.recordings.c.id == id)[id]

    def add(self, digest: str, entries: Sequence[Entry]) -> None:
        if not entries:
            return
        with changing(self._database) as change:
            connection = change.connection
            recording = _recording(connection, digest)
            if (plan := listenings.plan_of(connection, recording.id)) is None:
                raise NotFoundError(tr("This recording has been closed. Reload the page."))
            before = listenings.work_on(connection, recording.id) or Work(plan, [])
            after = Work(plan, [*before.entries, *entries])
            actions = _actions(before, after, entries)
            could_count = after.is_whole or before.is_whole
            coughs = _coughs(connection, recording) if actions and could_count else None
            with change.to(recording.participant_id):
                if self._at_the_desk:
                    self._draw_together(connection)
                listenings.add(connection, recording.id, entries)
                participants.touch(connection, recording.participant_id)
            _log(connection, Author(entries[0].listener), recording, actions, coughs)
        self._at_the_desk = []

    def _draw_together(self, connection: Connection) -> None:
        """A draw that has been listened to is never split, or its sample would be lost."""
        found = (recordings.by_digest(connection, digest) for digest in self._at_the_desk)
        here = {row.id: row.digest for row in found if row and not row.is_locked}
        draws = listenings.draws(connection)
        heard = {draws[id] for id in listenings.begun(connection)}
        kept = heard & {draw for id, draw in draws.items() if id not in here}
        joining = [id for id in here if draws.get(id) not in kept]
        name = hashlib.sha256(" ".join(here[id] for id in joining).encode()).hexdigest()
        listenings.set_draw(connection, joining, name)


def _cautions(connection: Connection, recording: StoredRecording, plan: Plan) -> Iterator[str]:
    person = participants.with_id(connection, recording.participant_id)
    count = load_count(connection, person, events_in=())
    heard = merge(
        (span.start, span.end) for span in count.spans if span.recording_id == recording.id
    )
    for other in count.evidence.recordings.values():
        theirs = ((span.start, span.end) for span in count.spans if span.recording_id == other.id)
        if other == recording or not intersect(heard, merge(theirs)):
            continue
        if not other.is_locked:
            yield tr(
                "{name} overlaps {other}. Each moment counts once, so verifying one can take time "
                "and coughs from the other.",
                name=recording.name,
                other=other.name,
            )
        else:
            yield tr(
                "{name} overlaps {other}, which is locked. If finishing would change what counts "
                "there, it is refused until that is unlocked.",
                name=recording.name,
                other=other.name,
            )
    if seconds := count.by_recording[recording.id].left_out_seconds.get(Outranked.IMPORT):
        yield tr(
            "In {time} of {name}, an import counts in place of the recording. Verifying does not "
            "change that.",
            time=clock(seconds),
            name=recording.name,
        )
    if standing_verdicts(connection, schema.recordings.c.id == recording.id):
        yield tr(
            "{name} has reviewers' verdicts. Tussis's marks here ignore them, and a verified count "
            "takes their place.",
            name=recording.name,
        )
    if plan.channel not in (None, recording.channel):
        yield tr(
            "You will hear channel {channel} of {name}. Tussis's marks are the study's count, "
            "which may be of another channel.",
            channel=plan.channel,
            name=recording.name,
        )


def _actions(before: Work, after: Work, entries: Sequence[Entry]) -> list[Action]:
    """What the log says of one save. The first hearing of a stretch is not worth a line."""
    listener, actions = entries[0].listener, []
    is_second_thought = listener in before.finishers and any(_alters(before, e) for e in entries)
    has_finished = listener in after.finishers and listener not in before.finishers
    if listener not in before.listeners and not entries[0].settles:
        actions.append(Action.VERIFYING_BEGUN)
    if any(entry.settles and entry.is_done for entry in entries):
        actions.append(Action.DIFFERENCE_SETTLED)
    elif has_finished or (after.is_whole and not before.is_whole):
        actions.append(Action.VERIFYING_FINISHED)
    elif is_second_thought or _verified_marks(before) != _verified_marks(after):
        actions.append(Action.MARKS_CHANGED)
    return actions


def _verified_marks(work: Work) -> list[Mark] | None:
    return work.marks() if work.is_whole else None


def _alters(work: Work, entry: Entry) -> bool:
    earlier = work.on(entry.start).by_listener.get(entry.listener)
    return not (entry.settles or entry.reads_as(earlier or Entry(entry.listener, entry.start, [])))


def _log(
    connection: Connection,
    author: Author,
    recording: StoredRecording,
    actions: Sequence[Action],
    coughs_before: dict[str, str | None] | None,
) -> None:
    """The last line says what became of the count."""
    named = recording.id, recording.name
    for action in actions:
        changes = []
        if action == actions[-1] and coughs_before is not None:
            changes = [
                Change(name, coughs_before[name], now)
                for name, now in _coughs(connection, recording).items()
                if now != coughs_before[name]
            ]
        activity.log(connection, author, action, recording.participant_id, named, changes=changes)


def _coughs(connection: Connection, recording: StoredRecording) -> dict[str, str | None]:
    """As the log names them. Once verified, a recording wins the time that it shares."""
    person = participants.with_id(connection, recording.participant_id)
    others = dict(load_count(connection, person).by_recording)
    counted = others.pop(recording.id)
    return {
        "coughs": str(counted.coughs) if counted.monitored_seconds else None,
        "coughs in their other recordings": str(sum(row.coughs for row in others.values())),
    }


def _count_of(connection: Connection, recording: StoredRecording) -> RecordingCount:
    person = participants.with_id(connection, recording.participant_id)
    return load_count(connection, person, events_in=[recording.id]).by_recording[recording.id]


def lock_on(connection: Connection, recording: StoredRecording) -> str | None:
    """Why nothing can be saved of it."""
    if locks.is_study_locked(connection):
        return locks.refusal()
    return locks.refusal(recording.name) if recording.is_locked else None


def detected_in(connection: Connection, recording: StoredRecording) -> list[Mark]:
    """As the detector and any personal model have it, before anyone has listened."""
    person = participants.with_id(connection, recording.participant_id)
    events = load_count(connection, person, events_in=[recording.id]).events
    is_found = (
        (events.recording_id == recording.id) & (events.number != MARK) & ~events.is_near_miss
    )
    starts = (events.start[is_found] - recording.start_ms).tolist()
    ends = (events.end[is_found] - recording.start_ms).tolist()
    return sorted(
        Mark(start, max(end, start + 1), str(LABELS[label]))
        for start, end, label in zip(starts, ends, events.found_as[is_found], strict=True)
    )


def _recording(connection: Connection, digest: str) -> StoredRecording:
    if (recording := recordings.by_digest(connection, digest)) is None:
        raise NotFoundError(tr("This recording is no longer in the study."))
    return recording

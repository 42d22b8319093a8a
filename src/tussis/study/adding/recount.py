"""Counting a study's recordings again, from their files, as after a change of model."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import NamedTuple

from sqlalchemy import Connection

from tussis.basics.language import mark, tr, trn
from tussis.detection.batch import CountOptions
from tussis.detection.detectors.base import Detector
from tussis.errors import TussisError, UsageError
from tussis.keeping.delivery.payload import SKETCHES, Detection, Keep, Payload
from tussis.measures.scoring import match
from tussis.study.actions import Action
from tussis.study.adding import findings
from tussis.study.adding.additions import AudioAddition
from tussis.study.adding.findings import Finding, Status, said
from tussis.study.adding.workers import analyse_all
from tussis.study.changing.change import HeldError, changing
from tussis.study.counting.count import Source
from tussis.study.counting.ranking import load_count
from tussis.study.participant import Change, Participant
from tussis.study.storage import activity, listenings, participants, recordings, recounts, schema
from tussis.study.storage.activity import Author
from tussis.study.storage.database import Database
from tussis.study.storage.recordings import StoredRecording
from tussis.study.storage.verdicts import standing_verdicts
from tussis.study.teaching.judging import judged
from tussis.study.verifying.store import lock_on

_COUNTED_SO_ALREADY = mark("is already counted by this model and threshold")
_LOSES_CLIPS = mark(
    "its new events have no clips, for reviewers or a personal model. To keep them, count it again "
    "with --keep-clips"
)
_BEGUN_ON_ANOTHER_CHANNEL = mark(
    "a listener has begun it on another channel, or on the mix. To count this channel, remove the "
    "recording, which removes their marks too, and add it again"
)
_HEARD_ON_ANOTHER_CHANNEL = mark(
    "its listeners heard another channel, or the mix, and will go on hearing that. To verify this "
    "channel, remove the recording, which removes their marks too, and add it again"
)


@dataclass(frozen=True)
class Recounted(Finding):
    status = Status.DONE
    code: str
    before: int
    after: int
    #: Events with a verdict, and those of them that are no longer found.
    reviewed: int
    missed: int
    had_sample: bool
    is_verified: bool
    is_disputed: bool

    def words(self) -> str:
        text = tr("{code}, {before} coughs became {after}", **vars(self))
        if self.is_verified:
            text += "; " + tr("the listener's count stands")
        if self.is_disputed:
            text += "; " + tr("it is disputed")
        if self.reviewed:
            text += "; " + trn(
                "the verdict on {count} event carries over",
                "verdicts on {count} events carry over",
                self.reviewed,
            )
        if self.missed:
            text += ", " + tr(
                "{missed} of them on events that the new count misses, which are kept", **vars(self)
            )
        if self.had_sample:
            text += "; " + tr("they are no longer a random sample, so they correct no rate")
        return text


@dataclass(frozen=True)
class StillOtherModel(Finding):
    status = Status.WARNING
    names: tuple[str, ...]

    def words(self) -> str:
        names = findings.listed_names(self.names)
        have = "recording still has" if len(self.names) == 1 else "recordings still have"
        return f"{len(self.names)} {have} another model, or threshold for any symptom: {names}"


@dataclass(frozen=True)
class NewerDetector(Finding):
    status = Status.NOTE
    release: str

    def words(self) -> str:
        return (
            f"this study keeps the detector of release {self.release}; 'tussis study detector' "
            "says what the newest would change"
        )


def recount(
    database: Database,
    author: Author,
    files: Sequence[AudioAddition],
    counting: CountOptions,
    keep: Keep,
    pool: Executor | None,
    code: str | None,
) -> Iterator[Finding]:
    """A file is known by its content, so it may have been moved or renamed.

    With a `code`, or a model that is one participant's, nobody else is recounted.
    """
    detector = counting.detector()
    stored: dict[str, tuple[AudioAddition, StoredRecording]] = {}
    for file in files:
        assert file.identity
        with database.reading() as connection:
            known = recordings.by_digest(connection, file.identity.digest)
        if known is None:
            sentence = mark("is not in the study, so add it as a new recording")
            yield said(Status.WARNING, file.source, sentence)
        elif stored.setdefault(known.digest, (file, known))[0] is not file:
            yield said(Status.SAME, file.source, _COUNTED_SO_ALREADY)
    with database.reading() as connection:
        only = _only_participant(connection, counting, code, [row for _, row in stored.values()])
    theirs = [
        (file, row) for file, row in stored.values() if not only or row.participant_id == only.id
    ]
    if only and len(theirs) < len(stored):
        sentence = "only {code} is recounted; {count} recordings of others are left alone"
        yield said(Status.NOTE, "", sentence, code=only.code, count=len(stored) - len(theirs))
    wanted, recounted = {}, set()
    for file, known in theirs:
        with database.reading() as connection:
            old = recounts.current_events(connection, known)
            lock = lock_on(connection, known)
            work = listenings.work_on(connection, known.id)
        is_heard_otherwise = work and counting.channel not in (None, work.plan.channel)
        is_same_channel = counting.channel in (None, known.channel)
        if is_counted_by(known, detector) and is_same_channel and not _lacks_sound(old, keep):
            yield said(Status.SAME, file.source, _COUNTED_SO_ALREADY)
        elif lock:
            yield findings.Locked(file.source, lock)
        elif work and is_heard_otherwise and not (work.is_whole or is_same_channel):
            yield said(Status.CONFLICT, file.source, _BEGUN_ON_ANOTHER_CHANNEL)
        elif not file.motion and any(event.verified is not None for event in old):
            cause = "was checked by motion; name its motion in a manifest"
            yield findings.Unreadable(file.source, cause)
        else:
            if is_heard_otherwise:
                yield said(Status.WARNING, file.source, _HEARD_ON_ANOTHER_CHANNEL)
            if not keep.clips and any(event.clip for event in old):
                yield said(Status.WARNING, file.source, _LOSES_CLIPS)
            wanted[known.digest] = replace(file, channel=known.channel)
    results = analyse_all(list(wanted.values()), counting, keep, pool)
    for (digest, file), found in zip(wanted.items(), results, strict=True):
        if isinstance(found, TussisError):
            yield findings.Unreadable("", str(found))
            continue
        yield from (findings.ReadersWarning("", warning) for warning in found.warnings)
        try:
            yield _replace(database, author, digest, file.source, found)
            recounted.add(digest)
        except HeldError as error:
            yield findings.Locked(file.source, str(error))
    with database.reading() as connection:
        people = [only] if only else participants.everyone(connection)
        rows = [row for person in people for row in recordings.recordings_of(connection, person.id)]
    left = (row for row in rows if row.digest not in recounted and not is_counted_by(row, detector))
    if names := tuple(row.name for row in left):
        yield StillOtherModel("", names)


def is_counted_by(row: StoredRecording, detector: Detector) -> bool:
    return (row.model, row.thresholds_by_label) == (detector.model.id, detector.thresholds)


def _only_participant(
    connection: Connection,
    counting: CountOptions,
    code: str | None,
    found: Sequence[StoredRecording],
) -> Participant | None:
    """A personal model is theirs whose recordings it learned from, or whose code is its name."""
    if code:
        return participants.get(connection, code)
    adapted = counting.detector().model.training.get("adapted")
    if adapted is None or counting.model is None:
        return None
    taught_by = (
        recordings.by_digest(connection, digest) for digest in adapted.get("recordings", ())
    )
    owners = {row.participant_id for row in taught_by if row}
    everyone = participants.everyone(connection)
    owners = owners or {person.id for person in everyone if person.code == counting.model.stem}
    owners = owners or {row.participant_id for row in found}
    if len(owners) > 1:
        raise UsageError(
            f"{counting.model.name} is a personal model, and these recordings are of several "
            "participants; say whose it is with --participant"
        )
    return participants.with_id(connection, owners.pop()) if owners else None


def _lacks_sound(old: Sequence[Detection], keep: Keep) -> bool:
    """Whether counting again would keep real sound, where the first count kept only sketches."""
    return bool(old) and keep != SKETCHES and not any(e.clip or e.screened for e in old)


def _replace(database: Database, author: Author, digest: str, path: str, found: Payload) -> Finding:
    with database.reading() as connection:
        known = recordings.by_digest(connection, digest)
    found = judged(database, known.participant_id if known else None, found)
    with changing(database) as change:
        connection = change.connection
        if (known := recordings.by_digest(connection, digest)) is None:
            return findings.Unreadable(path, "was removed from the study meanwhile")
        person = participants.with_id(connection, known.participant_id)
        before = load_count(connection, person, events_in=[known.id]).by_recording[known.id]
        with change.to(person.id):
            carried = _supersede(connection, known, found)
            listenings.drop_unheard_plan(connection, known.id)
        after = load_count(connection, person, events_in=[known.id]).by_recording[known.id]
        changes = [Change("coughs", str(before.coughs), str(after.coughs))]
        named = known.id, known.name
        activity.log(
            connection, author, Action.RECORDING_RECOUNTED, person.id, named, changes=changes
        )
    return Recounted(
        source=path,
        code=known.code,
        before=before.coughs,
        after=after.coughs,
        is_verified=after.source == Source.LISTENER,
        is_disputed=after.is_disputed,
        **carried._asdict(),
    )


class _Carried(NamedTuple):
    reviewed: int
    missed: int
    had_sample: bool


def _supersede(connection: Connection, known: StoredRecording, found: Payload) -> _Carried:
    """A verdict goes to the new event with its onset. Failing that, the old event stays."""
    old = recounts.current_events(connection, known)
    standing = standing_verdicts(connection, schema.recordings.c.id == known.id)
    first = max((event.number for event in old), default=known.first_number) + 1
    new = [replace(event, number=first + n) for n, event in enumerate(found.detections)]
    reviewed = [event for event in old if (known.id, event.number) in standing]
    pairs = _nearest([e.start_ms / 1000 for e in reviewed], [e.start_ms / 1000 for e in new])
    carried, missed = [], 0
    for index, event in enumerate(reviewed):
        if index not in pairs:
            pairs[index], missed = len(new), missed + 1
            sketch = event.sketch if known.basis == found.origin.basis else None
            unjudged = replace(event, personal=None, whose=None)
            new.append(replace(unjudged, number=first + len(new), near_miss=True, sketch=sketch))
        carried += [
            (new[pairs[index]].number, word) for word in standing[known.id, event.number].all
        ]
    recounts.supersede(connection, known, replace(found, detections=new), first, carried)
    return _Carried(len(reviewed), missed, had_sample=any(word.sampled for _, word in carried))


def _nearest(old: Sequence[float], new: Sequence[float]) -> dict[int, int]:
    """The closest pairs first, so that in a fit no verdict goes to the cough next to its own."""
    pairs: dict[int, int] = {}
    for tolerance in (0.06, 0.15, 0.25):
        taken = set(pairs.values())
        a = [i for i in range(len(old)) if i not in pairs]
        b = [j for j in range(len(new)) if j not in taken]
        close = match([old[i] for i in a], [new[j] for j in b], tolerance)
        pairs |= {a[i]: b[j] for i, j in close}
    return pairs

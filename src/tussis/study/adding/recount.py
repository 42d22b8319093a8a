"""Counting a study's recordings again, from their files, as after a change of model."""

import json
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from sqlalchemy import Connection

from tussis.detection.batch import CountOptions
from tussis.detection.detectors.base import Detector
from tussis.errors import TussisError, UsageError
from tussis.keeping.delivery.payload import SKETCHES, Detection, Keep, Payload
from tussis.measures.scoring import match
from tussis.study.actions import Action
from tussis.study.adding import findings
from tussis.study.adding.additions import AudioAddition
from tussis.study.adding.findings import Finding
from tussis.study.adding.storing import coughs_in
from tussis.study.adding.workers import analyse_all, identify_all
from tussis.study.participant import Change, Participant
from tussis.study.storage import activity, participants, recordings, recounts, schema
from tussis.study.storage.activity import Author
from tussis.study.storage.database import Database
from tussis.study.storage.verdicts import REJECTED, final, standing_verdicts
from tussis.study.teaching.judging import judged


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
    stored: dict[str, tuple[AudioAddition, Any]] = {}
    for file, identity in zip(files, identify_all(files, pool), strict=True):
        if isinstance(identity, TussisError):
            yield findings.Unreadable("", str(identity))
            continue
        with database.reading() as connection:
            known = recordings.by_digest(connection, identity.digest)
        if known is None:
            yield findings.NotInStudy(file.source)
        elif stored.setdefault(identity.digest, (file, known))[0] is not file:
            yield findings.CountedSoAlready(file.source)
    with database.reading() as connection:
        only = _only_participant(connection, counting, code, [row for _, row in stored.values()])
    theirs = [pair for pair in stored.values() if not only or pair[1].participant_id == only.id]
    if only and len(theirs) < len(stored):
        yield findings.OthersLeftAlone("", only.code, len(stored) - len(theirs))
    wanted = {}
    for file, known in theirs:
        with database.reading() as connection:
            old = recounts.current_events(connection, known)
        if is_counted_by(known, detector) and not _lacks_sound(old, keep):
            yield findings.CountedSoAlready(file.source)
        elif not file.motion and any(event.verified is not None for event in old):
            cause = "was checked by motion; name its motion in a manifest"
            yield findings.Unreadable(file.source, cause)
        else:
            wanted[known.digest] = file
    results = analyse_all(list(wanted.values()), counting, keep, pool)
    for (digest, file), found in zip(wanted.items(), results, strict=True):
        if isinstance(found, TussisError):
            yield findings.Unreadable("", str(found))
        else:
            yield from (findings.ReadersWarning("", warning) for warning in found.warnings)
            yield _replace(database, author, digest, file.source, found)
    with database.reading() as connection:
        people = [only] if only else participants.everyone(connection)
        rows = [row for own in people for row in recordings.recordings_of(connection, own.id)]
    if left := tuple(row.name for row in rows if not is_counted_by(row, detector)):
        yield findings.StillOtherModel("", left)


def is_counted_by(row: Any, detector: Detector) -> bool:
    return (row.model, json.loads(row.thresholds)) == (detector.model.id, detector.thresholds)


def _only_participant(
    connection: Connection, counting: CountOptions, code: str | None, found: Sequence[Any]
) -> Participant | None:
    """A personal model is theirs whose recordings it learned from, or whose code is its name."""
    if code:
        return participants.get(connection, code)
    adapted = counting.detector().model.training.get("adapted")
    if adapted is None or counting.model is None:
        return None
    taught_by = (recordings.by_digest(connection, own) for own in adapted.get("recordings", ()))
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
    """A verdict goes to the new event with the same onset. An accepted event is never lost."""
    with database.reading() as connection:
        known = recordings.by_digest(connection, digest)
    found = judged(database, known and known.participant_id, found)
    with database.writing() as connection:
        if (known := recordings.by_digest(connection, digest)) is None:
            return findings.Unreadable(path, "was removed from the study meanwhile")
        old = recounts.current_events(connection, known)
        standing = standing_verdicts(connection, schema.recordings.c.id == known.id)
        first = max((event.number for event in old), default=known.first_number) + 1
        new = [replace(event, number=first + n) for n, event in enumerate(found.detections)]
        reviewed = [event for event in old if (known.id, event.number) in standing]
        pairs = _nearest([e.start_ms / 1000 for e in reviewed], [e.start_ms / 1000 for e in new])
        carried, kept = [], 0
        for index, event in enumerate(reviewed):
            own = standing[known.id, event.number]
            if index not in pairs and final(own) and final(own).verdict != REJECTED:
                sketch = event.sketch if known.basis == found.origin.basis else None
                pairs[index], kept = len(new), kept + 1
                new.append(
                    replace(
                        event,
                        number=first + len(new),
                        near_miss=True,
                        sketch=sketch,
                        personal=None,
                        whose=None,
                    )
                )
            carried += [(new[pairs[index]].number, row) for row in own.values() if index in pairs]
        recounts.supersede(connection, known, replace(found, detections=new), first, carried)
        before, after = coughs_in(replace(found, detections=old)), coughs_in(found)
        activity.log(
            connection,
            author,
            Action.RECORDING_RECOUNTED,
            known.participant_id,
            recording=(known.id, known.name),
            changes=[Change("coughs", str(before), str(after))],
        )
    return findings.Recounted(
        path, known.code, before, after, reviewed=len(reviewed), carried=len(pairs), missed=kept
    )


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

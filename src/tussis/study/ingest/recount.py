"""Counting a study's recordings again, from their files, as after a change of model."""

import json
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

from tussis.detection.batch import CountOptions
from tussis.errors import TussisError
from tussis.keeping.delivery.payload import SKETCHES, Detection, Keep, Payload
from tussis.measures.scoring import match
from tussis.study.ingest.additions import Addition
from tussis.study.ingest.workers import Message, analyse_all, identify_all
from tussis.study.storage import participants, recordings, recounts, schema
from tussis.study.storage.database import Database
from tussis.study.storage.verdicts import REJECTED, final, standing_verdicts
from tussis.study.teaching.judging import judged


def recount(
    database: Database,
    files: Sequence[Addition],
    counting: CountOptions,
    keep: Keep,
    pool: Executor | None,
) -> Iterator[Message]:
    """A file is known by its content, so it may have been moved or renamed."""
    detector, wanted = counting.detector(), {}

    def is_current(row: Any) -> bool:
        return (row.model, json.loads(row.thresholds)) == (detector.model.id, detector.thresholds)

    for file, identity in zip(files, identify_all(files, pool), strict=True):
        if isinstance(identity, TussisError):
            yield "error", str(identity)
            continue
        with database.reading() as connection:
            known = recordings.by_digest(connection, identity.digest)
            old = recounts.current_events(connection, known) if known else []
        if known is None:
            yield "warning", f"{file.path}: is not in the study; 'tussis study add' adds it"
        elif (is_current(known) and not _lacks_sound(old, keep)) or identity.digest in wanted:
            yield "skipped", f"{file.path}: is already counted by this model and threshold"
        elif not file.motion and any(event.verified is not None for event in old):
            yield "error", f"{file.path}: was checked by motion; name its motion in a manifest"
        else:
            wanted[identity.digest] = file
    results = analyse_all(list(wanted.values()), counting, keep, pool)
    for (digest, file), found in zip(wanted.items(), results, strict=True):
        if isinstance(found, TussisError):
            yield "error", str(found)
        else:
            yield from (("warning", warning) for warning in found.warnings)
            yield _replace(database, digest, file.path, found)
    with database.reading() as connection:
        everyone = participants.everyone(connection)
        stored = (row for p in everyone for row in recordings.recordings_of(connection, p.id))
        left = [row.name for row in stored if not is_current(row)]
    if left:
        names = ", ".join(left[:5]) + ", ..." * (len(left) > 5)
        yield "warning", f"{len(left)} recordings still have another model or threshold: {names}"


def _lacks_sound(old: Sequence[Detection], keep: Keep) -> bool:
    """Whether counting again would keep real sound, where the first count kept only sketches."""
    return bool(old) and keep != SKETCHES and not any(e.clip or e.screened for e in old)


def _replace(database: Database, digest: str, path: str, found: Payload) -> Message:
    """A verdict goes to the new event with the same onset. An accepted event is never lost."""
    with database.reading() as connection:
        known = recordings.by_digest(connection, digest)
    found = judged(database, known and known.participant_id, found)
    with database.writing() as connection:
        if (known := recordings.by_digest(connection, digest)) is None:
            return "error", f"{path}: was removed from the study meanwhile"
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
                        event, number=first + len(new), near_miss=True, sketch=sketch, personal=None
                    )
                )
            carried += [(new[pairs[index]].number, row) for row in own.values() if index in pairs]
        recounts.supersede(connection, known, replace(found, detections=new), first, carried)
    before, now = (sum(e.label == "cough" and not e.near_miss for e in own) for own in (old, new))
    text = f"{path}: {known.code}, {before} coughs became {now}"
    if reviewed:
        text += f"; verdicts on {len(pairs)} of {len(reviewed)} events carry over"
    return "recounted", text + f", {kept} of them on events that this model misses" * bool(kept)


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

"""Changes in how a participant was measured, any of which can look like a change in their cough."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tussis.basics.language import mark, tr, trn
from tussis.events import Label
from tussis.measures.hours import from_ms
from tussis.study.counting.count import COUGH, Count
from tussis.study.counting.imported import start_of
from tussis.study.storage.detections import UNKNOWN

_PARTS = {
    "monitor": mark("The monitor changed on {date}."),
    "model": mark("The model changed on {date}."),
    "verifying": mark("Counting changed between the detector and a listener on {date}."),
    "device": mark("The device changed on {date}."),
    "microphone": mark("The microphone changed on {date}."),
    "threshold": mark("The threshold changed on {date}."),
}
_SEVERAL = 5  # coughs


class _Way(NamedTuple):
    """How one part of the measuring was done, from some time on."""

    start_ms: int
    part: str
    how: object


def _ways(count: Count) -> Iterator[_Way]:
    for row in count.counted_recordings():
        yield _Way(row.start_ms, "monitor", "Tussis")
        is_verified = row.id in count.evidence.verified
        yield _Way(row.start_ms, "verifying", is_verified)
        if not is_verified:
            yield _Way(row.start_ms, "model", (row.method, row.model))
        if device := row.device or (row.start_source == "clock" and row.name):
            # Release 0.1 kept only a microphone's name, which tells nothing against the rest.
            yield _Way(row.start_ms, "device" if row.device else "microphone", device)
    imported = count.imported_time()
    yield from (_Way(int(start), "monitor", "another") for start, _ in imported[:1] + imported[-1:])
    if any(row.device for row in count.evidence.imported):
        zone = count.evidence.person.zone
        named = (row for row in count.counted_rows() if row.device)
        yield from (_Way(start_of(row, zone), "device", row.device) for row in named)


def changes_of(count: Count) -> str | None:
    """A warning that names the first change of each kind, or None."""
    ways, first = sorted(_ways(count), key=lambda way: way.start_ms), {}
    for part in _PARTS:
        pairs = pairwise(way for way in ways if way.part == part)
        if changed := [later.start_ms for earlier, later in pairs if earlier.how != later.how]:
            first[part] = changed[0]
    thresholds: dict[str, float | None] = {}
    automatic = (row for row in count.counted_recordings() if row.id not in count.evidence.verified)
    for row in automatic:  # each model has a scale of its own
        threshold = row.thresholds_by_label.get(Label.COUGH)
        if thresholds.setdefault(row.model, threshold) != threshold:
            first.setdefault("threshold", row.start_ms)
    zone = count.evidence.person.zone
    said = [tr(_PARTS[part], date=from_ms(ms, zone).date()) for part, ms in first.items()]
    if unjudged := _unjudged(count):
        said.append(
            trn(
                "The personal model could not judge {count} recording, for want of real sound.",
                "The personal model could not judge {count} recordings, for want of real sound.",
                unjudged,
            )
        )
    return " ".join([*said, tr("That alone can look like a change in cough.")]) if said else None


def _unjudged(count: Count) -> int:
    if not count.evidence.personal_model:
        return 0
    stored = count.evidence.detections
    ids, coughs = np.unique(stored.recording_id[stored.label == COUGH], return_counts=True)
    judged = stored.recording_id[stored.is_personal_cough != UNKNOWN]
    return len(np.setdiff1d(ids[coughs >= _SEVERAL], judged))

"""Changes in how a participant was measured, any of which can look like a change in their cough."""

import json
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from tussis.basics.language import mark, tr, trn
from tussis.events import Label
from tussis.measures.hours import LABELS, from_ms
from tussis.study.analysis.history import History

_PARTS = {
    "monitor": mark("The monitor changed on {date}."),
    "model": mark("The model changed on {date}."),
    "verifying": mark("Counting changed between the detector and a listener on {date}."),
    "device": mark("The device changed on {date}."),
    "microphone": mark("The microphone changed on {date}."),
    "threshold": mark("The threshold changed on {date}."),
}
_SEVERAL = 5  # coughs


def _ways(history: History) -> Iterator[tuple[int, str, object]]:
    """When, which part of the measuring, and what it was."""
    for row in history.recordings.values():
        yield row.start_ms, "monitor", "Tussis"
        is_verified = row.id in history.by_ear.recordings
        yield row.start_ms, "verifying", is_verified
        if not is_verified:
            yield row.start_ms, "model", (row.method, row.model)
        if device := row.device or (row.start_source == "clock" and row.name):
            # Release 0.1 kept only a microphone's name, which tells nothing against the rest.
            yield row.start_ms, "device" if row.device else "microphone", device
    for count in history.imported[:1] + history.imported[-1:]:
        yield count.start_ms, "monitor", "another"
    for count in history.imported:
        if count.device:
            yield count.start_ms, "device", count.device


def changes_of(history: History) -> str | None:
    """A warning that names the first change of each kind, or None."""
    ways, first = sorted(_ways(history), key=lambda way: way[0]), {}
    for part in _PARTS:
        own = [way for way in ways if way[1] == part]
        if changed := [b[0] for a, b in pairwise(own) if a[2] != b[2]]:
            first[part] = changed[0]
    thresholds: dict[str, float | None] = {}
    for row in history.recordings.values():  # each model has a scale of its own
        threshold = json.loads(row.thresholds).get(Label.COUGH)
        if thresholds.setdefault(row.model, threshold) != threshold:
            first.setdefault("threshold", row.start_ms)
    zone = history.person.zone
    said = [tr(_PARTS[part], date=from_ms(ms, zone).date()) for part, ms in first.items()]
    if count := _unjudged(history):
        said.append(
            trn(
                "The personal model could not judge {count} recording, for want of real sound.",
                "The personal model could not judge {count} recordings, for want of real sound.",
                count,
            )
        )
    return " ".join([*said, tr("That alone can look like a change in cough.")]) if said else None


def _unjudged(h: History) -> int:
    if not h.personal:
        return 0
    ids, counts = np.unique(
        h.recording[h.detected == LABELS.index(Label.COUGH)], return_counts=True
    )
    return len(set(ids[counts >= _SEVERAL].tolist()) - h.judged)

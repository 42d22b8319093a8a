"""What a reviewer should hear next, and its sound."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any, Literal

import numpy as np
from sqlalchemy import Connection, select

from tussis.dsp import Array, Samples
from tussis.events import Label
from tussis.measures.hours import LABELS, from_ms
from tussis.sketches.basis import load_basis
from tussis.sketches.codec import Codec
from tussis.sketches.playback import faded
from tussis.sources.arrays import to_float
from tussis.study.analysis.history import GOOD, OVERLAP, PLACES, History
from tussis.study.analysis.summary import Summary
from tussis.study.storage.schema import sounds
from tussis.study.storage.verdicts import event_id

Order = Literal["time", "doubt", "random"]


def in_period(summary: Summary, day: date | None, hour: int | None) -> Array:
    """Which events lie in one local day, or in one hour of it."""
    h, hours = summary.history, summary.hours
    if day is None:
        return h.place != OVERLAP
    wanted = [start.date() == day and hour in (None, start.hour) for start in hours.starts]
    index = np.searchsorted(hours.edges, h.start, "right")
    return np.array([False, *wanted, False])[index] & (h.place != OVERLAP)


def listed(summary: Summary, day: date, hour: int | None) -> Array:
    """Indices of a period's events, without the near misses that nobody has reviewed."""
    h = summary.history
    return np.flatnonzero(in_period(summary, day, hour) & (~h.near_miss | h.reviewed))


def queue(
    history: History, chosen: Array, reviewer: str, order: Order, second: bool, near_misses: bool
) -> Array:
    """Indices of the events that await this reviewer, first or second.

    A random sample is of the coughs that count, so that it can speak for the rest of them.
    """
    h = history
    if order == "random":
        chosen = (
            chosen & (h.place == GOOD) & (h.detected == LABELS.index(Label.COUGH)) & ~h.near_miss
        )
    elif not (near_misses or second):
        chosen = chosen & ~h.near_miss
    waiting = np.flatnonzero(chosen & (h.reviewed == second))
    if second:
        others = (h.verdicts[h.recording[i], h.number[i]] for i in waiting)
        waiting = waiting[np.array([len(own) == 1 and reviewer not in own for own in others], bool)]
    if order == "random":
        return np.random.default_rng().permutation(waiting)
    if order == "doubt":  # counted events from the lowest score up, beside near misses from the top
        lowest = h.score[~h.near_miss].min(initial=1)
        return waiting[np.argsort(np.abs(h.score[waiting] - lowest), kind="stable")]
    return waiting


def described(history: History, indices: Iterable[int]) -> Iterator[dict[str, Any]]:
    h = history
    for i in indices:
        recording, number = h.recordings[h.recording[i]], int(h.number[i])
        first = next(iter(h.verdicts.get((recording.id, number), {}).values()), None)
        yield {
            "id": event_id(recording.digest, number),
            "time": from_ms(h.start[i], h.person.zone),
            "label": str(LABELS[h.detected[i]]),
            "score": float(h.score[i]),
            "near_miss": bool(h.near_miss[i]),
            "quality": PLACES[h.place[i]],
            "verdict": first and first.verdict,
            "reviewer": first and first.reviewer,
        }


def have_sound(connection: Connection, history: History, indices: Array) -> list[bool]:
    """Another maker's device may send events without sketches."""
    keys = list(
        zip(history.recording[indices].tolist(), history.number[indices].tolist(), strict=True)
    )
    query = select(sounds.c.recording_id, sounds.c.number)
    among = (
        column.in_({key[i] for key in keys}) for i, column in enumerate(query.selected_columns)
    )
    kept = set(map(tuple, connection.execute(query.where(*among))))
    return [key in kept for key in keys]


def sound_of(connection: Connection, event: Any) -> Samples | None:
    """An event's sound at 16 kHz: its real clip if one was kept, or else its sketch."""
    own = sounds.c.recording_id == event.recording_id, sounds.c.number == event.number
    row = connection.execute(select(sounds).where(*own)).first()
    if row is None:
        return None
    if row.clip:
        return to_float(np.frombuffer(row.clip, "<i2"))
    return faded(Codec(load_basis(event.basis)).decode(bytes(row.sketch), row.length))

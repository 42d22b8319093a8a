"""What a reviewer should hear next, and its sound."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from typing import Any, Literal

import numpy as np
from sqlalchemy import Connection, select

from tussis.basics.dsp import Array, Samples
from tussis.keeping.sketches.basis import load_basis
from tussis.keeping.sketches.codec import Codec
from tussis.keeping.sketches.playback import faded
from tussis.measures.hours import LABELS, from_ms
from tussis.study.analysis.history import OVERLAP, PLACES, History
from tussis.study.analysis.summary import Summary
from tussis.study.review.sample import countable, in_drawn_order
from tussis.study.storage.schema import sounds
from tussis.study.storage.sounds import KIND, Kind, real_sound
from tussis.study.storage.verdicts import DECIDING, disagree, event_id, opinions

Order = Literal["time", "doubt", "random", "week", "disputes", "mine"]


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
    """Indices of the events that await this reviewer, or for "mine", that they have judged."""
    h = history
    standing = {
        at: h.verdicts[h.recording[at], h.number[at]] for at in h.with_verdicts() if chosen[at]
    }
    if order == "mine":
        given = (
            (row.id, at)
            for at, own in standing.items()
            for row in own.values()
            if row.reviewer == reviewer
        )
        return np.array(list(dict.fromkeys(at for _, at in sorted(given, reverse=True))), int)
    if order == "disputes":
        return np.array([at for at, own in standing.items() if is_disputed(own)], int)
    if order in ("random", "week"):
        chosen = chosen & countable(h)
    elif not (near_misses or second):
        chosen = chosen & ~h.near_miss
    chosen = chosen & (h.reviewed == second)
    for at, own in standing.items():
        chosen[at] &= reviewer not in own and DECIDING not in own and len(opinions(own)) < 2
    waiting = np.flatnonzero(chosen)
    if order in ("random", "week"):
        return in_drawn_order(h, waiting)
    if order == "doubt":  # counted events from the lowest score up, beside near misses from the top
        lowest = h.score[~h.near_miss].min(initial=1)
        return waiting[np.argsort(np.abs(h.score[waiting] - lowest), kind="stable")]
    return waiting


def is_disputed(standing: Mapping[str, Any]) -> bool:
    return DECIDING not in standing and disagree(standing)


def described(history: History, indices: Iterable[int]) -> Iterator[dict[str, Any]]:
    h = history
    for i in indices:
        recording, number, first = h.recordings[h.recording[i]], int(h.number[i]), h.verdict_on(i)
        yield {
            "id": event_id(recording.digest, number),
            "time": from_ms(h.start[i], h.person.zone),
            "label": str(LABELS[h.detected[i]]),
            "score": float(h.score[i]),
            "near_miss": bool(h.near_miss[i]),
            "quality": PLACES[h.place[i]],
            "verdict": first and first.verdict,
            "reviewer": first and first.reviewer,
            "standing": h.verdicts.get((recording.id, number), {}),
        }


def kinds_of_sound(connection: Connection, history: History, indices: Array) -> list[Kind | None]:
    """Another maker's device may send events without sketches."""
    keys = list(
        zip(history.recording[indices].tolist(), history.number[indices].tolist(), strict=True)
    )
    columns = sounds.c.recording_id, sounds.c.number
    among = (column.in_({key[i] for key in keys}) for i, column in enumerate(columns))
    kept = {(a, b): kind for a, b, kind in connection.execute(select(*columns, KIND).where(*among))}
    return [kept.get(key) for key in keys]


def sound_of(connection: Connection, event: Any) -> Samples | None:
    """An event's sound at 16 kHz: the real one if that was kept, or else its sketch."""
    own = sounds.c.recording_id == event.recording_id, sounds.c.number == event.number
    row = connection.execute(select(sounds).where(*own)).first()
    if row is None:
        return None
    if real := real_sound(row):
        return faded(real.samples)
    return faded(Codec(load_basis(event.basis)).decode(bytes(row.sketch), row.length))

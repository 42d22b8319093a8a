"""What a reviewer should hear next, and its sound."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from sqlalchemy import Connection, select

from tussis.basics.dsp import Array, Samples
from tussis.keeping.sketches.basis import load_basis
from tussis.keeping.sketches.codec import Codec
from tussis.keeping.sketches.playback import faded
from tussis.study.counting.count import Count
from tussis.study.review.sample import in_drawn_order
from tussis.study.storage.schema import sounds
from tussis.study.storage.sounds import KIND, Kind, real_sound
from tussis.study.storage.verdicts import EventKey, FoundEvent

Order = Literal["time", "doubt", "random", "week", "disputes", "mine"]


def queue(
    count: Count, chosen: Array, reviewer: str, order: Order, second: bool, near_misses: bool
) -> Array:
    """Indices of the events that await this reviewer, or for "mine", that they have judged."""
    events = count.events
    standing = {at: count.verdicts_on(at) for at in count.with_verdicts() if chosen[at]}
    if order == "mine":
        given = (
            (word.id, at)
            for at, verdicts in standing.items()
            for word in verdicts.all
            if word.listener == reviewer
        )
        return np.array(list(dict.fromkeys(at for _, at in sorted(given, reverse=True))), int)
    if order == "disputes":
        return np.array([at for at, verdicts in standing.items() if verdicts.is_disputed], int)
    if order in ("random", "week"):
        chosen = chosen & events.is_detectors_cough
    elif not (near_misses or second):
        chosen = chosen & ~events.is_near_miss
    chosen = chosen & (events.is_reviewed == second)
    for at, verdicts in standing.items():
        chosen[at] &= not (
            reviewer in verdicts.by_listener or verdicts.settling or verdicts.first_two
        )
    waiting = np.flatnonzero(chosen)
    if order in ("random", "week"):
        return in_drawn_order(events, waiting)
    if order == "doubt":  # counted events from the lowest score up, beside near misses from the top
        lowest = np.nanmin(events.score[~events.is_near_miss], initial=1)
        return waiting[np.argsort(np.abs(events.score[waiting] - lowest), kind="stable")]
    return waiting


def kinds_of_sound(connection: Connection, keys: Sequence[EventKey]) -> list[Kind | None]:
    """Another maker's device may send events without sketches."""
    query = select(sounds.c.recording_id, sounds.c.number, KIND).where(
        sounds.c.recording_id.in_({id for id, _ in keys}),
        sounds.c.number.in_({number for _, number in keys}),
    )
    kept = {(id, number): kind for id, number, kind in connection.execute(query)}
    return [kept.get(key) for key in keys]


def sound_of(connection: Connection, event: FoundEvent) -> Samples | None:
    """An event's sound at 16 kHz: the real one if that was kept, or else its sketch."""
    query = select(sounds).filter_by(recording_id=event.recording.id, number=event.number)
    if (row := connection.execute(query).first()) is None:
        return None
    if real := real_sound(row.clip, row.screened):
        return faded(real.samples)
    codec = Codec(load_basis(str(event.recording.basis)))
    return faded(codec.decode(bytes(row.sketch), row.length))

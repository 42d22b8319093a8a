"""The clinical counts of the European Respiratory Society: coughs, cough seconds and bouts."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from tussis.basics.dsp import Array
from tussis.basics.language import tr
from tussis.errors import UsageError
from tussis.events import Coverage, Event, Label

BOUT_GAP = 2.0  # seconds
BOUT_MIN = 1  # coughs
OTHER_SYMPTOMS = {
    Label.SNEEZE: "sneezes",
    Label.THROAT_CLEARING: "throat_clearings",
    Label.SNIFFLE: "sniffles",
}


def coughs_of(events: Iterable[Event]) -> list[Event]:
    return sorted(event for event in events if event.label == Label.COUGH)


def check_bout_rule(gap: float, least: int) -> None:
    if not 0 <= gap < float("inf") or least < 1:
        raise UsageError(tr("a bout needs a gap of 0 seconds or more, and at least 1 cough"))


def bout_starts(starts: Array, ends: Array, gap: float, least: int) -> Array:
    """The index of each bout's first cough: a run of `least` or more, with no pause over `gap`.

    ::

        coughs  |-| |-|  |-|          |-|        |-| |-|
        bouts   |----------|          |-|        |-----|
    """
    check_bout_rule(gap, least)
    pauses = starts - np.append(-np.inf, ends[:-1])[: len(starts)]
    first = np.flatnonzero(pauses > gap + 1e-4)
    return first[np.diff(first, append=len(starts)) >= least]


class Bout(NamedTuple):
    start: float  # seconds
    end: float
    coughs: int


def bouts_of(events: Iterable[Event], gap: float = BOUT_GAP, least: int = BOUT_MIN) -> list[Bout]:
    check_bout_rule(gap, least)
    starts, ends = np.array([(c.start, c.end) for c in coughs_of(events)]).reshape(-1, 2).T
    edges = [*bout_starts(starts, ends, gap, 1).tolist(), len(starts)]
    every = (Bout(float(starts[a]), float(ends[b - 1]), b - a) for a, b in pairwise(edges))
    return [bout for bout in every if bout.coughs >= least]


def count_bouts(events: Iterable[Event], gap: float = BOUT_GAP, least: int = BOUT_MIN) -> int:
    return len(bouts_of(events, gap, least))


def cough_seconds(events: Iterable[Event]) -> int:
    """The number of the recording's seconds in which at least one cough starts."""
    return len({int(cough.start) for cough in coughs_of(events)})


def per_hour(count: float, seconds: float) -> float | None:
    return 3600 * count / seconds if seconds > 0 else None


def summarise(
    events: Sequence[Event],
    coverage: Coverage,
    listened_for: Collection[Label],
    bout_gap: float,
    bout_min: int,
) -> dict[str, Any]:
    counts = Counter(event.label for event in events)
    rate = per_hour(counts[Label.COUGH], coverage.seconds)
    return {
        "duration_seconds": coverage.duration,
        "monitored_seconds": round(coverage.seconds, 3),
        "coughs": counts[Label.COUGH],
        "coughs_per_hour": None if rate is None else round(rate, 3),
        "bouts": count_bouts(events, bout_gap, bout_min),
        "cough_seconds": cough_seconds(events),
        **{
            k: counts[label] if label in listened_for else None
            for label, k in OTHER_SYMPTOMS.items()
        },
    }

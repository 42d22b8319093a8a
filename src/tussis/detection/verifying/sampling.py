"""Which stretches to play, and what those that were heard say of the rest.

Each stretch has a lot. Within each kind, over all the recordings, those with the lowest lots are
played first, so whatever has been heard in that order is a simple random sample of its kind.
"""

import heapq
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import repeat, takewhile

from tussis.detection.verifying.plan import LEAST_SAMPLE, Kind, Plan, Stretch, cough_starts
from tussis.detection.verifying.work import Entry, shared_coughs
from tussis.measures.accuracy import Draw, Heard, Stratum, Totals

#: A recording's place among them, and a stretch of it.
Placed = tuple[int, Stretch]

#: Of the listening, while a kind lasts.
_SHARES = {Kind.COUNTED: 0.45, Kind.DOUBTFUL: 0.45, Kind.PASSED_OVER: 0.1}
_MOST_MIXED_IN = 600  # seconds of what is passed over, when counting it all


def drawn(plans: Sequence[Plan], kind: Kind) -> Iterator[Placed]:
    each = (zip(plan.by_lot(kind), repeat(number)) for number, plan in enumerate(plans))
    return ((number, stretch) for (_, stretch), number in heapq.merge(*each))


def _first_seconds(stretches: Iterable[Placed], seconds: float) -> Iterator[Placed]:
    for placed in stretches:
        if seconds <= 0:
            return
        seconds -= placed[1].seconds
        yield placed


def to_count(plans: Sequence[Plan]) -> list[Placed]:
    """All that is played, and a sample of the rest, in order of time."""
    played = [
        (number, stretch) for number, plan in enumerate(plans) for stretch in plan.played_stretches
    ]
    seconds = _SHARES[Kind.PASSED_OVER] * sum(stretch.seconds for _, stretch in played)
    seconds = min(max(seconds, LEAST_SAMPLE), _MOST_MIXED_IN)
    quiet = ((number, plan) for number, plan in enumerate(plans) if not plan.played)
    of_quiet = [(number, stretch) for number, plan in quiet for stretch in plan.least_sample]
    return sorted({*played, *of_quiet, *_first_seconds(drawn(plans, Kind.PASSED_OVER), seconds)})


def to_measure(plans: Sequence[Plan], seconds: float) -> list[Placed]:
    """The kinds take turns, so that it can be stopped anywhere, and a longer one begins alike."""
    turns = []
    for kind, share in _SHARES.items():
        so_far = 0.0
        for placed in _first_seconds(drawn(plans, kind), seconds):
            turns.append((so_far / share, placed))
            so_far += placed[1].seconds
    return list(_first_seconds([placed for _, placed in sorted(turns)], seconds))


def strata(plans: Sequence[Plan], entries: Sequence[Mapping[int, Entry]]) -> Draw:
    """`entries` are each recording's, by their start. Unusable time is left out altogether."""
    return [_stratum(plans, entries, kind) for kind in Kind]


def _stratum(plans: Sequence[Plan], entries: Sequence[Mapping[int, Entry]], kind: Kind) -> Stratum:
    done: dict[Placed, Heard | None] = {}
    unheard_seconds = sum(plan.seconds_of(kind) for plan in plans)
    unheard_coughs = sum(
        len(plan.coughs_in(stretch.start, stretch.end))
        for plan in plans
        for stretch in plan.played_stretches
        if stretch.kind == kind
    )
    for number, (plan, own_entries) in enumerate(zip(plans, entries, strict=True)):
        for entry in own_entries.values():
            stretch = plan.stretch_at(entry.start)
            if entry.is_done and stretch.kind == kind:
                detected = plan.coughs_in(stretch.start, stretch.end)
                heard = _compared(stretch, detected, cough_starts(entry.marks))
                done[number, stretch] = None if entry.is_unusable else heard
                unheard_seconds -= stretch.seconds
                unheard_coughs -= len(detected)
    in_turn = (done[placed] for placed in takewhile(done.__contains__, drawn(plans, kind)))
    return Stratum.of(
        is_passed_over=kind == Kind.PASSED_OVER,
        known=[heard for heard in done.values() if heard],
        sample=[heard for heard in in_turn if heard],
        rest=Totals(max(0, round(unheard_seconds, 3)), unheard_coughs),
    )


def _compared(stretch: Stretch, detected: Sequence[int], marked: Sequence[int]) -> Heard:
    hits = shared_coughs(detected, marked)
    return Heard(stretch.seconds, len(detected), len(detected) - hits, len(marked) - hits)

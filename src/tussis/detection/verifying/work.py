"""What listeners have said of one recording. Nothing is edited: a later entry replaces one."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from tussis.detection.verifying.plan import Mark, Plan, Stretch, cough_starts
from tussis.events import Span, merge
from tussis.measures.scoring import TOLERANCE, match

#: What an entry that settles a difference stands under, in place of its listener's name.
SETTLED = ""


class Entry(NamedTuple):
    """One listener's word on one stretch."""

    listener: str
    #: The stretch's start.
    start: int
    marks: Sequence[Mark]
    #: Whether it was played through. Until then its marks are a draft.
    is_heard: bool = False
    is_unusable: bool = False
    settles: bool = False

    @property
    def is_done(self) -> bool:
        return self.is_heard or self.is_unusable


@dataclass(frozen=True)
class Agreement:
    """Between the first two listeners, on the stretches that both have heard."""

    stretches: int
    coughs: tuple[int, int]
    #: The coughs that both marked, within a quarter second.
    shared: int
    #: The stretches on which they differ, and those of them that nobody has settled.
    differing: int
    unsettled: int

    @property
    def share(self) -> float | None:
        return 2 * self.shared / sum(self.coughs) if sum(self.coughs) else None


def shared_coughs(first: Sequence[int], second: Sequence[int]) -> int:
    return len(match(first, second, 1000 * TOLERANCE))


def differ(first: Entry, second: Entry) -> bool:
    if first.is_unusable or second.is_unusable:
        return first.is_unusable != second.is_unusable
    one, other = cough_starts(first.marks), cough_starts(second.marks)
    return not len(one) == len(other) == shared_coughs(one, other)


class Work:
    """`entries` are in the order in which they were made."""

    def __init__(self, plan: Plan, entries: Iterable[Entry]) -> None:
        self.plan = plan
        #: By each stretch's start, and then by listener, the first listener's first.
        self._said: dict[int, dict[str, Entry]] = defaultdict(dict)
        listeners = {}
        for entry in entries:
            self._said[entry.start][SETTLED if entry.settles else entry.listener] = entry
            listeners[entry.listener] = True
        self.listeners = list(listeners)

    def of(self, listener: str) -> dict[int, Entry]:
        return {start: said[listener] for start, said in self._said.items() if listener in said}

    def opinions(self, start: int) -> list[Entry]:
        said = self._said.get(start, {}).values()
        return [entry for entry in said if entry.is_done and not entry.settles]

    @cached_property
    def final(self) -> dict[int, Entry]:
        """What counts for each stretch: the entry that settles it, or else the first listener's."""
        final = {}
        for start, said in self._said.items():
            settling = said.get(SETTLED)
            if settling and settling.is_done:
                final[start] = settling
            elif opinions := self.opinions(start):
                final[start] = opinions[0]
        return final

    def left_for(self, listener: str | None = None) -> int:
        """How many of the stretches that are played this listener, or everyone, has yet to hear."""
        entries = self.final if listener is None else self.of(listener)
        done = {start for start, entry in entries.items() if entry.is_done}
        return sum(start not in done for start, _ in self.plan.played)

    @property
    def is_whole(self) -> bool:
        """Whether it has been verified: everything that is played has been heard."""
        return bool(self.final) and not self.left_for()

    def pairs(self) -> Iterator[tuple[Entry, Entry]]:
        for start in sorted(self._said):
            if len(opinions := self.opinions(start)) > 1:
                yield opinions[0], opinions[1]

    def differences(self) -> list[Stretch]:
        return [self.plan.stretch_at(a.start) for a, b in self.pairs() if differ(a, b)]

    def unsettled(self) -> list[Stretch]:
        return [own for own in self.differences() if not self.final[own.start].settles]

    def marks(self) -> list[Mark]:
        usable = (entry for entry in self.final.values() if not entry.is_unusable)
        return sorted(mark for entry in usable for mark in entry.marks)

    def spans(self, unusable: bool, entries: Mapping[int, Entry] | None = None) -> tuple[Span, ...]:
        """The time that was heard, or else that which was marked as unusable."""
        chosen = (self.final if entries is None else entries).values()
        starts = (own.start for own in chosen if own.is_done and own.is_unusable == unusable)
        return merge(self.plan.stretch_at(start)[:2] for start in starts)


def agreement(works: Iterable[Work]) -> Agreement | None:
    works = list(works)
    pairs = [pair for work in works for pair in work.pairs()]
    if not pairs:
        return None
    usable = [pair for pair in pairs if not any(entry.is_unusable for entry in pair)]
    coughs = [(cough_starts(a.marks), cough_starts(b.marks)) for a, b in usable]
    return Agreement(
        stretches=len(pairs),
        coughs=(sum(len(first) for first, _ in coughs), sum(len(second) for _, second in coughs)),
        shared=sum(shared_coughs(first, second) for first, second in coughs),
        differing=sum(differ(a, b) for a, b in pairs),
        unsettled=sum(len(work.unsettled()) for work in works),
    )

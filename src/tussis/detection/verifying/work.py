"""What listeners have said of one recording. Nothing is edited: a later entry replaces one."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from tussis.detection.verifying.plan import Mark, Plan, Stretch, cough_starts
from tussis.events import Span, merge
from tussis.measures.opinions import Opinions
from tussis.measures.scoring import TOLERANCE, match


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

    @property
    def is_unsure(self) -> bool:
        """What a listener cannot tell, they leave unmarked."""
        return False

    def reads_as(self, other: "Entry") -> bool:
        """Whether the two look alike on a listener's page."""
        return (sorted(self.marks), self.is_unusable) == (sorted(other.marks), other.is_unusable)

    def agrees_with(self, other: "Entry") -> bool:
        if self.is_unusable or other.is_unusable:
            return self.is_unusable == other.is_unusable
        these, those = cough_starts(self.marks), cough_starts(other.marks)
        return len(these) == len(those) == shared_coughs(these, those)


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
    #: The stretches that only one of them could hear.
    half_unusable: int
    #: Those of the unsettled on which they agree, and a later listener differs.
    disputed_later: int

    @property
    def share(self) -> float | None:
        return 2 * self.shared / sum(self.coughs) if sum(self.coughs) else None


def shared_coughs(first: Sequence[int], second: Sequence[int]) -> int:
    return len(match(first, second, 1000 * TOLERANCE))


class Work:
    """`entries` are in the order in which they were made."""

    def __init__(self, plan: Plan, entries: Sequence[Entry]) -> None:
        self.plan = plan
        #: By each stretch's start.
        self._opinions: dict[int, Opinions[Entry]] = defaultdict(Opinions)
        for entry in entries:
            self._opinions[entry.start].add(entry)
        self.listeners = list(dict.fromkeys(entry.listener for entry in entries))
        self.entries = list(entries)

    def on(self, start: int) -> Opinions[Entry]:
        """What has been said of one stretch."""
        return self._opinions.get(start) or Opinions()

    def of(self, listener: str) -> dict[int, Entry]:
        every = (opinions.by_listener.get(listener) for opinions in self._opinions.values())
        return {entry.start: entry for entry in every if entry}

    @property
    def settling(self) -> dict[int, Entry]:
        every = (opinions.settling for opinions in self._opinions.values())
        return {entry.start: entry for entry in every if entry}

    @cached_property
    def finishers(self) -> list[str]:
        """The listeners who have counted it all."""
        return [listener for listener in self.listeners if not self.left_for(listener)]

    @cached_property
    def final(self) -> dict[int, Entry]:
        """What counts for each stretch. A complete count outranks one that was abandoned."""
        every = (opinions.final(self.finishers) for opinions in self._opinions.values())
        return {entry.start: entry for entry in every if entry}

    @property
    def deciding_listeners(self) -> list[str]:
        """Those whose word counts on any stretch, in the order in which they began."""
        deciding = {entry.listener for entry in self.final.values()}
        return [listener for listener in self.listeners if listener in deciding]

    def needed_from(self, listener: str | None) -> list[Stretch]:
        """What this listener, or everyone together, must yet hear for a whole count.

        That is all that is played. Where none of it can be heard, as in a quiet recording, it is
        a sample of the rest. Where none of that can be either, nothing vouches for the time that
        was passed over, so it is all of that, until some of it has been heard.
        """
        entries = self.final if listener is None else self.of(listener)
        done = {start: entry for start, entry in entries.items() if entry.is_done}
        left = [stretch for stretch in self.plan.played_stretches if stretch.start not in done]
        if left or any(done[start].is_heard for start, _ in self.plan.played):
            return left
        left = [stretch for stretch in self.plan.least_sample if stretch.start not in done]
        if left or any(entry.is_heard for entry in done.values()):
            return left
        return [stretch for stretch in self.plan.stretches if stretch.start not in done]

    def left_for(self, listener: str | None = None) -> int:
        return len(self.needed_from(listener))

    @cached_property
    def is_whole(self) -> bool:
        """Whether it has been verified."""
        return bool(self.final) and not self.left_for()

    def pairs(self) -> list[tuple[Entry, Entry]]:
        return list(filter(None, (opinions.first_two for opinions in self._opinions.values())))

    def differences(self) -> list[Stretch]:
        starts = sorted(start for start, opinions in self._opinions.items() if opinions.differ)
        return [self.plan.stretch_at(start) for start in starts]

    def unsettled(self) -> list[Stretch]:
        return [stretch for stretch in self.differences() if self.on(stretch.start).is_disputed]

    def marks(self) -> list[Mark]:
        usable = (entry for entry in self.final.values() if not entry.is_unusable)
        return sorted(mark for entry in usable for mark in entry.marks)

    def spans(self, unusable: bool, entries: Mapping[int, Entry] | None = None) -> tuple[Span, ...]:
        """The time that was heard, or else that which was marked as unusable."""
        chosen = (self.final if entries is None else entries).values()
        done = (entry for entry in chosen if entry.is_done and entry.is_unusable == unusable)
        stretches = (self.plan.stretch_at(entry.start) for entry in done)
        return merge((stretch.start, stretch.end) for stretch in stretches)


def agreement(works: Iterable[Work]) -> Agreement | None:
    works = list(works)
    pairs = [pair for work in works for pair in work.pairs()]
    if not pairs:
        return None
    # Who spoke first differs from stretch to stretch, and each total must be one listener's.
    listeners = [listener for work in works for listener in work.listeners]
    in_order = (sorted(pair, key=lambda entry: listeners.index(entry.listener)) for pair in pairs)
    usable = [pair for pair in in_order if not any(entry.is_unusable for entry in pair)]
    coughs = [(cough_starts(a.marks), cough_starts(b.marks)) for a, b in usable]
    disputed = [work.on(stretch.start).given for work in works for stretch in work.unsettled()]
    return Agreement(
        stretches=len(pairs),
        coughs=(sum(len(first) for first, _ in coughs), sum(len(second) for _, second in coughs)),
        shared=sum(shared_coughs(first, second) for first, second in coughs),
        differing=sum(len(work.differences()) for work in works),
        unsettled=len(disputed),
        half_unusable=sum(first.is_unusable != second.is_unusable for first, second in pairs),
        disputed_later=sum(first.agrees_with(second) for first, second, *_ in disputed),
    )

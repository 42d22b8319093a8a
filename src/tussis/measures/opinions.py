"""What several listeners have said of one thing, and whose word counts.

Review asks them about an event, and Verify about a stretch of a recording. Both go by this.
"""

from collections.abc import Collection, Iterable
from typing import Generic, Protocol, Self, TypeVar


class Opinion(Protocol):
    """One listener's word."""

    @property
    def listener(self) -> str: ...

    @property
    def settles(self) -> bool:
        """Whether it decides between the others."""

    @property
    def is_done(self) -> bool:
        """Until then it is a draft."""

    @property
    def is_unsure(self) -> bool: ...

    def agrees_with(self, other: Self) -> bool: ...


Word = TypeVar("Word", bound=Opinion)


class Opinions(Generic[Word]):
    """Each listener's latest word. They keep the order in which the listeners first spoke."""

    def __init__(self) -> None:
        self.by_listener: dict[str, Word] = {}
        self.settling: Word | None = None

    def __bool__(self) -> bool:
        return bool(self.by_listener or self.settling)

    def add(self, word: Word) -> None:
        if word.settles:
            self.settling = word
        else:
            self.by_listener[word.listener] = word

    def withdraw(self, word: Word) -> None:
        """Take back the word whose place this one would take."""
        if word.settles:
            self.settling = None
        else:
            self.by_listener.pop(word.listener, None)

    @property
    def all(self) -> list[Word]:
        return [*self.by_listener.values(), *filter(None, [self.settling])]

    @property
    def given(self) -> list[Word]:
        """Without drafts, the settling word, and those who could not tell."""
        return [word for word in self.by_listener.values() if _says_something(word)]

    def final(self, preferred: Collection[str] = ()) -> Word | None:
        """The settling word, or else the first of the `preferred` listeners', or else the first."""
        if self.settling and _says_something(self.settling):
            return self.settling
        return min(self.given, key=lambda word: word.listener not in preferred, default=None)

    @property
    def first_two(self) -> tuple[Word, Word] | None:
        """The pair whose agreement is measured."""
        given = self.given
        return (given[0], given[1]) if len(given) > 1 else None

    def at_odds(self, preferred: Collection[str] = ()) -> list[Word]:
        """The two to settle between: the word that would count, and the first that differs."""
        first, *others = sorted(self.given, key=lambda word: word.listener not in preferred)
        return [first, min(others, key=first.agrees_with)]

    @property
    def differ(self) -> bool:
        """Even if that has since been settled."""
        given = self.given
        return any(not word.agrees_with(given[0]) for word in given[1:])

    @property
    def is_disputed(self) -> bool:
        return self.differ and not (self.settling and _says_something(self.settling))

    def may_be_settled_by(self, listener: str, may_overrule: bool) -> bool:
        """Nobody judges their own case, unless they may overrule, as an administrator may."""
        return may_overrule or listener not in self.by_listener


def _says_something(word: Opinion) -> bool:
    return word.is_done and not word.is_unsure


def known_as(typed: str, listeners: Iterable[str]) -> str:
    """The name under which someone has already listened, whatever capitals they now type.

    >>> known_as("Ann ", ["ann", "Bo"]), known_as("Cy", ["ann", "Bo"])
    ('ann', 'Cy')
    """
    alike = [name for name in listeners if name.casefold().split() == typed.casefold().split()]
    return typed if typed in alike or not alike else alike[0]

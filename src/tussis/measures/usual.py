"""One night against a person's usual.

This describes one night, and says nothing of the course. The phone page has the same rules, in
`phone/static/usual.js`, and a test holds the two together.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from statistics import median
from typing import Literal, NamedTuple

from tussis.measures.sessions import LEAST_HOURS, LONGEST_ASIDE
from tussis.measures.silence import LEAST_EXPECTED, SILENT

#: Hours that are needed to give a rate at all.
LEAST_FOR_A_RATE = 1 / 6
USUAL_OF = 14  # nights
#: A night is as usual within this ratio, or within so many coughs.
ALIKE, FEW_COUGHS = 1.25, 3
LEAST_NIGHTS = 3


def has_rate(hours: float) -> bool:
    return hours >= LEAST_FOR_A_RATE - 1e-6


@dataclass(frozen=True)
class Night:
    date: date
    hours: float
    coughs: int
    is_night: bool
    #: The indices of its first and last hour, unless it was imported as a whole day.
    span: tuple[int, int] | None = None
    #: Whether it is a brief session before that date's night.
    is_aside: bool = False

    @property
    def rate(self) -> float:
        return self.coughs / self.hours

    @property
    def has_rate(self) -> bool:
        return has_rate(self.hours)

    @property
    def is_comparable(self) -> bool:
        return self.hours >= LEAST_HOURS - 1e-6


class Usual(NamedTuple):
    kind: Literal["short", "first", "silent", "same", "fewer", "more"]
    rate: float = 0.0
    #: Of how many nights it is the lowest or the highest, or else 0.
    extreme_of: int = 0


def latest(nights: Sequence[Night]) -> Night:
    """The one to show first. A nap or a try since last night does not take its place."""
    last = nights[-1]
    if len(nights) == 1:
        return last
    before = nights[-2]
    is_brief = last.hours <= LONGEST_ASIDE and not (last.is_night and last.has_rate)
    was_last_night = before.is_night and before.has_rate and (last.date - before.date).days <= 1
    return before if is_brief and was_last_night else last


def against_usual(night: Night, earlier: Sequence[Night]) -> Usual:
    """People cough far less asleep, so a night is never held against a day."""
    if not night.is_comparable:
        return Usual("short")
    like = (other for other in earlier if other.is_comparable and other.is_night == night.is_night)
    rates = [other.rate for other in like][-USUAL_OF:]
    if not rates:
        return Usual("first")
    usual = median(rates)
    if night.rate < SILENT * usual and usual * night.hours >= LEAST_EXPECTED:
        return Usual("silent", usual)
    ratio = (night.rate + 0.01) / (usual + 0.01)
    if 1 / ALIKE <= ratio <= ALIKE or abs(night.rate - usual) * night.hours < FEW_COUGHS:
        return Usual("same", usual)
    is_extreme = len(rates) >= LEAST_NIGHTS and not min(rates) <= night.rate <= max(rates)
    return Usual("fewer" if ratio < 1 else "more", usual, len(rates) + 1 if is_extreme else 0)

"""One night against a person's usual, and the last nights against the weeks before.

These describe, and raise no alert. The phone page has the same rules, in `phone/static/usual.js`,
and a test holds the two together.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from statistics import median
from typing import Literal, NamedTuple

from tussis.measures import doubts
from tussis.measures.alerts import FEWEST, QUICK_DAYS, QUICK_RATIO, REFERENCE_DAYS
from tussis.measures.baseline import LEAST_HOURS

#: Hours that are needed to give a rate at all.
LEAST_FOR_A_RATE = 1 / 6
#: A session is a night if over this share of it lies between these hours of the clock.
NIGHT_SHARE, EVENING, MORNING = 0.55, 20, 9
USUAL_OF = 14  # nights
#: A night is as usual within this ratio, or within so many coughs.
ALIKE, FEW_COUGHS = 1.25, 3
LEAST_NIGHTS = 3


@dataclass(frozen=True)
class Night:
    date: date
    hours: float
    coughs: int
    is_night: bool
    #: The indices of its first and last hour, unless it was imported as a whole day.
    span: tuple[int, int] | None = None

    @property
    def rate(self) -> float:
        return self.coughs / self.hours

    @property
    def has_rate(self) -> bool:
        return self.hours >= LEAST_FOR_A_RATE - 1e-6

    @property
    def is_comparable(self) -> bool:
        return self.hours >= LEAST_HOURS - 1e-6


class Usual(NamedTuple):
    kind: Literal["short", "first", "silent", "same", "fewer", "more"]
    rate: float = 0.0
    #: Of how many nights it is the lowest or the highest, or else 0.
    extreme_of: int = 0


class Weeks(NamedTuple):
    """Median rates. `first` is of the first nights, where those lie before the others."""

    kind: Literal["unclear", "fewer", "more"]
    lately: float
    before: float
    first: float | None


def _like(night: Night, nights: Sequence[Night]) -> list[Night]:
    """People cough far less asleep, so a night is never held against a day."""
    return [other for other in nights if other.is_comparable and other.is_night == night.is_night]


def _is_silent(rate: float, hours: float, usual: float) -> bool:
    return rate < doubts.SILENT * usual and usual * hours >= doubts.LEAST_EXPECTED


def against_usual(night: Night, earlier: Sequence[Night]) -> Usual:
    if not night.is_comparable:
        return Usual("short")
    rates = [other.rate for other in _like(night, earlier)][-USUAL_OF:]
    if not rates:
        return Usual("first")
    usual = median(rates)
    if _is_silent(night.rate, night.hours, usual):
        return Usual("silent", usual)
    ratio = (night.rate + 0.01) / (usual + 0.01)
    if 1 / ALIKE <= ratio <= ALIKE or abs(night.rate - usual) * night.hours < FEW_COUGHS:
        return Usual("same", usual)
    is_extreme = len(rates) >= LEAST_NIGHTS and not min(rates) <= night.rate <= max(rates)
    return Usual("fewer" if ratio < 1 else "more", usual, len(rates) + 1 if is_extreme else 0)


def over_weeks(nights: Sequence[Night]) -> Weeks | None:
    """None with too few nights, or where the last ones are so silent that the device is in doubt.

    ::

        |- first 7 -|   ...   |---- before: 28 days ----|-- lately: 7 days --|
    """
    comparable = [night for night in nights if night.is_comparable]
    like = _like(comparable[-1], comparable) if comparable else []
    if len(like) < 2 * LEAST_NIGHTS:
        return None
    in_a_week = sum(night.date > like[-1].date - timedelta(QUICK_DAYS) for night in like)
    count = min(max(in_a_week, LEAST_NIGHTS), len(like) // 2)
    earlier, last = like[:-count], like[-count:]
    in_a_month = sum(night.date >= last[0].date - timedelta(REFERENCE_DAYS) for night in earlier)
    count_before = max(in_a_month, LEAST_NIGHTS)
    lately, before = _median_rate(last), _median_rate(earlier[-count_before:])
    if _is_silent(lately, last[-1].hours, before):
        return None
    oldest = earlier[:-count_before][:QUICK_DAYS]
    first = _median_rate(oldest) if len(oldest) >= LEAST_NIGHTS else None
    low, high = sorted((lately, before))
    if high < QUICK_RATIO * low or high - low < FEWEST:
        return Weeks("unclear", lately, before, first)
    return Weeks("more" if lately > before else "fewer", lately, before, first)


def _median_rate(nights: Sequence[Night]) -> float:
    return median(night.rate for night in nights)

"""A session as pages and tables list it, with what the trend made of it."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from tussis.basics.dsp import Array
from tussis.measures.following import Followed
from tussis.measures.sessions import Sessions
from tussis.measures.usual import has_rate

Use = Literal["usual", "unusual", "unknown hours", "silent", "different hours", "not admitted"]


@dataclass(frozen=True)
class InTrend:
    """One session of the protocol's endpoint, or of all coughs if it is not admitted."""

    day: int
    hours: float
    use: Use
    #: An hour: as it was counted, and in the baseline's hours and less any false alarms.
    counted_rate: float
    rate: float

    @property
    def is_left_out(self) -> bool:
        return self.use in ("silent", "different hours", "not admitted")

    @property
    def is_adjusted(self) -> bool:
        return abs(self.rate - self.counted_rate) > 0.05 * self.counted_rate


@dataclass(frozen=True)
class ListedSession:
    day: int
    date: date
    is_aside: bool
    #: Whether most of its time is between the evening and the morning.
    is_night: bool
    #: Whether it is the hours before a timed first dose, on the date of that dose.
    is_before_dose: bool
    #: The indices of its first and last hour, unless it was imported as a whole day.
    span: tuple[int, int] | None
    #: By the name of each hourly column.
    totals: dict[str, float]
    #: None for the last few minutes, while they wait for more.
    in_trend: InTrend | None

    @property
    def hours(self) -> float:
        return self.totals["monitored_seconds"] / 3600

    @property
    def coughs(self) -> int:
        return int(self.totals["coughs"])

    @property
    def rate(self) -> float | None:
        return self.coughs / self.hours if has_rate(self.hours) else None


def in_trend_by_order(followed: Followed | None, not_admitted: Sessions) -> dict[int, InTrend]:
    """By each session's `order`."""
    found = _left_out(not_admitted, "not admitted")
    if followed:
        uses = np.select(
            [followed.is_unusual, followed.is_partial], ["unusual", "unknown hours"], "usual"
        )
        found |= _by_order(followed.sessions, uses, rates=followed.observations.rate)
        found |= _left_out(followed.silent, "silent")
        found |= _left_out(followed.at_other_hours, "different hours")
    return dict(sorted(found.items()))


def _left_out(sessions: Sessions, use: Use) -> dict[int, InTrend]:
    return _by_order(sessions, np.full(len(sessions), use), rates=sessions.count / sessions.length)


def _by_order(sessions: Sessions, uses: Array, rates: Array) -> dict[int, InTrend]:
    columns = sessions.day, sessions.length, uses, sessions.count / sessions.length, rates
    rows = map(InTrend, *(column.tolist() for column in columns))
    return dict(zip(sessions.order.tolist(), rows, strict=True))

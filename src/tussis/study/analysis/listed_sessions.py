"""A session as pages and tables list it, with what the trend made of it."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from tussis.measures.following import Followed
from tussis.measures.usual import has_rate

Use = Literal["usual", "unusual", "unknown hours", "silent", "different hours"]


@dataclass(frozen=True)
class InTrend:
    """One session of the protocol's endpoint."""

    day: int
    hours: float
    use: Use
    #: An hour: as it was counted, and in the baseline's hours and less any false alarms.
    counted_rate: float
    rate: float

    @property
    def is_left_out(self) -> bool:
        return self.use in ("silent", "different hours")

    @property
    def is_adjusted(self) -> bool:
        return abs(self.rate - self.counted_rate) > 0.05 * self.counted_rate


@dataclass(frozen=True)
class ListedSession:
    day: int
    date: date
    is_aside: bool
    #: Whether it is the hours before a timed first dose, on the date of that dose.
    is_before_dose: bool
    #: The indices of its first and last hour, unless it was imported as a whole day.
    span: tuple[int, int] | None
    #: By the name of each hourly column.
    totals: dict[str, float]
    #: None if the protocol does not admit it.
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


def in_trend_by_order(followed: Followed | None) -> dict[int, InTrend]:
    """By each session's `order`."""
    if followed is None:
        return {}
    uses = np.select(
        [followed.is_unusual, followed.is_partial], ["unusual", "unknown hours"], default="usual"
    )
    parts = (
        (followed.sessions, uses, followed.observations.rate),
        (followed.silent, np.full(len(followed.silent), "silent"), None),
        (followed.at_other_hours, np.full(len(followed.at_other_hours), "different hours"), None),
    )
    found: dict[int, InTrend] = {}
    for part, use, adjusted in parts:
        counted = part.count / part.length
        columns = part.day, part.length, use, counted, counted if adjusted is None else adjusted
        rows = map(InTrend, *(column.tolist() for column in columns))
        found |= zip(part.order.tolist(), rows, strict=True)
    return dict(sorted(found.items()))

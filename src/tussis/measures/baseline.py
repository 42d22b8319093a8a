"""Which sessions are the baseline. Day 0 is that of the first dose, and earlier days precede it.

::

    day        -30    -21         -3 -2 -1  0  1
    sessions    x      x           x  x  x  x  x
    baseline                       |-----|
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from tussis.basics.dsp import Array
from tussis.measures.rates import Ranges
from tussis.measures.sessions import Sessions

LATEST_DAYS = 7
FIRST_DAYS = 3
#: Hours that any period needs, and those to which it is widened, and that an alert needs.
LEAST_HOURS, SOLID_HOURS = 0.5, 4.0


@dataclass(frozen=True)
class Baseline:
    kind: Literal["before treatment", "day of the dose", "late", "first days"]
    #: The indices of its first session, and of the one after its last.
    start: int
    stop: int
    #: The day of treatment on which a late one begins.
    late: int = 0

    @property
    def ranges(self) -> Ranges:
        return Ranges(np.array([self.start]), np.array([self.stop]))


def baseline_of(sessions: Sessions, on_treatment: bool, window: int) -> Baseline | None:
    if not on_treatment:
        return _first_days(sessions, start=0, kind="first days")
    return (
        before(sessions, dose_day=0, earliest_day=-window)
        or _day_of_the_dose(sessions)
        or _first_days(sessions, start=int(sessions.day.searchsorted(0)), kind="late")
    )


def before(
    sessions: Sessions, dose_day: int, earliest_day: int, latest_days: int = LATEST_DAYS
) -> Baseline | None:
    """The latest days before a dose, and earlier ones too while those have too few hours."""
    earliest, stop = sessions.day.searchsorted([earliest_day, dose_day]).tolist()
    if _hours(sessions, earliest, stop) < LEAST_HOURS:
        return None
    start = max(earliest, int(sessions.day.searchsorted(sessions.day[stop - 1] - latest_days + 1)))
    while start > earliest and _hours(sessions, start, stop) < SOLID_HOURS:
        start -= 1
    return Baseline("before treatment", start, stop)


def _day_of_the_dose(sessions: Sessions) -> Baseline | None:
    start, stop = sessions.day.searchsorted([0, 1]).tolist()
    if _hours(sessions, start, stop) < LEAST_HOURS:
        return None
    return Baseline("day of the dose", start, stop)


def _first_days(
    sessions: Sessions, start: int, kind: Literal["late", "first days"]
) -> Baseline | None:
    """They are counted from when there is enough time, so that a few minutes' trial is not all."""
    hours_so_far: Array = sessions.length[start:].cumsum().round(6)
    if not (hours_so_far >= LEAST_HOURS).any():
        return None
    first_day = int(sessions.day[start + (hours_so_far >= LEAST_HOURS).argmax()])
    half_of_all = max(0, int(sessions.day[-1]) - first_day - 1) // 2
    last_day = first_day + min(FIRST_DAYS - 1, half_of_all)
    stop = int(sessions.day.searchsorted(last_day, "right"))
    return Baseline(kind, start, stop, late=first_day if kind == "late" else 0)


def _hours(sessions: Sessions, start: int, stop: int) -> float:
    return round(float(sessions.length[start:stop].sum()), 6)

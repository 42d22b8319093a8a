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
from tussis.measures.sessions import LEAST_HOURS, Sessions, is_enough

LATEST_DAYS = 7
FIRST_DAYS = 3
#: A baseline of fewer hours is widened, where there are sessions to widen it with.
SOLID_HOURS = 4.0

#: Where two kinds would serve a comparison equally, the earlier here is taken.
Kind = Literal["before treatment", "day of the dose", "first days", "late"]


@dataclass(frozen=True)
class Window:
    kind: Kind
    #: The indices of its first session, and of the one after its last.
    start: int
    stop: int
    #: The day of treatment on which a late one begins.
    late: int = 0

    @property
    def indices(self) -> Array:
        return np.arange(self.start, self.stop)


def baseline_window(sessions: Sessions, on_treatment: bool, most_days_before: int) -> Window | None:
    if on_treatment and (window := before(sessions, dose_day=0, earliest_day=-most_days_before)):
        return window
    start = int(sessions.day.searchsorted(0)) if on_treatment else 0
    # After a dose, a later day has been treated, and so cannot stand in for a short first one.
    wanted_hours = LEAST_HOURS if on_treatment else _hours_of_a_real_start(sessions)
    if (stop := _end_of_first_days(sessions, start, wanted_hours)) is None:
        return None
    if not on_treatment:
        return Window("first days", start, stop)
    if first_day := int(sessions.day[start]):
        return Window("late", start, stop, late=first_day)
    # Later days have been treated, so they are added only to a day that says too little alone.
    day_0 = np.flatnonzero(sessions.day == 0)
    if _is_solid(sessions, day_0[0], day_0[-1] + 1) and not sessions.has_unknown_hours[start]:
        stop = int(day_0[-1]) + 1
    return Window("day of the dose", start, stop)


def before(
    sessions: Sessions, dose_day: int, earliest_day: int, latest_days: int = LATEST_DAYS
) -> Window | None:
    """The latest days before a dose, and earlier ones too while those have too few hours."""
    earliest, stop = sessions.day.searchsorted([earliest_day, dose_day]).tolist()
    if not is_enough(sessions.length[earliest:stop].sum()):
        return None
    start = max(earliest, int(sessions.day.searchsorted(sessions.day[stop - 1] - latest_days + 1)))
    while start > earliest and not _is_solid(sessions, start, stop):
        start -= 1
    return Window("before treatment", start, stop)


def _hours_of_a_real_start(sessions: Sessions) -> float:
    """Less is a trial, for someone whose sessions are as long as these."""
    usual = float(np.median(sessions.length)) if len(sessions) else 0
    return max(LEAST_HOURS, min(SOLID_HOURS, usual / 2))


def _end_of_first_days(sessions: Sessions, start: int, wanted_hours: float) -> int | None:
    """They count from when there are `wanted_hours`, so that a short trial is not all.

    They are at most the first half of all the days, and leave time to compare them with.
    """
    hours_so_far = sessions.length[start:].cumsum()
    if not is_enough(hours_so_far).any():
        return None
    least_stop = start + int(is_enough(hours_so_far).argmax()) + 1
    first_day = int(sessions.day[start + int((hours_so_far >= wanted_hours - 1e-6).argmax())])
    half_of_all = max(0, int(sessions.day[-1]) - first_day - 1) // 2
    stop = int(sessions.day.searchsorted(first_day + min(FIRST_DAYS - 1, half_of_all), "right"))
    while stop > least_stop and not is_enough(sessions.length[stop:].sum()):
        stop -= 1
    return stop


def _is_solid(sessions: Sessions, start: int, stop: int) -> bool:
    return bool(sessions.length[start:stop].sum() >= SOLID_HOURS - 1e-6)

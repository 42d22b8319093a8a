"""One person's rate at baseline and at each visit of a trial.

A visit's rate is that of its own sessions, and not the course's, so that a trial's model sees each
measurement once. No session of a visit is left out as unusual.

::

    day         -2 -1 | 0 ...   11 12 13 14 15 16 17  ...  25 26 27 | 28
    period 1    base  | dose    |---- visit 14 -----|               |
    period 2                                               baseline | dose
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from tussis.basics.dsp import Array
from tussis.measures.baseline import Kind, Window, before
from tussis.measures.following import Followed
from tussis.measures.observations import LEAST_RATE, Observations, level_of
from tussis.measures.protocol import Protocol
from tussis.measures.sessions import Sessions, is_enough

RESPONSES = (30, 50, 70)  # falls, in percent
#: A later period's baseline is within so many days before it, and is the latest so many of them.
LATER_WINDOW, LATER_DAYS = 7, 3
MUCH_SCALED = 1.1

Status = Literal[
    "attended",
    "missed",
    "not yet due",
    "ended",
    "no baseline",
    "late baseline",
    "in baseline",
    "different hours",
    "silent",
    "not admitted",
]


class TreatmentPeriod(NamedTuple):
    first_day: int
    #: None in a trial of parallel groups.
    treatment: str | None = None


@dataclass(frozen=True)
class AtVisit:
    visit_day: int
    #: Counted from 1.
    period: int
    treatment: str | None
    #: The last study day of its window.
    due_by: int
    status: Status
    #: Geometric means over sessions, an hour.
    baseline: float | None = None
    baseline_kind: Kind | None = None
    rate: float | None = None
    sessions: int = 0
    hours: float = 0.0
    count: float = 0.0
    #: Whether it or its baseline has a total for part of a day, which counts for less.
    has_unknown_hours: bool = False
    #: Whether its hours read `MUCH_SCALED` times higher or lower than the baseline's.
    is_scaled: bool = False
    #: Whether it has so few coughs that its rate is a floor, and no measurement.
    is_at_floor: bool = False
    #: The index of the first of its sessions, among those that are followed.
    first_session: int = 0
    #: Whether more sessions may yet come in its window. Only `as_of_today` knows.
    is_open: bool = False

    @property
    def ratio(self) -> float | None:
        return self.rate / self.baseline if self.rate and self.baseline else None

    @property
    def has_no_cough_at_either_end(self) -> bool:
        return not self.count and round(self.baseline or np.inf, 6) <= LEAST_RATE

    def has_fallen(self, percent: int) -> bool | None:
        return None if self.ratio is None else round(100 * (1 - self.ratio), 1) >= percent


def at_visits(
    followed: Followed | None,
    periods: Sequence[TreatmentPeriod],
    protocol: Protocol,
    may_use_dose_day: bool,
    days_worn: Sequence[int] = (),
) -> list[AtVisit]:
    """With no periods, days count from the first that was recorded.

    `days_worn` have a session, whether or not the protocol admits it.
    """
    periods, found = periods or [TreatmentPeriod(0)], []
    windows = list(_baseline_windows(followed, periods, protocol))
    treated_kinds = ("late",) if may_use_dose_day else ("late", "day of the dose")
    for number, (period, window) in enumerate(zip(periods, windows, strict=True), 1):
        last_day, next_window = np.inf, None
        if number < len(periods):
            last_day, next_window = periods[number].first_day - 1, windows[number]
        baseline = followed.baseline_in(window).rate if followed and window else None
        for visit, (opens, closes) in zip(protocol.visits, _windows(protocol), strict=True):
            first = period.first_day + max(0, opens)
            last = min(last_day, period.first_day + closes)
            if first > last:
                continue
            at_visit = AtVisit(
                visit_day=visit.day,
                period=number,
                treatment=period.treatment,
                due_by=int(last),
                status="missed",
                baseline=baseline,
                baseline_kind=window.kind if window else None,
            )
            if followed:
                at_visit = _measured(at_visit, followed, (first, int(last)), window, next_window)
            if at_visit.status == "missed" and any(first <= day <= last for day in days_worn):
                at_visit = replace(at_visit, status="not admitted")
            if at_visit.status == "attended" and at_visit.baseline_kind in treated_kinds:
                at_visit = replace(at_visit, status="late baseline")
            found.append(at_visit)
    return found


def _windows(protocol: Protocol) -> list[list[int]]:
    """Each visit's first and last day. A day that two windows hold goes to the nearer visit."""
    windows = [[visit.day - visit.window, visit.day + visit.window] for visit in protocol.visits]
    for (earlier, first), (later, second) in pairwise(zip(protocol.visits, windows, strict=True)):
        if first[1] >= second[0]:
            first[1] = min(first[1], max((earlier.day + later.day) // 2, second[0] - 1))
            second[0] = first[1] + 1
    return windows


def _baseline_windows(
    followed: Followed | None, periods: Sequence[TreatmentPeriod], protocol: Protocol
) -> Iterator[Window | None]:
    yield followed.window if followed else None
    for previous, period in pairwise(periods):
        eve = period.first_day - 1 - previous.first_day
        earliest = previous.first_day + _first_day_of_later_baseline(eve, protocol)
        yield (
            before(followed.sessions, period.first_day, earliest, LATER_DAYS) if followed else None
        )


def _first_day_of_later_baseline(eve: int, protocol: Protocol) -> int:
    """Days are those of the period before, whose last is the `eve`. That is always the baseline's.

    Any other day in the window of one of that period's visits goes to the nearer of the two.
    """
    ends_of_visits = (
        min(closes, (visit.day + eve) // 2, eve - 1)
        for visit, (_, closes) in zip(protocol.visits, _windows(protocol), strict=True)
        if visit.day <= eve
    )
    return 1 + max(0, eve - LATER_WINDOW, *ends_of_visits)


def _within(sessions: Sessions, days: tuple[int, int]) -> Array:
    return np.flatnonzero((sessions.day >= days[0]) & (sessions.day <= days[1]))


def _measured(
    visit: AtVisit,
    followed: Followed,
    days: tuple[int, int],
    window: Window | None,
    next_window: Window | None,
) -> AtVisit:
    """The windows are the baselines of its own period, and of the next."""
    sessions, chosen = followed.sessions, _within(followed.sessions, days)
    if next_window:
        chosen = chosen[chosen < next_window.start]
    used = chosen
    if window:
        chosen = chosen[chosen >= window.stop]
        used = np.append(window.indices, chosen)
    if not is_enough(sessions.length[chosen].sum()):
        others: dict[Status, Sessions] = {
            "silent": followed.silent,
            "different hours": followed.at_other_hours,
            "in baseline": sessions,
        }
        for status, recorded in others.items():
            if is_enough(recorded.length[_within(recorded, days)].sum()):
                return replace(visit, status=status)
        return visit
    observed = followed.observations
    pooled = observed.count[chosen].sum() / observed.exposure[chosen].sum()
    return replace(
        visit,
        status="attended" if window else "no baseline",
        rate=measured_rate(observed, chosen, visit.baseline),
        sessions=len(chosen),
        first_session=int(chosen[0]),
        hours=float(sessions.length[chosen].sum()),
        count=float(sessions.count[chosen].sum()),
        has_unknown_hours=bool(followed.is_partial[used].any()),
        is_scaled=followed.is_scaled(chosen, by=MUCH_SCALED),
        is_at_floor=bool(pooled <= max(_floor(observed, chosen), LEAST_RATE)),
    )


def measured_rate(observed: Observations, chosen: Array, baseline: float | None) -> float:
    """That of some sessions by themselves, which no earlier or later day pulls."""
    return max(level_of(observed, chosen).rate, min(_floor(observed, chosen), baseline or np.inf))


def _floor(observed: Observations, chosen: Array) -> float:
    """A short visit with no cough shows only that there was under half a burst in that time."""
    return float(observed.dispersion[chosen].mean() / 2 / observed.exposure[chosen].sum())

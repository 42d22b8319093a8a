"""One person's rate at baseline and at each visit of a trial. No session is left out as unusual.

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
from tussis.measures import baseline
from tussis.measures.baseline import LEAST_HOURS, Baseline
from tussis.measures.protocol import Protocol
from tussis.measures.rates import Contrast, Ranges
from tussis.measures.sessions import WHOLE_DAY, Sessions

RESPONSES = (30, 50, 70)  # falls, in percent
#: A later period's baseline is within so many days before it, and is the latest so many of them.
LATER_WINDOW, LATER_DAYS = 7, 3

Status = Literal["attended", "missed", "not yet due", "no baseline", "different hours"]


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
    rate: float | None = None
    sessions: int = 0
    hours: float = 0.0
    count: float = 0.0
    has_unknown_hours: bool = False

    @property
    def ratio(self) -> float | None:
        return self.rate / self.baseline if self.rate and self.baseline else None

    def has_fallen(self, percent: int) -> bool | None:
        return None if self.ratio is None else round(100 * (1 - self.ratio), 1) >= percent


def at_visits(
    every: Sessions, periods: Sequence[TreatmentPeriod], protocol: Protocol, may_use_dose_day: bool
) -> list[AtVisit]:
    """With no periods, the first days recorded are the baseline."""
    sessions = every.where(every.lasts(LEAST_HOURS))
    baselines = list(_baselines(sessions, periods, protocol, may_use_dose_day))
    periods, found = periods or [TreatmentPeriod(0)], []
    for number, (period, own_baseline) in enumerate(zip(periods, baselines, strict=True), 1):
        last_day = np.inf
        if number < len(periods):
            following = baselines[number]
            last_day = (sessions.day[following.start] if following else periods[number][0]) - 1
        for visit in protocol.visits:
            first = max(period.first_day, period.first_day + visit.day - visit.window)
            last = min(last_day, period.first_day + visit.day + visit.window)
            if first <= last:
                planned = AtVisit(visit.day, number, period.treatment, int(last), "missed")
                window = first, int(last)
                found.append(_measured(sessions, own_baseline, window, planned, protocol))
    return found


def _baselines(
    sessions: Sessions,
    periods: Sequence[TreatmentPeriod],
    protocol: Protocol,
    may_use_dose_day: bool,
) -> Iterator[Baseline | None]:
    first = baseline.baseline_of(sessions, bool(periods), protocol.baseline_window)
    treated = ("late",) if may_use_dose_day else ("late", "day of the dose")
    yield first if first and first.kind not in treated else None
    for previous, period in pairwise(periods):
        earliest = max(previous.first_day + 1, period.first_day - LATER_WINDOW)
        yield baseline.before(sessions, period.first_day, earliest, LATER_DAYS)


def _measured(
    sessions: Sessions,
    base: Baseline | None,
    days: tuple[int, int],
    planned: AtVisit,
    protocol: Protocol,
) -> AtVisit:
    is_in_window = (sessions.day >= days[0]) & (sessions.day <= days[1])
    chosen = np.flatnonzero(is_in_window)
    if base is None:
        if not len(chosen):
            return planned
        plain = _with_half_a_burst(
            sessions, chosen, sessions.count[chosen], sessions.length[chosen]
        )
        return _with_totals(planned, "no baseline", sessions, chosen, plain, protocol)
    chosen, at_baseline = chosen[chosen >= base.stop], np.arange(base.start, base.stop)
    baseline_rates = _with_half_a_burst(
        sessions, at_baseline, sessions.count[at_baseline], sessions.length[at_baseline]
    )
    is_corrected = False
    shares: tuple[float, Array | float] = 1.0, 1.0
    if len(chosen):
        each = Contrast(sessions, base.ranges, Ranges(chosen, chosen + 1), false_alarms=0)
        is_corrected = bool(each.corrected.all())
        shares = (each.earlier.share[0], each.later.share) if is_corrected else shares
    if is_corrected:
        protocol = replace(protocol, false_alarms=0)
    planned = replace(
        planned,
        baseline=_geometric_mean(baseline_rates * shares[0], protocol.false_alarms),
        has_unknown_hours=bool(sessions.has_unknown_hours[at_baseline].any()),
    )
    if not len(chosen):
        return planned
    is_usable = each.comparable & (each.hours >= LEAST_HOURS - 1e-6)
    if not is_usable.any():
        return replace(planned, status="different hours")
    # Each session's rate in like hours, scaled as those hours stand to the whole baseline.
    whole = (sessions.count[at_baseline].sum() + 0.5) / sessions.length[at_baseline].sum()
    in_like_hours = (each.earlier.count + 0.5) / each.earlier.exposure
    rates = _with_half_a_burst(sessions, chosen, each.later.count, each.later.exposure)
    rates = rates * shares[1] * whole / in_like_hours
    return _with_totals(
        planned, "attended", sessions, chosen[is_usable], rates[is_usable], protocol
    )


def _with_half_a_burst(sessions: Sessions, chosen: Array, count: Array, hours: Array) -> Array:
    """So that none has a log, and the log of a short session is not too low on average."""
    is_daily_total = sessions.hours[chosen, WHOLE_DAY] > 0
    return (count + np.where(is_daily_total, 1, sessions.burstiness[chosen]) / 2) / hours


def _geometric_mean(rates: Array, false_alarms: float) -> float:
    """Unlike the log of a mean, the mean of logs does not grow with the number of sessions."""
    real = np.maximum(rates - false_alarms, max(false_alarms / 10, 1e-3))
    return float(np.exp(np.log(real).mean()))


def _with_totals(
    planned: AtVisit,
    status: Status,
    sessions: Sessions,
    chosen: Array,
    rates: Array,
    protocol: Protocol,
) -> AtVisit:
    has_unknown_hours = planned.has_unknown_hours or sessions.has_unknown_hours[chosen].any()
    return replace(
        planned,
        status=status,
        rate=_geometric_mean(rates, protocol.false_alarms),
        sessions=len(chosen),
        hours=float(sessions.length[chosen].sum()),
        count=float(sessions.count[chosen].sum()),
        has_unknown_hours=bool(has_unknown_hours),
    )

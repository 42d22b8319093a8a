"""Alerts, and their history. Each session is a look, which knows only what came before it."""

from dataclasses import dataclass
from statistics import median_high
from typing import Literal, NamedTuple

import numpy as np

from tussis.basics.dsp import Array
from tussis.measures.baseline import SOLID_HOURS, Baseline
from tussis.measures.levels import Levels, levels
from tussis.measures.protocol import Protocol
from tussis.measures.rates import Contrast, Correction, Ranges
from tussis.measures.sessions import Sessions

#: An hour. False alarms alone can reach this, and they neither fall nor rise with the patient.
FEWEST = 2.0

QUICK_DAYS, QUICK_RATIO, REFERENCE_DAYS = 7, 1.7, 28
SLOW_DAYS, SLOW_RATIO = 14, 3.0
#: A rise is judged on this many sessions. Someone with no more than `SELDOM` in four weeks, as with
#: weekly visits, is judged on their last three.
LEAST_SESSIONS, SELDOM = 4, 6
LEAST_RISE = 3.0  # an hour, unless reviews have measured the false alarms
CLEAR = 2.0  # standard errors
BACK_DOWN = 1.25

FALL_DAYS = 14  # that are pooled, to judge a fall
#: The certainty that it is short of the expected fall, with a look every 1 and every 7 days.
FALL_CERTAINTY = 0.96, 0.9
FALL_SEEN, FALL_UNDONE = 0.975, 0.999


@dataclass(frozen=True)
class Alert:
    kind: Literal["not falling", "rising"]
    #: Study days.
    raised: int
    cleared: int | None
    #: The rates an hour that raised it, and the first and last day of the earlier one.
    earlier: float
    later: float
    earlier_days: tuple[int, int]
    #: Of a rise that stands: whether it has stopped rising.
    has_eased: bool = False


class Rise(NamedTuple):
    reference: Array  # indices of sessions
    levels: Levels
    is_too_few: bool


def last_days(sessions: Sessions, look: int, days: int) -> Array:
    """The indices of the sessions in so many days up to a look. With too few, just the look's."""
    today = sessions.day[look]
    start, month_start = sessions.day.searchsorted([today - days + 1, today - REFERENCE_DAYS + 1])
    if look + 1 - start >= LEAST_SESSIONS:
        return np.arange(start, look + 1)
    is_seldom = look + 1 - month_start <= SELDOM
    return np.arange(max(month_start, look - 2) if is_seldom else look, look + 1)


def rises(sessions: Sessions, false_alarms: float) -> tuple[list[Alert], bool]:
    """The "rising" alerts, and whether the last look shows a rise too small to trust.

    ::

        quick            |---- 28 days ----|-- 7 --|    the median is 1.7 times
        slow    |- best 14 -|        |---- 14 ----|     it is 3 times
                                                  ^ the look
    """
    alerts: list[Alert] = []
    standing: tuple[int, Rise] | None = None
    rise, best, lowest = None, np.arange(0), np.inf
    rates = (sessions.count / sessions.length).tolist()
    for look in range(len(sessions)):
        week, fortnight = (last_days(sessions, look, days) for days in (QUICK_DAYS, SLOW_DAYS))
        if standing is None:
            start = sessions.day.searchsorted(sessions.day[week[0]] - REFERENCE_DAYS)
            rise = _rise(sessions, np.arange(start, week[0]), week, QUICK_RATIO, false_alarms)
            if rise is None or rise.is_too_few:
                rise = _rise(sessions, best, fortnight, SLOW_RATIO, false_alarms) or rise
            if rise and not rise.is_too_few:
                standing = look, rise
        elif _is_back_down(sessions, standing[1], week):
            alerts.append(_rising(sessions, *standing, cleared=look))
            standing, best, lowest = None, np.arange(0), np.inf
        is_lasting = sessions.day[look] - sessions.day[fortnight[0]] >= QUICK_DAYS
        if is_lasting and (level := median_high(rates[fortnight[0] : look + 1])) < lowest:
            best, lowest = fortnight, level
    if standing:
        alerts.append(_rising(sessions, *standing, cleared=None))
    return alerts, bool(rise and rise.is_too_few)


def _rise(
    sessions: Sessions, earlier: Array, later: Array, ratio: float, false_alarms: float
) -> Rise | None:
    if (found := levels(sessions, earlier, later)) is None:
        return None
    before, now = (max(0.0, rate - false_alarms) for rate in found)
    if now <= ratio * before:
        return None
    if min(sessions.length[earlier].sum(), sessions.length[later].sum()) < SOLID_HOURS - 1e-6:
        return None
    if np.log(found.later / max(found.earlier, 1e-9)) < CLEAR * _error(sessions, earlier, later):
        return None
    # Where reviews have measured the false alarms on both sides, the real coughs must have risen.
    both = Ranges(np.array([earlier[0], later[0]]), np.array([earlier[-1], later[-1]]) + 1)
    earlier_share, later_share = Correction.of(sessions, both).share.tolist()
    if np.isnan(earlier_share + later_share):
        return Rise(earlier, Levels(before, now), is_too_few=now - before < LEAST_RISE)
    real = Levels(found.earlier * earlier_share, found.later * later_share)
    return Rise(earlier, real, is_too_few=False) if real.later > ratio * real.earlier else None


def _error(sessions: Sessions, earlier: Array, later: Array) -> float:
    """Of the log of a ratio of two medians, by how the person varied before the later period."""
    spread, burstiness = sessions.spread[0][later[0]], sessions.burstiness[later[0]]
    between_days = spread**2 * (1 / len(earlier) + 1 / len(later))
    counting = sum(
        burstiness / (sessions.count[own].sum() + burstiness) for own in (earlier, later)
    )
    return float(np.sqrt(np.pi / 2 * (between_days + counting)))


def _is_back_down(sessions: Sessions, rise: Rise, week: Array) -> bool:
    found = levels(sessions, rise.reference, week)
    if found is None or sessions.length[week].sum() < SOLID_HOURS - 1e-6:
        return False
    return found.later < max(BACK_DOWN * found.earlier, found.earlier + FEWEST / 2)


def _rising(sessions: Sessions, look: int, rise: Rise, cleared: int | None) -> Alert:
    return Alert(
        kind="rising",
        raised=int(sessions.day[look]),
        cleared=None if cleared is None else int(sessions.day[cleared]),
        earlier=rise.levels.earlier,
        later=rise.levels.later,
        earlier_days=(int(sessions.day[rise.reference[0]]), int(sessions.day[rise.reference[-1]])),
        has_eased=cleared is None and _has_eased(sessions, raised_at=look),
    )


def _has_eased(sessions: Sessions, raised_at: int) -> bool:
    """Whether it is a week since, and the last week is no higher than the fortnight before."""
    if sessions.day[-1] - sessions.day[raised_at] < QUICK_DAYS:
        return False
    week = last_days(sessions, len(sessions) - 1, QUICK_DAYS)
    found = levels(sessions, last_days(sessions, max(0, week[0] - 1), SLOW_DAYS), week)
    return found is None or found.later < 1.1 * found.earlier


def failures_to_fall(
    sessions: Sessions, baseline: Baseline, recent: Contrast, protocol: Protocol
) -> list[Alert]:
    """The "not falling" alerts. `recent` is each look's last days against the baseline."""
    if protocol.expected_fall is None or baseline.late > protocol.expected_by / 2:
        return []
    # A late baseline has already had part of the fall.
    share_to_come = 1 - baseline.late / protocol.expected_by
    expected = (1 - protocol.expected_fall / 100) ** share_to_come
    halfway = expected**0.5

    day, looks = sessions.day, recent.ranges[1]
    today = day[looks.stop - 1]
    first_pooled = day.searchsorted(np.maximum(protocol.expected_by - 3, today - FALL_DAYS + 1))
    start = np.minimum(np.maximum(first_pooled, baseline.stop), looks.start)
    pooled = Contrast(sessions, baseline.ranges, Ranges(start, looks.stop), protocol.false_alarms)

    is_due = _is_solid(pooled) & (today >= protocol.expected_by)
    has_fallen = is_due & (pooled.ratio <= halfway)
    has_fallen |= is_due & _is_solid(recent) & (recent.bound(1, FALL_SEEN) < halfway)

    # False alarms that nobody has measured do not fall, and may be as many as `FEWEST`.
    unmeasured = np.where(pooled.corrected, 0, max(0, FEWEST - protocol.false_alarms))
    allowed = expected + (1 - expected) * unmeasured / np.maximum(pooled.earlier.value, FEWEST)
    certainty = np.interp(today - day[looks.stop - 2], (1, 7), FALL_CERTAINTY)
    is_countable = pooled.corrected | (pooled.later.value >= FEWEST)
    lags = is_due & is_countable & ~has_fallen & (pooled.bound(-1, certainty) > allowed)
    # Or else every day after a fall would be one more chance to raise it wrongly.
    is_undone = lags & (pooled.bound(-1, FALL_UNDONE) > halfway)

    alerts: list[Alert] = []
    raised_at, has_ever_fallen = None, False
    for look in range(len(today)):
        if raised_at is None and (is_undone[look] if has_ever_fallen else lags[look]):
            raised_at = look
        elif raised_at is not None and has_fallen[look]:
            alerts.append(_not_falling(day, baseline, pooled, raised_at, int(today[look])))
            raised_at = None
        has_ever_fallen |= bool(has_fallen[look])
    if raised_at is not None:
        alerts.append(_not_falling(day, baseline, pooled, raised_at, cleared=None))
    return alerts


def _is_solid(contrast: Contrast) -> Array:
    return contrast.comparable & (contrast.hours >= SOLID_HOURS - 1e-6)


def _not_falling(
    day: Array, baseline: Baseline, pooled: Contrast, look: int, cleared: int | None
) -> Alert:
    return Alert(
        kind="not falling",
        raised=int(day[pooled.ranges[1].stop[look] - 1]),
        cleared=cleared,
        earlier=float(pooled.earlier.value[look]),
        later=float(pooled.later.value[look]),
        earlier_days=(int(day[baseline.start]), int(day[baseline.stop - 1])),
    )

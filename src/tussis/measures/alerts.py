"""Alerts, and their history. Each session is a look at the course as it was known on that day."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from tussis.basics.dsp import Array
from tussis.measures.course import Mixture
from tussis.measures.following import Followed
from tussis.measures.protocol import Protocol

#: An hour. False alarms alone can reach this, and they neither fall nor rise with the patient.
FEWEST = 2.0
#: "Rising" is a rise from the lowest point by this ratio, and by `FEWEST` an hour.
RISE = 1.4
#: It is a relapse where the lowest point was under this share of the baseline.
DEEP_FALL = 0.3
#: The doubt that an alert may leave at a daily look. A relapse, or a lack of a fall, is likelier
#: beforehand than a rise from nowhere, and so may leave more.
RISE_DOUBT, RELAPSE_DOUBT, LAG_DOUBT = 0.02, 0.06, 0.05
#: Rarer looks have fewer chances to be wrong. So the doubt grows with the days since the last look,
#: to this power, up to so many days.
GAP_POWER, LONGEST_GAP = 0.4, 28
#: While a rise stands, another is raised at so many times the highest rate of its first week.
FURTHER_RISE, FURTHER_CERTAINTY = 3.0, 0.8
#: An alert is cleared once the course is past halfway, in logs, with this certainty.
CLEARING_CERTAINTY = 0.7
#: "Not falling" is not raised after the course has been past halfway with this certainty.
FALL_CERTAINTY = 0.85
#: A rise has eased once the log rate gains less than so much in so many days.
EASED, EASING_DAYS = 0.05, 7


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
    #: Of a rise: whether the course had first fallen far from baseline.
    follows_a_fall: bool = False
    #: Of a further rise: whether the first one followed a fall.
    furthers_a_relapse: bool = False

    @property
    def is_relapse(self) -> bool:
        return self.follows_a_fall or self.furthers_a_relapse


def certainty_needed(doubt: Array | float, days_since_last_look: Array | int) -> Array:
    return 1 - doubt * np.clip(days_since_last_look, 1, LONGEST_GAP) ** GAP_POWER


def _gaps(day: Array) -> Array:
    return np.diff(day, prepend=day[0])


def _next(is_so: Array, after: int) -> int | None:
    """The index of the first look after one for which something is so."""
    later = np.flatnonzero(is_so[after + 1 :])
    return after + 1 + int(later[0]) if len(later) else None


def rises(followed: Followed) -> tuple[list[Alert], bool]:
    """The "rising" alerts, and whether the last look shows a rise that could be false alarms."""
    assert followed.window and followed.baseline
    course, day = followed.course, followed.sessions.day
    then = np.exp(course.lowest_level)
    least_change = 0 if followed.is_corrected else FEWEST
    deep = _after_a_deep_fall(followed.baseline.rate, false_alarms=least_change)
    follows_a_fall = (course.lowest >= followed.window.stop) & (then < deep)
    certainty = certainty_needed(np.where(follows_a_fall, RELAPSE_DOUBT, RISE_DOUBT), _gaps(day))
    rise = course.rise.with_wandering(day - day[course.lowest])
    has_risen = rise.chance_over(np.log(RISE)) >= certainty
    if not has_risen.any():
        return [], False
    now = np.exp(course.as_known.quantile(0.5))
    has_risen &= now >= RISE * then
    is_countable = course.as_known.chance_over(np.log(then + least_change)) >= certainty
    raises = has_risen & is_countable

    def is_past_halfway(start: float, end: float) -> Array:
        halfway = max(np.sqrt(start * end), start + least_change / 2)
        return 1 - course.as_known.chance_over(np.log(halfway)) >= CLEARING_CERTAINTY

    def alert(raised: int, cleared: int | None, start: float, start_look: int) -> Alert:
        return Alert(
            kind="rising",
            raised=int(day[raised]),
            cleared=None if cleared is None else int(day[cleared]),
            earlier=float(start),
            later=float(now[raised]),
            earlier_days=(int(day[start_look]),) * 2,
            has_eased=cleared is None and _has_eased(day, course.level, start_look),
            follows_a_fall=bool(follows_a_fall[raised] and start < deep),
        )

    alerts, since, start = [], 0, then
    raised = _next(raises, after=since)
    while raised is not None:
        is_over = is_past_halfway(start[raised], now[raised]) & ~raises
        cleared = _next(is_over | _has_been_treated(followed, raised), after=raised)
        if followed.first_treated and raised >= followed.first_treated:
            since = max(since, followed.first_treated - 1)
        # The day that it rose from is that on which the plot shows it lowest.
        lowest = since + int(followed.drawn_level[since:raised].argmin())
        alerts.append(first := alert(raised, cleared, start[raised], lowest))
        for further, peak in _further_rises(day, now, course.as_known, raised, cleared):
            is_over = is_past_halfway(now[peak], now[further])
            is_over |= _has_been_treated(followed, further)
            second = alert(further, _next(is_over, after=further), now[peak], peak)
            alerts.append(
                replace(second, follows_a_fall=False, furthers_a_relapse=first.is_relapse)
            )
        if cleared is None:
            break
        # What is left of a rise that has been cleared is not a new one.
        since, start = cleared, np.maximum(then, _lowest_since(now, cleared))
        is_new = course.as_known.chance_over(np.log(RISE * start)) >= certainty
        raises = has_risen & is_countable & is_new
        raised = _next(raises, after=since)
    return alerts, bool(has_risen[-1] and not is_countable[-1])


def _has_been_treated(followed: Followed, raised: int) -> Array:
    """At each look, whether a rise that led up to the first dose has given way to a fall."""
    assert followed.window and followed.baseline
    is_treated = np.arange(len(followed.sessions)) >= followed.window.stop
    if followed.window.kind != "before treatment" or is_treated[raised]:
        return np.zeros_like(is_treated)
    lower = np.log(followed.baseline.rate / RISE)
    return is_treated & (1 - followed.course.as_known.chance_over(lower) >= CLEARING_CERTAINTY)


def _lowest_since(rate: Array, first: int) -> Array:
    return np.concatenate([rate[:first], np.minimum.accumulate(rate[first:])])


def _after_a_deep_fall(baseline: float, false_alarms: float) -> float:
    """The rate under which a fall is deep. False alarms do not fall, and cannot be all of it."""
    return min(false_alarms + DEEP_FALL * (baseline - false_alarms), baseline - false_alarms)


def _further_rises(
    day: Array, now: Array, as_known: Mixture, raised: int, cleared: int | None
) -> Iterator[tuple[int, int]]:
    """An alert that someone has already seen must not hide a far worse rise.

    Yields the index of each look that raises another while it stands, and of the one it rose from.
    """
    while True:
        first_week = np.arange(raised, day.searchsorted(day[raised] + EASING_DAYS, "right"))
        peak = int(first_week[now[first_week].argmax()])
        is_far_over = as_known.chance_over(np.log(FURTHER_RISE * now[peak])) >= FURTHER_CERTAINTY
        if (further := _next(is_far_over[:cleared], after=int(first_week[-1]))) is None:
            return
        yield further, peak
        raised = further


def _has_eased(day: Array, level: Array, began: int) -> bool:
    """Whether the rise began a week ago or more, and the course has not gone up in that week.

    It can be so when the alert is raised, since someone takes weeks to show that they are steady.
    """
    week_ago = day[-1] - EASING_DAYS
    return bool(day[began] <= week_ago and level[-1] < np.interp(week_ago, day, level) + EASED)


def is_too_late(baseline_day: int, protocol: Protocol) -> bool:
    """Whether a baseline has missed so much of the expected fall that its lack cannot be told."""
    return protocol.expected_fall is not None and baseline_day > protocol.expected_by / 2


def failures_to_fall(followed: Followed, protocol: Protocol) -> list[Alert]:
    """The "not falling" alerts of someone on treatment."""
    window, baseline, day = followed.window, followed.baseline, followed.sessions.day
    if window is None or baseline is None or protocol.expected_fall is None:
        return []
    if is_too_late(window.late, protocol):
        return []
    # A late baseline has already had part of the fall.
    expected = (1 - protocol.expected_fall / 100) ** (1 - window.late / protocol.expected_by)
    # False alarms that nobody has measured do not fall, and may be as many as `FEWEST`.
    unmeasured = 0 if followed.is_corrected else max(0, FEWEST - protocol.false_alarms)
    allowed = expected + (1 - expected) * unmeasured / max(baseline.rate, FEWEST)

    change = followed.change(followed.course.as_known)
    is_due = (day >= protocol.expected_by) & (np.arange(len(day)) >= window.stop)
    certainty = certainty_needed(LAG_DOUBT, _gaps(day))
    lags = is_due & (change.chance_over(np.log(allowed)) >= certainty)
    if not lags.any():
        return []
    ratio = np.exp(change.quantile(0.5))
    halfway = expected**0.5
    is_countable = followed.is_corrected | (baseline.rate * ratio >= FEWEST)
    chance_past_halfway = is_due * (1 - change.chance_over(np.log(halfway)))
    # What follows a sure fall is a rise, and is judged as one.
    has_ever_fallen = np.maximum.accumulate(chance_past_halfway >= FALL_CERTAINTY)
    lags &= is_countable & (ratio > halfway) & ~has_ever_fallen
    alerts, raised = [], _next(lags, after=0)
    while raised is not None:
        cleared = _next(chance_past_halfway >= CLEARING_CERTAINTY, after=raised)
        alert = Alert(
            kind="not falling",
            raised=int(day[raised]),
            cleared=None if cleared is None else int(day[cleared]),
            earlier=baseline.rate,
            later=float(baseline.rate * ratio[raised]),
            earlier_days=(int(day[window.start]), int(day[window.stop - 1])),
        )
        alerts.append(alert)
        raised = None if cleared is None else _next(lags, after=cleared)
    return alerts

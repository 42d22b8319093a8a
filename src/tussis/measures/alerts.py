"""Alerts, and their history. Each session is a look at the course as it was known on that day."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from tussis.basics.dsp import Array
from tussis.measures.following import Followed
from tussis.measures.protocol import Protocol

#: An hour. False alarms alone can reach this, and they neither fall nor rise with the patient.
FEWEST = 2.0
#: "Rising" is a rise from the lowest point by this ratio beyond wandering, with this certainty.
RISE, RISE_CERTAINTY = 1.4, 0.8
#: The SDs of the person's wandering that it must pass. A relapse is likelier than a rise from
#: nowhere, so fewer are asked where the lowest point was under `DEEP_FALL` of the baseline.
DEVIATIONS, DEVIATIONS_AFTER_A_FALL, DEEP_FALL = 3.0, 0.5, 1 / 3
LEAST_RISE = 3.0  # an hour, unless reviews have measured the false alarms
#: "Not falling" is a change short of the expected fall, with this certainty.
LAG_CERTAINTY = 0.85
#: Either is cleared once the course is past halfway, in logs, with this certainty.
CLEARING_CERTAINTY = 0.7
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


def _spells(raises: Array, clears: Callable[[int], Array]) -> Iterator[tuple[int, int | None]]:
    """The index of each look that raises an alert, and of the one that clears it.

    `clears` gives the looks that would clear an alert that was raised at a look.
    """
    looks, start = np.arange(len(raises)), 0
    while raises[start:].any():
        raised = start + int(raises[start:].argmax())
        clearing = np.flatnonzero(clears(raised) & ~raises & (looks > raised))
        if not len(clearing):
            yield raised, None
            return
        start = int(clearing[0])
        yield raised, start


def rises(followed: Followed) -> tuple[list[Alert], bool]:
    """The "rising" alerts, and whether the last look shows a rise that could be false alarms."""
    assert followed.window and followed.baseline
    course, day = followed.course, followed.sessions.day
    if course.rise.chance_over(np.log(RISE)).max() < RISE_CERTAINTY:
        return [], False
    now = np.exp(course.as_known.quantile(0.5))
    then = np.exp(course.lowest_level)
    least_change = 0 if followed.is_corrected else LEAST_RISE
    deep = min(DEEP_FALL * followed.baseline.rate, followed.baseline.rate - least_change)
    follows_a_fall = (course.lowest >= followed.window.stop) & (then < deep)
    deviations = np.where(follows_a_fall, DEVIATIONS_AFTER_A_FALL, DEVIATIONS)
    rise = course.rise.beyond_wandering(day - day[course.lowest], deviations)
    has_risen = (rise.chance_over(np.log(RISE)) >= RISE_CERTAINTY) & (now >= RISE * then)
    is_countable = now - then >= least_change

    def is_back_down(raised: int) -> Array:
        halfway = max(np.sqrt(then[raised] * now[raised]), then[raised] + least_change / 2)
        return 1 - course.as_known.chance_over(np.log(halfway)) >= CLEARING_CERTAINTY

    alerts = [
        Alert(
            kind="rising",
            raised=int(day[raised]),
            cleared=None if cleared is None else int(day[cleared]),
            earlier=float(then[raised]),
            later=float(now[raised]),
            earlier_days=(int(day[course.lowest[raised]]),) * 2,
            has_eased=cleared is None and _has_eased(day, course.level, raised),
            follows_a_fall=bool(follows_a_fall[raised]),
        )
        for raised, cleared in _spells(has_risen & is_countable, is_back_down)
    ]
    return alerts, bool(has_risen[-1] and not is_countable[-1])


def _has_eased(day: Array, level: Array, raised: int) -> bool:
    """Whether it is a week since, and the course has not gone up in that week."""
    week_ago = day[-1] - EASING_DAYS
    return bool(day[raised] <= week_ago and level[-1] < np.interp(week_ago, day, level) + EASED)


def failures_to_fall(followed: Followed, protocol: Protocol) -> list[Alert]:
    """The "not falling" alerts of someone on treatment."""
    window, baseline, day = followed.window, followed.baseline, followed.sessions.day
    if window is None or baseline is None or protocol.expected_fall is None:
        return []
    if window.late > protocol.expected_by / 2:
        return []
    # A late baseline has already had part of the fall.
    expected = (1 - protocol.expected_fall / 100) ** (1 - window.late / protocol.expected_by)
    # False alarms that nobody has measured do not fall, and may be as many as `FEWEST`.
    unmeasured = 0 if followed.is_corrected else max(0, FEWEST - protocol.false_alarms)
    allowed = expected + (1 - expected) * unmeasured / max(baseline.rate, FEWEST)

    change = followed.change(followed.course.as_known)
    is_due = (day >= protocol.expected_by) & (np.arange(len(day)) >= window.stop)
    lags = is_due & (change.chance_over(np.log(allowed)) >= LAG_CERTAINTY)
    if not lags.any():
        return []
    ratio = np.exp(change.quantile(0.5))
    halfway = expected**0.5
    is_countable = followed.is_corrected | (baseline.rate * ratio >= FEWEST)
    chance_past_halfway = is_due * (1 - change.chance_over(np.log(halfway)))
    # What follows a sure fall is a rise, and is judged as one.
    has_ever_fallen = np.maximum.accumulate(chance_past_halfway >= LAG_CERTAINTY)
    lags &= is_countable & (ratio > halfway) & ~has_ever_fallen
    return [
        Alert(
            kind="not falling",
            raised=int(day[raised]),
            cleared=None if cleared is None else int(day[cleared]),
            earlier=baseline.rate,
            later=float(baseline.rate * ratio[raised]),
            earlier_days=(int(day[window.start]), int(day[window.stop - 1])),
        )
        for raised, cleared in _spells(lags, lambda _: chance_past_halfway >= CLEARING_CERTAINTY)
    ]

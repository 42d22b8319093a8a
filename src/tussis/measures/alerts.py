"""Alerts, and their history. Each session is a look, which knows only what came before it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from tussis.basics.dsp import Array
from tussis.measures.protocol import Protocol
from tussis.measures.rates import Contrast, Ranges
from tussis.measures.sessions import Sessions

#: No alert is raised or cleared on fewer hours than this, on either side.
SOLID_HOURS = 4.0
#: An hour. False alarms alone can reach this, and they neither fall nor rise with the patient.
FEWEST = 2.0
REFERENCE_DAYS = 28
RISING_RATIO, OVER_BASELINE, BACK_DOWN = 1.7, 2.5, 1.25
#: The chance of a false "rising" that a look may take, with one every 1, 2 or 7 days.
RISING_RISK, OVER_BASELINE_RISK = (0.0005, 0.009, 0.035), 0.0003
#: Likewise for "not falling", with one every 1 or 7 days.
FALL_RISK, FALL_UNDONE = (0.04, 0.1), 0.999
_PACE_LOOKS = 10  # that tell how often someone records
_FALL_DAYS = 14  # that are pooled, to judge a fall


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


def _alert(
    kind: Literal["not falling", "rising"], day: Array, by: Contrast, look: int, cleared: int | None
) -> Alert:
    earlier, later = by.ranges
    days = day[later.stop - 1].tolist()
    return Alert(
        *(kind, days[look], None if cleared is None else days[cleared]),
        *(float(by.earlier.value[look]), float(by.later.value[look])),
        (int(day[earlier.start[look]]), int(day[earlier.stop[look] - 1])),
    )


def _solid(contrast: Contrast) -> Array:
    return contrast.comparable & (contrast.hours >= SOLID_HOURS - 1e-6)


def _first(flags: Array, start: int) -> int | None:
    found = np.flatnonzero(flags[start:])
    return start + int(found[0]) if len(found) else None


def rises(
    sessions: Sessions, since_baseline: Contrast, protocol: Protocol
) -> tuple[list[Alert], bool]:
    """The "rising" alerts, and whether the last look shows a rise too small to trust.

    A rise is against the four weeks before it, or against the baseline, so that a slow one shows.
    It stands until the rate is nearly back to what it rose from.
    """
    recent, day = since_baseline.ranges[1], sessions.day
    before = Ranges(day.searchsorted(day[recent.start] - REFERENCE_DAYS), recent.start)
    against = Contrast(sessions, before, recent, protocol.false_alarms), since_baseline
    lately = np.maximum(recent.stop - 1 - _PACE_LOOKS, 0)
    apart = (day[recent.stop - 1] - day[lately]) / (recent.stop - 1 - lately)
    certainty = 1 - np.exp(np.interp(np.log(apart), np.log([1, 2, 7]), np.log(RISING_RISK)))
    clear = [
        _solid(own) & (own.ratio >= least) & (own.bound(-1, sure) > 1)
        for own, least, sure in zip(
            against, (RISING_RATIO, OVER_BASELINE), (certainty, 1 - OVER_BASELINE_RISK), strict=True
        )
    ]
    raises = [
        flags & (own.later.value - own.earlier.value >= np.where(own.corrected, 0, FEWEST))
        for flags, own in zip(clear, against, strict=True)
    ]
    alerts: list[Alert] = []
    look = _first(raises[0] | raises[1], 0)
    while look is not None:
        by = against[0] if raises[0][look] else against[1]
        since = Contrast(sessions, by.ranges[0].pick(look), recent, protocol.false_alarms)
        cleared = _first(_solid(since) & (since.ratio < BACK_DOWN), look + 1)
        alerts.append(_alert("rising", day, by, look, cleared))
        look = None if cleared is None else _first(raises[0] | raises[1], cleared + 1)
    return alerts, bool(
        np.any(clear[0][-7:] | clear[1][-7:]) and against[0].later.value[-1] < FEWEST
    )


def failures_to_fall(
    sessions: Sessions, since_baseline: Contrast, protocol: Protocol, late: int
) -> Iterator[Alert]:
    """The "not falling" alerts, from the day by which the fall is expected.

    A baseline that is `late` days into treatment has already had part of the fall. Once a fall has
    been seen, only a very clear loss of it raises the alert, or every day would be one more chance
    to raise it wrongly.
    """
    if protocol.expected_fall is None or late > protocol.expected_by / 2:
        return
    expected = (1 - protocol.expected_fall / 100) ** (1 - late / protocol.expected_by)
    halfway = expected**0.5
    (baseline, recent), day = since_baseline.ranges, sessions.day
    today = day[recent.stop - 1]
    pooled = day.searchsorted(np.maximum(protocol.expected_by - 3, today - _FALL_DAYS + 1))
    start = np.minimum(np.maximum(pooled, baseline.stop), recent.start)
    by = Contrast(sessions, baseline, Ranges(start, recent.stop), protocol.false_alarms)
    due = _solid(by) & (today >= protocol.expected_by)
    countable = due & (by.corrected | (by.later.value >= FEWEST))
    # False alarms that nobody has measured do not fall, and may be as many as `FEWEST`.
    unknown = np.where(by.corrected, 0, max(0, FEWEST - protocol.false_alarms))
    allowed = expected + (1 - expected) * unknown / np.maximum(by.earlier.value, FEWEST)
    certainty = 1 - np.interp(today - day[recent.stop - 2], (1, 7), FALL_RISK)
    lags = countable & (by.ratio > halfway) & (by.bound(-1, certainty) > allowed)
    undone = lags & (by.bound(-1, FALL_UNDONE) > halfway)
    has_fallen = due & (by.ratio <= halfway)
    has_fallen |= due & _solid(since_baseline) & (since_baseline.bound(1, 0.975) < halfway)
    raises = np.where(has_fallen.cumsum() > 0, undone, lags) & ~has_fallen
    look = _first(raises, 0)
    while look is not None:
        cleared = _first(has_fallen, look + 1)
        yield _alert("not falling", day, by, look, cleared)
        look = None if cleared is None else _first(raises, cleared + 1)

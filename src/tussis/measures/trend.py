"""Is the cough getting better? The change from baseline, the responder rule, and the alerts."""

from dataclasses import dataclass

import numpy as np

from tussis.basics.language import mark
from tussis.measures.alerts import FEWEST, SOLID_HOURS, Alert, failures_to_fall, rises
from tussis.measures.protocol import Protocol
from tussis.measures.rates import Contrast, Interval, Ranges, Rates
from tussis.measures.sessions import Sessions

RESPONDER = 0.7  # of baseline, or less
RECENT_DAYS, WIDEST_DAYS = 4, 14
BASELINE_DAYS = 14  # before treatment, at most
FIRST_DAYS = 3  # that are the baseline, where there is none before treatment
LEAST_HOURS, LEAST_COUGHS = 0.5, 10

#: Why there may be no estimate, and the values of the fields.
LACKS = _NOTHING, _NO_BASELINE, _NO_COMPARISON, _UNLIKE, _TOO_FEW = (
    mark("no usable time has been recorded"),
    mark("a baseline needs {minutes} usable minutes"),
    mark("a comparison needs {minutes} usable minutes after the baseline"),
    mark(
        "the baseline and the recent recordings are at different hours, and these hours cannot be "
        "compared"
    ),
    mark("there are under {count} {unit} both at baseline and now"),
)
LIMITS = {"minutes": round(60 * LEAST_HOURS), "count": LEAST_COUGHS}


@dataclass(frozen=True)
class Period:
    first: int
    last: int
    sessions: int
    rate: Interval


@dataclass(frozen=True)
class Trend:
    """Days count from the start of treatment, or from the first day recorded."""

    #: Why there is no estimate. The next three fields are then empty.
    lacking: str | None = None
    baseline: Period | None = None
    recent: Period | None = None
    #: The recent rate over the baseline's.
    ratio: Interval | None = None
    #: All that were ever raised, the earliest first.
    alerts: tuple[Alert, ...] = ()
    #: The day of treatment on which the baseline begins, if nothing was recorded in time.
    late: int = 0
    #: Whether there is no estimate because the two periods are at different hours.
    is_unlike: bool = False
    #: The hours of the clock that were compared, if a good part of either period was left out.
    like_hours: tuple[int, ...] = ()
    #: Whether a rise, or a lack of a fall, could be false alarms alone.
    is_too_few: bool = False
    #: Whether random reviews correct both periods, or just one and so neither.
    is_corrected: bool = False
    is_half_sampled: bool = False

    @property
    def responder(self) -> bool | None:
        return None if self.ratio is None else self.ratio.value <= RESPONDER

    @property
    def alert(self) -> Alert | None:
        """The one that stands. A rise comes before a failure to fall."""
        standing = (alert for alert in self.alerts if alert.cleared is None)
        return max(standing, key=lambda alert: alert.kind == "rising", default=None)


def baseline_of(sessions: Sessions, on_treatment: bool) -> tuple[Ranges, int]:
    """The sessions of the baseline, and how many days late it is.

    It runs up to and with the day that treatment starts, and two days more if that is too little.
    Failing that, it is the last days before treatment, or else the first days recorded.
    """
    day = sessions.day
    for last in range(3 * on_treatment):
        chosen = Ranges.of_days(sessions, -BASELINE_DAYS, last)
        hours = sessions.total("length", *chosen)[0]
        if hours >= SOLID_HOURS - 1e-6 or (last == 2 and hours >= LEAST_HOURS - 1e-6):
            return chosen, 0
    if on_treatment and day[0] < -BASELINE_DAYS:
        last = int(day[day <= 0][-1])
        chosen = Ranges.of_days(sessions, last - BASELINE_DAYS, last)
        if sessions.total("length", *chosen)[0] >= LEAST_HOURS:
            return chosen, 0
    # A few minutes' trial must not be the whole baseline for ever.
    enough = np.flatnonzero(sessions.hours.sum(axis=1).cumsum() >= LEAST_HOURS - 1e-6)
    first = int(day[enough[0]] if len(enough) else day[0])
    # It is never more than the first half of all the days.
    length = min(FIRST_DAYS - 1, max(0, int(day[-1]) - first - 1) // 2)
    return Ranges.of_days(sessions, day[0], first + length), max(0, first) * on_treatment


def looks(sessions: Sessions, baseline: Ranges, false_alarms: float) -> Contrast:
    """For each session after the baseline, the days up to it against the baseline."""
    day, stop = sessions.day, np.arange(baseline.stop[0], len(sessions)) + 1
    start = day.searchsorted(day[stop - 1] - RECENT_DAYS + 1)
    # A short recording today must not hide what a long one said a few days ago.
    so_far = np.append(0, sessions.hours.sum(axis=1).cumsum())
    enough = so_far.searchsorted(so_far[stop] - SOLID_HOURS + 1e-6, "right") - 1
    can_widen = (enough >= baseline.stop[0]) & (day[enough] >= day[stop - 1] - WIDEST_DAYS)
    start = np.maximum(np.where(can_widen, np.minimum(start, enough), start), baseline.stop[0])
    return Contrast(sessions, baseline, Ranges(start, stop), false_alarms)


def find_trend(sessions: Sessions, on_treatment: bool, protocol: Protocol) -> Trend:
    def lack(message: str) -> str:
        return message.format(**LIMITS, unit=protocol.endpoint.replace("_", " "))

    if not len(sessions):
        return Trend(lack(_NOTHING))
    baseline, late = baseline_of(sessions, on_treatment)
    if sessions.total("length", *baseline)[0] < LEAST_HOURS - 1e-6:
        return Trend(lack(_NO_BASELINE))
    if baseline.stop[0] == len(sessions):
        return Trend(lack(_NO_COMPARISON), late=late)
    seen = looks(sessions, baseline, protocol.false_alarms)
    alerts, is_too_few = rises(sessions, seen, protocol)
    if on_treatment:
        alerts += failures_to_fall(sessions, seen, protocol, late)
    history = tuple(sorted(alerts, key=lambda alert: alert.raised))
    judged = np.flatnonzero(seen.later.hours >= LEAST_HOURS - 1e-6)
    if not len(judged):
        return Trend(lack(_NO_COMPARISON), late=late)
    now = int(judged[-1])
    if not seen.comparable[now]:
        return Trend(lack(_UNLIKE), alerts=history, late=late, is_unlike=True)
    if max(seen.earlier.count[now], seen.later.count[now]) < LEAST_COUGHS - 1e-6:
        return Trend(lack(_TOO_FEW), alerts=history, late=late)

    def period(ranges: Ranges, rates: Rates) -> Period:
        days = sessions.day[ranges.start[now] : ranges.stop[now]]
        return Period(int(days[0]), int(days[-1]), len(days), rates.interval(now))

    used = (sessions.total("hours", *own)[now] for own in seen.ranges)
    is_part = any(hours[seen.clock[now]].sum() < 0.9 * hours.sum() for hours in used)
    ratio, is_low = seen.interval(now), seen.later.value[now] < FEWEST and not seen.corrected[now]
    return Trend(
        baseline=period(seen.ranges[0], seen.earlier),
        recent=period(seen.ranges[1], seen.later),
        ratio=ratio,
        alerts=history,
        late=late,
        like_hours=tuple(np.flatnonzero(seen.clock[now]).tolist()) if is_part else (),
        is_too_few=bool(is_low and (is_too_few or ratio.value > RESPONDER)),
        is_corrected=bool(seen.corrected[now]),
        is_half_sampled=bool(seen.is_half_sampled[now]),
    )

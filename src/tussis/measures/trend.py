"""Is the cough getting better? The change from baseline, the responder rule, and the alerts."""

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from tussis.basics.dsp import Array
from tussis.basics.language import mark
from tussis.measures import doubts
from tussis.measures.alerts import FEWEST, Alert, failures_to_fall, rises
from tussis.measures.baseline import LEAST_HOURS, SOLID_HOURS, Baseline, baseline_of
from tussis.measures.protocol import Protocol
from tussis.measures.rates import Contrast, Interval, Ranges, Rates
from tussis.measures.sessions import FULL_DAY, Sessions
from tussis.measures.variability import wandering

RESPONDER = 0.7  # of baseline, or less
RECENT_DAYS, WIDEST_DAYS = 4, 14
LEAST_COUGHS = 10
#: The fields of a lack's words, beside the endpoint's `unit`.
LIMITS = {"minutes": round(60 * LEAST_HOURS), "count": LEAST_COUGHS, "hours": FULL_DAY}


class Lack(StrEnum):
    """Why there is no estimate."""

    NOTHING = mark("no usable time has been recorded")
    NO_BASELINE = mark("a baseline needs {minutes} usable minutes")
    NO_COMPARISON = mark("a comparison needs {minutes} usable minutes after the baseline")
    UNLIKE = mark(
        "the baseline and the recent recordings are at different hours, and these hours cannot be "
        "compared"
    )
    UNKNOWN_HOURS = mark(
        "daily totals of under {hours} hours do not say which hours they cover, so they cannot be "
        "compared; import them by the hour, or say in the protocol that the hours are alike"
    )
    TOO_FEW = mark("there are under {count} {unit} both at baseline and now")
    FALSE_ALARMS = mark("too few {unit} are left, once false alarms are taken off")
    SILENT = mark("the count dropped suddenly to almost nothing")


@dataclass(frozen=True)
class Period:
    first: int
    last: int
    sessions: int
    rate: Interval


@dataclass(frozen=True)
class Trend:
    """Days count from the start of treatment, or from the first day recorded."""

    #: Why there is no estimate. The next four fields are then empty.
    lacking: Lack | None = None
    baseline: Period | None = None
    recent: Period | None = None
    #: The recent rate over the baseline's, and the same with an interval that allows for wandering.
    ratio: Interval | None = None
    ratio_with_wandering: Interval | None = None
    #: All that were ever raised, the earliest first.
    alerts: tuple[Alert, ...] = ()
    baseline_kind: str | None = None
    #: The day of treatment on which the baseline begins, if nothing was recorded in time.
    late: int = 0
    #: The days of the sessions that were left out, for each reason.
    unusual: tuple[int, ...] = ()
    silent: tuple[int, ...] = ()
    unknown_hours: tuple[int, ...] = ()
    #: The first day of a silence that lasts to the last session.
    silent_since: int | None = None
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
    def is_beyond_wandering(self) -> bool | None:
        ratio = self.ratio_with_wandering
        return None if ratio is None else not ratio.low <= 1 <= ratio.high

    @property
    def alert(self) -> Alert | None:
        """The one that stands. A rise comes before a failure to fall."""
        standing = (alert for alert in self.alerts if alert.cleared is None)
        return max(standing, key=lambda alert: alert.kind == "rising", default=None)


def looks(sessions: Sessions, baseline: Baseline, false_alarms: float) -> Contrast:
    """For each session after the baseline, the days up to it against the baseline."""
    day, stop = sessions.day, np.arange(baseline.stop, len(sessions)) + 1
    start = day.searchsorted(day[stop - 1] - RECENT_DAYS + 1)
    # A short recording today must not hide what a long one said a few days ago.
    so_far = np.append(0, sessions.length.cumsum())
    enough = so_far.searchsorted(so_far[stop] - SOLID_HOURS + 1e-6, "right") - 1
    can_widen = (enough >= baseline.stop) & (day[enough] >= day[stop - 1] - WIDEST_DAYS)
    start = np.maximum(np.where(can_widen, np.minimum(start, enough), start), baseline.stop)
    return Contrast(sessions, baseline.ranges, Ranges(start, stop), false_alarms)


def find_trend(every: Sessions, on_treatment: bool, protocol: Protocol) -> Trend:
    if not len(every):
        return Trend(Lack.NOTHING)
    has_unknown_hours = every.has_unknown_hours & (not protocol.partial_days)
    timed = every.where(~has_unknown_hours)
    is_silent = doubts.silent(timed)
    heard = timed.where(~is_silent)
    is_unusual = doubts.unusual(heard, on_treatment)
    usual = heard.where(~is_unusual)

    # Medians need no day left out, and so no later day can change what they said.
    rising, is_small_rise = rises(heard.where(heard.lasts(LEAST_HOURS)), protocol.false_alarms)
    trend = _since_baseline(usual, on_treatment, protocol, is_small_rise)
    if _hangs_on_unknown_hours(every, has_unknown_hours, on_treatment, protocol):
        trend = Trend(Lack.UNKNOWN_HOURS)
    silent_since = None
    if len(timed) and is_silent[-1]:
        silent_since = int(timed.day[np.flatnonzero(~is_silent)[-1] + 1])
        trend = Trend(Lack.SILENT, alerts=trend.alerts)
    return replace(
        trend,
        alerts=tuple(sorted([*rising, *trend.alerts], key=lambda alert: alert.raised)),
        unusual=tuple(heard.day[is_unusual].tolist()),
        silent=tuple(timed.day[is_silent].tolist()),
        unknown_hours=tuple(every.day[has_unknown_hours].tolist()),
        silent_since=silent_since,
    )


def _hangs_on_unknown_hours(
    sessions: Sessions, has_unknown_hours: Array, on_treatment: bool, protocol: Protocol
) -> bool:
    """Whether the whole baseline before treatment, or the whole last week, is of such totals."""
    baseline = baseline_of(sessions, on_treatment, protocol.baseline_window)
    if baseline and on_treatment and has_unknown_hours[baseline.start : baseline.stop].all():
        return True
    return bool(has_unknown_hours[sessions.day > sessions.day[-1] - 7].all())


def _since_baseline(
    sessions: Sessions, on_treatment: bool, protocol: Protocol, is_small_rise: bool
) -> Trend:
    baseline = baseline_of(sessions, on_treatment, protocol.baseline_window)
    if baseline is None:
        return Trend(Lack.NO_BASELINE)
    known = Trend(Lack.NO_COMPARISON, baseline_kind=baseline.kind, late=baseline.late)
    if baseline.stop == len(sessions):
        return known
    seen = looks(sessions, baseline, protocol.false_alarms)
    long_enough = np.flatnonzero(seen.later.hours >= LEAST_HOURS - 1e-6)
    if not len(long_enough):
        return known
    if on_treatment:
        known = replace(known, alerts=tuple(failures_to_fall(sessions, baseline, seen, protocol)))
    now = int(long_enough[-1])
    if lack := _lack_at(seen, now):
        return replace(known, lacking=lack, is_too_few=lack == Lack.FALSE_ALARMS)

    earlier = _period(sessions, seen.ranges[0], seen.earlier, now)
    recent = _period(sessions, seen.ranges[1], seen.later, now)
    ratio = seen.interval(now)
    days_apart = (recent.first + recent.last - earlier.first - earlier.last) / 2
    hours = [sessions.total("hours", *ranges)[now] for ranges in seen.ranges]
    is_in_part = any(own[seen.clock[now]].sum() < 0.9 * own.sum() for own in hours)
    is_low = recent.rate.value < FEWEST and not seen.corrected[now]
    return replace(
        known,
        lacking=None,
        baseline=earlier,
        recent=recent,
        ratio=ratio,
        ratio_with_wandering=_widened(ratio, 1.96 * wandering(days_apart)),
        like_hours=tuple(np.flatnonzero(seen.clock[now]).tolist()) if is_in_part else (),
        is_too_few=bool(is_low and (is_small_rise or ratio.value > RESPONDER)),
        is_corrected=bool(seen.corrected[now]),
        is_half_sampled=bool(seen.is_half_sampled[now]),
    )


def _lack_at(seen: Contrast, look: int) -> Lack | None:
    sides = seen.earlier, seen.later
    if not seen.comparable[look]:
        return Lack.UNLIKE
    if max(side.count[look] for side in sides) < LEAST_COUGHS - 1e-6:
        return Lack.TOO_FEW
    if max(side.value[look] for side in sides) < seen.later.false_alarms[look] / 2:
        return Lack.FALSE_ALARMS
    return None


def _period(sessions: Sessions, ranges: Ranges, rates: Rates, look: int) -> Period:
    days = sessions.day[ranges.start[look] : ranges.stop[look]]
    return Period(int(days[0]), int(days[-1]), len(days), rates.interval(look))


def _widened(ratio: Interval, log_reach: float) -> Interval:
    down, up = (np.hypot(np.log(end / ratio.value), log_reach) for end in (ratio.low, ratio.high))
    return Interval(ratio.value, float(ratio.value / np.exp(down)), float(ratio.value * np.exp(up)))

"""Is the cough getting better? What is read from a person's course."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Literal, NamedTuple

import numpy as np

from tussis.basics.language import mark
from tussis.measures.alerts import FEWEST, Alert, failures_to_fall, rises
from tussis.measures.baseline import Kind
from tussis.measures.course import Mixture, change_by_wandering
from tussis.measures.following import LEAST_COUGHS, Followed, follow
from tussis.measures.leaps import Leap, standing_leap
from tussis.measures.protocol import Protocol
from tussis.measures.rates import Interval
from tussis.measures.sessions import LEAST_HOURS, Sessions, is_enough
from tussis.measures.silence import NEAR_DAYS, NO_LONGER_SILENT, SILENT

RESPONDER = 0.7  # of baseline, or less
#: The chances for which the words stand: a plain statement, and "probably".
CLEARLY, PROBABLY = 0.975, 0.95
#: Untreated people's log rates differ by 0.44 a day apart, and by 0.79 ten days apart. With a
#: spread of 0.26, wandering of this SD gives both. The simulators state it for themselves, so that
#: a change to the model cannot change its judge.
USUAL_WANDERING = 0.82
DROP_DAYS = 3
#: The fields of a lack's words, beside the endpoint's `unit`.
LIMITS = {"minutes": round(60 * LEAST_HOURS), "count": LEAST_COUGHS}

Direction = Literal[
    "fallen",
    "probably fallen",
    "lower within wandering",
    "unclear",
    "higher within wandering",
    "probably higher",
    "higher",
]
Finding = (
    Direction
    | Literal["still raised", "risen again", "rising", "not falling"]
    | Literal["silent", "different hours", "hours changed", "latest left out"]
    | Literal["jumped", "fell and rose", "too few", "not enough data"]
)


class Lack(StrEnum):
    """Why there is no estimate."""

    NOTHING = mark("no usable time has been recorded")
    NOT_ADMITTED = mark("no recording has a count of {unit} that the protocol admits")
    NO_BASELINE = mark("a baseline needs {minutes} usable minutes")
    TOO_EARLY = mark(
        "all the recordings are too long before the first dose to be a baseline; check the date of "
        "treatment"
    )
    NO_COMPARISON = mark("a comparison needs {minutes} usable minutes after the baseline")
    NOT_YET_TREATED = mark("all the recordings are from before the first dose")
    UNLIKE = mark(
        "the baseline and the recent recordings are at different hours, and these hours cannot be "
        "compared"
    )
    TOO_FEW = mark("there are under {count} {unit} in all")
    FALSE_ALARMS = mark("too few {unit} are left, once false alarms are taken off")
    SILENT = mark("the count dropped to almost nothing")


@dataclass(frozen=True)
class Baseline:
    kind: Kind
    #: Study days.
    first: int
    last: int
    rate: float
    #: The day of treatment on which it begins, if nothing was recorded in time.
    late: int
    #: If it has none, its rate is the model's floor.
    has_coughs: bool = True


class Point(NamedTuple):
    """The course on a study day. Its interval is that of the change, so it is 1 at no change."""

    day: int
    ratio: Interval


@dataclass(frozen=True)
class Trend:
    """Days count from the start of treatment, or from the first day recorded."""

    #: Why there is no estimate.
    lacking: Lack | None = None
    baseline: Baseline | None = None
    #: The course as a share of baseline, on each day with a session. It is level at baseline.
    line: tuple[Point, ...] = ()
    #: The end of that line, and the same with an interval that allows for wandering.
    ratio: Interval | None = None
    ratio_with_wandering: Interval | None = None
    #: That the course is now under the baseline.
    chance_of_fall: float | None = None
    #: The same, once the person's own wandering is allowed for.
    chance_of_fall_beyond_wandering: float | None = None
    #: The lowest point, if the course fell to it and has risen since: clearly, or by an alert.
    low_point: Point | None = None
    #: A recent session far above the course, which may be an odd day or the start of a rise.
    leap: Leap | None = None
    #: All that were ever raised, the earliest first.
    alerts: tuple[Alert, ...] = ()
    #: The days of the sessions that count for little, for each reason.
    unusual: tuple[int, ...] = ()
    unknown_hours: tuple[int, ...] = ()
    #: The days of those that are left out, for each reason.
    silent: tuple[int, ...] = ()
    other_hours: tuple[int, ...] = ()
    #: Whether the course is out of date, since the latest sessions are at other hours than its own,
    #: or since the protocol does not admit them.
    has_changed_hours: bool = False
    is_outdated_by_protocol: bool = False
    #: The first day of a silence that lasts to the last session.
    silent_since: int | None = None
    #: Whether a rise, or a lack of a fall, could be false alarms alone.
    is_too_few: bool = False
    #: Whether random reviews correct the course, or speak for one end only and so correct none.
    is_corrected: bool = False
    is_half_sampled: bool = False

    @property
    def recent_rate(self) -> float | None:
        return self.baseline.rate * self.ratio.value if self.baseline and self.ratio else None

    def rate_on(self, day: int) -> float | None:
        """The course, on a day with a session."""
        at = bisect_left(self.line, day, key=lambda point: point.day)
        if self.baseline is None or at == len(self.line) or self.line[at].day != day:
            return None
        return self.baseline.rate * self.line[at].ratio.value

    @property
    def recent_day(self) -> int | None:
        return self.line[-1].day if self.ratio else None

    @property
    def is_outdated(self) -> bool:
        """Whether so much later data is left out, for any reason, that it is not of now."""
        is_silent = self.silent_since is not None
        return is_silent or self.has_changed_hours or self.is_outdated_by_protocol

    @property
    def direction(self) -> Direction | None:
        """A word of certainty is used only for a change that wandering does not explain."""
        if self.ratio is None or (chance := self.chance_of_fall_beyond_wandering) is None:
            return None
        if chance >= PROBABLY:
            return "fallen" if chance >= CLEARLY else "probably fallen"
        if 1 - chance >= PROBABLY:
            return "higher" if 1 - chance >= CLEARLY else "probably higher"
        if self.ratio.high < 1:
            return "lower within wandering"
        return "higher within wandering" if self.ratio.low > 1 else "unclear"

    @property
    def finding(self) -> Finding:
        """The one thing to say first."""
        if alert := self.alert:
            if alert.kind == "not falling":
                return "not falling"
            if alert.is_relapse:
                return "risen again"
            return "still raised" if alert.has_eased else "rising"
        if self.silent_since is not None:
            return "silent"
        if self.lacking == Lack.UNLIKE:
            return "different hours"
        if self.has_changed_hours:
            return "hours changed"
        if self.is_outdated_by_protocol:
            return "latest left out"
        if self.direction == "fallen":
            return "fallen"
        if self.is_too_few:
            return "too few"
        if self.low_point and self.ratio and self.ratio.low <= 1:
            return "fell and rose"
        if self.leap and self.direction == "unclear":
            return "jumped"
        return self.direction or "not enough data"

    @property
    def has_empty_baseline(self) -> bool:
        """Whether it is as far under the week that follows it as a silent device would be."""
        if self.baseline is None:
            return False
        after = [point for point in self.line if point.day > self.baseline.last][:NEAR_DAYS]
        return any(SILENT * point.ratio.value > 1 for point in after)

    @property
    def dropped_by(self) -> int | None:
        """The day by which the course last dropped too suddenly for a cough, and stayed down.

        That is within three sessions and a week. A silence between them adds no time. The first
        days after the baseline or the dose are let off, since treatment can do that.
        """
        first_day = max(0, self.baseline.last if self.baseline else 0) + DROP_DAYS
        for at in reversed(range(len(self.line))):
            earlier = self.line[at]
            low = NO_LONGER_SILENT * earlier.ratio.value
            if earlier.day < first_day or self.line[-1].ratio.value >= low:
                continue
            for later in self.line[at + 1 : at + 1 + DROP_DAYS]:
                silent_days = sum(earlier.day < day < later.day for day in self.silent)
                if later.day - earlier.day - silent_days <= NEAR_DAYS and later.ratio.value < low:
                    return later.day
        return None

    @property
    def responder(self) -> bool | None:
        return None if self.ratio is None else is_responder(self.ratio.value)

    @property
    def is_beyond_wandering(self) -> bool | None:
        ratio = self.ratio_with_wandering
        return None if ratio is None else not ratio.low <= 1 <= ratio.high

    @property
    def alert(self) -> Alert | None:
        """The one that stands. The latest rise comes before a failure to fall."""
        standing = (alert for alert in self.alerts if alert.cleared is None)
        return max(standing, key=lambda alert: (alert.kind == "rising", alert.raised), default=None)

    @property
    def untold_leap(self) -> Leap | None:
        """An alert tells of any up to its own day, and of later ones while the rise goes on."""
        alert, leap = self.alert, self.leap
        if leap and alert and alert.kind == "rising":
            return leap if alert.has_eased and leap.day > alert.raised else None
        return leap

    @property
    def alerted_since(self) -> int | None:
        """The day since which an alert of that one's kind has stood. A rise can go further."""
        kind = self.alert.kind if self.alert else None
        standing = (own for own in self.alerts if own.cleared is None and own.kind == kind)
        return min((own.raised for own in standing), default=None)


def is_responder(ratio: float) -> bool:
    return round(ratio, 3) <= RESPONDER


def find_trend(sessions: Sessions, on_treatment: bool, protocol: Protocol) -> Trend:
    return read_trend(follow(sessions, on_treatment, protocol), on_treatment, protocol)


def read_trend(followed: Followed | None, on_treatment: bool, protocol: Protocol) -> Trend:
    if followed is None:
        return Trend(Lack.NOTHING)
    day, window, level = followed.sessions.day, followed.window, followed.baseline
    known = Trend(
        lacking=_lack(followed, is_silent_now=followed.silent_since is not None),
        unknown_hours=tuple(day[followed.is_partial].tolist()),
        silent=tuple(followed.silent.day.tolist()),
        other_hours=tuple(followed.at_other_hours.day.tolist()),
        silent_since=followed.silent_since,
        has_changed_hours=followed.is_outdated_by(followed.at_other_hours),
        is_outdated_by_protocol=followed.is_outdated_by(followed.not_admitted),
        is_corrected=followed.is_corrected,
        is_half_sampled=followed.is_half_sampled,
    )
    if window is None or level is None:
        return known

    baseline = Baseline(
        kind=window.kind,
        first=int(day[window.start]),
        last=int(day[window.stop - 1]),
        rate=level.rate,
        late=window.late,
        has_coughs=bool(followed.observations.count[window.indices].any()),
    )
    change = followed.change(followed.course.in_hindsight)
    rising, is_small_rise = rises(followed)
    lagging = failures_to_fall(followed, protocol) if on_treatment else []
    known = replace(
        known,
        baseline=baseline,
        line=_line(followed, change) if followed.has_enough_coughs else (),
        alerts=tuple(sorted([*rising, *lagging], key=lambda alert: alert.raised)),
        unusual=tuple(day[followed.is_unusual].tolist()),
        is_too_few=known.lacking == Lack.FALSE_ALARMS,
    )
    if known.lacking:
        return known

    now = known.line[-1]
    days_apart = now.day - (baseline.first + baseline.last) / 2
    usual_wandering = USUAL_WANDERING * float(change_by_wandering(days_apart))
    is_low = baseline.rate * now.ratio.value < FEWEST and not followed.is_corrected
    low_point = _low_point(followed, known)
    has_risen = is_small_rise or low_point is not None
    return replace(
        known,
        ratio=now.ratio,
        ratio_with_wandering=_widened(now.ratio, 1.96 * usual_wandering),
        chance_of_fall=float(1 - change.at(-1).chance_over(0)),
        chance_of_fall_beyond_wandering=float(
            1 - change.at(-1).with_wandering(days_apart).chance_over(0)
        ),
        low_point=low_point,
        leap=standing_leap(followed),
        is_too_few=is_low and (has_risen or now.ratio.value > RESPONDER),
    )


def _lack(followed: Followed, is_silent_now: bool) -> Lack | None:
    if not followed.has_follow_up:
        if is_silent_now:
            return Lack.SILENT
        if followed.window is None:
            long_before = followed.sessions.length[followed.sessions.day < 0].sum()
            return Lack.TOO_EARLY if is_enough(long_before) else Lack.NO_BASELINE
        days = np.append(followed.sessions.day, followed.at_other_hours.day)
        if followed.window.kind == "before treatment" and days.max() < 0:
            return Lack.NOT_YET_TREATED
        is_unlike = is_enough(followed.at_other_hours.length.sum())
        return Lack.UNLIKE if is_unlike else Lack.NO_COMPARISON
    if followed.has_enough_coughs:
        return None
    return Lack.TOO_FEW if followed.sessions.count.sum() < LEAST_COUGHS else Lack.FALSE_ALARMS


def _line(followed: Followed, change: Mixture) -> tuple[Point, ...]:
    assert followed.window and followed.baseline
    middle = followed.drawn_level - np.log(followed.baseline.rate)
    low, high = change.quantile(np.array([[0.025], [0.975]]))
    low[followed.window.indices] = high[followed.window.indices] = 0
    ends = np.exp([middle, np.minimum(low, middle), np.maximum(high, middle)]).tolist()
    by_day = dict(zip(followed.sessions.day.tolist(), map(Interval, *ends), strict=True))
    return tuple(Point(day, ratio) for day, ratio in by_day.items())


def _low_point(followed: Followed, trend: Trend) -> Point | None:
    assert followed.window
    if trend.alert and trend.alert.follows_a_fall:
        return next(point for point in trend.line if point.day == trend.alert.earlier_days[0])
    course, day = followed.course, followed.sessions.day
    at = followed.window.stop + int(course.level[followed.window.stop :].argmin())
    point = next(point for point in trend.line if point.day == day[at])
    then, now = course.in_hindsight.at(at), course.in_hindsight.at(-1)
    since = Mixture(now.weight, now.mean - then.mean, now.variance + then.variance)
    return point if point.ratio.high < 1 and since.chance_over(0) >= CLEARLY else None


def _widened(ratio: Interval, log_reach: float) -> Interval:
    down, up = (np.hypot(np.log(end / ratio.value), log_reach) for end in (ratio.low, ratio.high))
    return Interval(ratio.value, float(ratio.value / np.exp(down)), float(ratio.value * np.exp(up)))

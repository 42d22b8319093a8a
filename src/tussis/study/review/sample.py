"""A week's random sample of coughs, and what checking it changes."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import NamedTuple

import numpy as np

from tussis.basics.dsp import Array
from tussis.measures.correction import LEAST_SAMPLE, samples_near
from tussis.study.analysis.summary import Summary
from tussis.study.counting.count import Count, Events

NOON = 12


class Days(NamedTuple):
    first: date
    last: date

    def holds(self, hour_start: datetime) -> bool:
        return self.first <= hour_start.date() <= self.last


class DayOrHour(NamedTuple):
    """A calendar day, or one hour of it, or the time from its noon to the next."""

    day: date
    hour: int | None = None
    is_from_noon: bool = False

    def holds(self, hour_start: datetime) -> bool:
        if self.hour is not None:
            return (hour_start.date(), hour_start.hour) == (self.day, self.hour)
        is_morning = self.is_from_noon and hour_start.hour < NOON
        return (hour_start.date() - self.day).days == (1 if is_morning else 0)

    @property
    def query(self) -> str:
        if self.hour is not None:
            return f"day={self.day}&hour={self.hour}"
        return f"day={self.day}&from_noon=true" if self.is_from_noon else f"day={self.day}"


@dataclass(frozen=True)
class Week:
    #: How many of its sample have a verdict, and how many of those were coughs.
    checked: int
    real: int
    #: Coughs an hour, as the detector counted them, and after verdicts and their correction.
    before: float
    after: float
    #: How many of its sample had only a sketch.
    sketches: int
    #: Those whose verdicts on it count.
    reviewers: frozenset[str]


class SampleDue(NamedTuple):
    #: Counted back from the last.
    week: int
    left: int
    is_of_baseline: bool


def weeks_of(summary: Summary) -> list[Days]:
    """Sevens of days that have usable time, counted back from the last."""
    last = summary.last_data or date.min
    used = (summary.dates[at] for at in np.flatnonzero(summary.daily["monitored_seconds"]))
    ends = (last - timedelta(7 * n) for n in sorted({(last - day).days // 7 for day in used}))
    return [Days(end - timedelta(6), end) for end in ends]


def within(count: Count, time: Days | DayOrHour) -> Array:
    """Which events lie in that local time."""
    wanted = [time.holds(start) for start in count.hour_starts]
    return np.array([False, *wanted, False])[
        count.hour_edges.searchsorted(count.events.start, "right")
    ]


def takes_verdicts(count: Count) -> Array:
    """Which events a verdict could change, and no lock holds."""
    locked = [id for id, recording in count.evidence.recordings.items() if recording.is_locked]
    return count.events.is_open_to_review & ~np.isin(count.events.recording_id, locked)


def in_drawn_order(events: Events, indices: Array, salt: int = 0) -> Array:
    """An order that is random, but the same at every call, so that a reload draws nothing anew."""
    keys = events.recording_id[indices] << 32 | events.number[indices]
    mixed = keys.astype(np.uint64) ^ np.uint64(salt)
    for factor in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB):  # as in SplitMix64
        mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(factor)
    return indices[np.argsort(mixed)]


def shuffled(events: Events, indices: Array) -> Array:
    """In an order other than the drawn one, in which a busy week's sample would come first."""
    return in_drawn_order(events, indices, salt=0xA5A5_5A5A << 32)


def left_to_check(count: Count, days: Days) -> int:
    """How many more of these days' coughs would make a sample, as far as there are any."""
    candidates = within(count, days) & count.events.is_detectors_cough
    checked = int((candidates & count.events.is_sampled).sum())
    waiting = int((candidates & takes_verdicts(count) & ~count.events.is_reviewed).sum())
    return max(0, min(LEAST_SAMPLE - checked, waiting))


def samples_due(summary: Summary) -> list[SampleDue]:
    """The last week's, and the baseline's, without which no sample corrects the trend."""
    if not summary.count.events.is_detectors_cough.any() or not (weeks := weeks_of(summary)):
        return []
    wanted = [0]
    if (followed := summary.followed) and (baseline := summary.trend.baseline):
        day = followed.sessions.day
        is_baseline = (day >= baseline.first) & (day <= baseline.last)
        if not samples_near(followed.sessions)[0][is_baseline].any():
            began = summary.date_began(baseline.last)
            wanted += [
                at for at, days in enumerate(weeks) if at and days.first <= began <= days.last
            ]
    due = (SampleDue(at, left_to_check(summary.count, weeks[at]), at > 0) for at in wanted)
    return [sample for sample in due if sample.left]


def week_of(summary: Summary, days: Days) -> Week:
    events, daily, in_week = summary.count.events, summary.daily, within(summary.count, days)
    indices = [at for at, day in enumerate(summary.dates) if days.first <= day <= days.last]
    hours, coughs = daily["monitored_seconds"][indices] / 3600, daily["coughs"][indices]
    after = sum(
        corrected.value * length if corrected else counted
        for corrected, length, counted in zip(
            map(summary.corrected, indices), hours, coughs, strict=True
        )
    )
    detectors = in_week & events.is_detectors_cough
    # Coughs from a listener or another monitor are in both figures alike.
    rejected = detectors & ~events.is_cough
    accepted = in_week & events.is_counted_cough & events.is_reviewed & ~detectors
    sample = np.flatnonzero(detectors & events.is_sampled)
    verdicts, monitored = summary.count.final_verdicts(sample), max(float(hours.sum()), 1e-9)
    return Week(
        checked=len(sample),
        real=int(events.is_cough[sample].sum()),
        before=float(coughs.sum() + rejected.sum() - accepted.sum()) / monitored,
        after=float(after) / monitored,
        sketches=sum(verdict.kind == "sketch" for verdict in verdicts),
        reviewers=frozenset(verdict.listener for verdict in verdicts),
    )

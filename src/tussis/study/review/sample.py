"""A week's random sample of coughs, and what checking it changes."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from tussis.basics.dsp import Array
from tussis.events import Label
from tussis.measures.hours import LABELS
from tussis.study.analysis.history import History
from tussis.study.analysis.summary import Summary

_COUGH = LABELS.index(Label.COUGH)


@dataclass(frozen=True)
class Week:
    first: date
    last: date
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


def weeks_of(summary: Summary) -> list[tuple[date, date]]:
    """Sevens of days that have usable time, counted back from the last."""
    last = summary.last_data or date.min
    used = (summary.dates[at] for at in np.flatnonzero(summary.daily["monitored_seconds"]))
    ends = (last - timedelta(7 * n) for n in sorted({(last - day).days // 7 for day in used}))
    return [(end - timedelta(6), end) for end in ends]


def within(summary: Summary, first: date, last: date) -> Array:
    """Which events lie in those local days."""
    wanted = [first <= start.date() <= last for start in summary.hours.starts]
    return np.array([False, *wanted, False])[
        np.searchsorted(summary.hours.edges, summary.history.start, "right")
    ]


def countable(h: History) -> Array:
    """The detector's coughs. A sample of these can speak for the rest of them."""
    is_too_faint = (h.label != _COUGH) & ~h.reviewed
    return h.usable(include_flagged=False) & (h.detected == _COUGH) & ~h.near_miss & ~is_too_faint


def in_drawn_order(h: History, indices: Array, salt: int = 0) -> Array:
    """An order that is random, but the same at every call, so that a reload draws nothing anew."""
    mixed = (h.recording[indices] << 32 | h.number[indices]).astype(np.uint64) ^ np.uint64(salt)
    for factor in (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB):  # as in SplitMix64
        mixed = (mixed ^ (mixed >> np.uint64(30))) * np.uint64(factor)
    return indices[np.argsort(mixed)]


def shuffled(h: History, indices: Array) -> Array:
    """In an order other than the drawn one, in which a busy week's sample would come first."""
    return in_drawn_order(h, indices, salt=0xA5A5_5A5A << 32)


def week_of(summary: Summary, first: date, last: date) -> Week:
    h, daily, in_week = summary.history, summary.daily, within(summary, first, last)
    own = in_week & countable(h)
    days = [at for at, day in enumerate(summary.dates) if first <= day <= last]
    hours, coughs = daily["monitored_seconds"][days] / 3600, daily["coughs"][days]
    corrected = (summary.corrected(at) for at in days)
    after = sum(c.value * h if c else n for c, h, n in zip(corrected, hours, coughs, strict=True))
    # Coughs from another monitor, or from flagged time, are in both figures alike.
    rejected = int((own & (h.label != _COUGH)).sum())
    accepted = in_week & h.usable(include_flagged=False) & (h.label == _COUGH) & ~own
    before, sample = coughs.sum() + rejected - accepted.sum(), np.flatnonzero(own & h.sampled)
    monitored = max(float(hours.sum()), 1e-9)
    return Week(
        first=first,
        last=last,
        checked=len(sample),
        real=int((h.label[sample] == _COUGH).sum()),
        before=float(before) / monitored,
        after=float(after) / monitored,
        sketches=sum(h.verdict_on(at).kind == "sketch" for at in sample),
        reviewers=frozenset(h.verdict_on(at).reviewer for at in sample),
    )

"""Made-up patients: bouts, a daily rhythm, good and bad days, schedules and a detector."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tussis.basics.dsp import Array

#: Of `net` out of fold: on natural coughs, and an hour if half of it is talk and household sound.
SENSITIVITY, FALSE_ALARMS = 0.67, 2.0
#: Untreated patients' log rates differ by 0.44 a day apart, and by 0.79 ten days apart. With a
#: spread of 0.26, a drift of this SD, and this memory in days, gives both.
DRIFT, MEMORY = 0.82, 22.0

#: The true rate as a share of baseline, by the day of treatment.
COURSES: dict[str, Callable[[Array], Array]] = {
    "halves": lambda day: 0.5 ** (np.maximum(day, 0) / 14),
    "levels off": lambda day: 0.5 ** (np.clip(day, 0, 14) / 14),
    "stays": lambda day: np.ones(np.shape(day)),
    "triples": lambda day: np.where(day >= 35, 3.0, 1),
    "is cured": lambda day: 0.1 ** np.clip(day / 21, 0, 1),
    # A tenth by day 21, and from day 50 a sevenfold rise over a hundred days.
    "creeps back": lambda day: (
        0.1 ** np.clip(day / 21, 0, 1) * 7 ** np.clip((day - 50) / 100, 0, 1)
    ),
    "relapses": lambda day: (
        0.5 ** (np.clip(np.minimum(day, 56 - 2 * day), -7, 21) / 10 * (day > 0))
    ),
}


@dataclass(frozen=True)
class Schedule:
    start: int = 0  # the hour at which each recording begins, give or take `slack`
    hours: int = 24
    slack: int = 0
    every: int = 1  # days
    #: The day of the first recording, or None for one to three days of baseline.
    first_day: int | None = None
    absence: float = 0.1  # the share of recordings that are not made
    #: The chance, each day, of stopping for good.
    dropout: float = 0.0


SCHEDULES = {
    "Unbroken": Schedule(),
    "Days from 09:00, across midnight": Schedule(9, 22, slack=1),
    "Nights only": Schedule(22, 8, slack=2),
    "Weekly 24-hour visits": Schedule(9, 24, slack=2, every=7, first_day=0),
    "Nights, begun five days late": Schedule(22, 8, slack=2, first_day=5),
    "Daytime, often missed, with dropouts": Schedule(8, 12, slack=3, absence=0.4, dropout=0.01),
}


class Recorded(NamedTuple):
    """A value for each hour that was recorded."""

    recording: Array  # the day on which its recording was due
    hour: Array  # since the midnight that began day 0
    bouts: Array
    #: As detected, false alarms included.
    coughs: Array


@dataclass(frozen=True)
class Patient:
    baseline: float = 15.0  # coughs an hour
    course: str = "halves"
    schedule: Schedule = SCHEDULES["Unbroken"]
    spread: float = 0.3  # of the log rate, from day to day
    wanders: bool = False
    bout: float = 2.5  # coughs, on average
    sensitivity: float = SENSITIVITY
    false_alarms: float = FALSE_ALARMS

    def record(self, last: int, rng: np.random.Generator) -> Recorded:
        due, hour = self._hours(last, rng)
        days, index = np.unique(hour // 24, return_inverse=True)
        log_level = rng.normal(-(self.spread**2) / 2, self.spread, len(days))
        if self.wanders:
            drift = 0.0
            for at, kept in enumerate(np.exp(-np.diff(days, prepend=-np.inf) / MEMORY)):
                drift = kept * drift + DRIFT * np.sqrt(1 - kept**2) * rng.normal()
                log_level[at] += drift
        rate = (self.baseline * COURSES[self.course](days) * np.exp(log_level))[index]
        rate *= (1 + 0.7 * np.cos(2 * np.pi * (hour - 14) / 24)) * rng.gamma(4, 1 / 4, len(hour))
        bouts = rng.poisson(rate / self.bout)
        # The sum of so many geometric sizes.
        coughs = bouts + rng.poisson(rng.gamma(bouts, self.bout - 1))
        found, false = (
            rng.binomial(coughs, self.sensitivity),
            rng.poisson(self.false_alarms, len(hour)),
        )
        return Recorded(due, hour, np.minimum(bouts, found) + false, found + false)

    def _hours(self, last: int, rng: np.random.Generator) -> tuple[Array, Array]:
        s = self.schedule
        first = -1 - int(rng.integers(3)) if s.first_day is None else s.first_day
        end = min(last, first + rng.geometric(s.dropout)) if s.dropout else last
        days = np.arange(first, end + 1, s.every)
        days = days[(rng.random(len(days)) >= s.absence) | (days == first) | (days == last)]
        starts = 24 * days + s.start + rng.integers(-s.slack, s.slack + 1, len(days))
        is_cut_short = rng.random(len(days)) < 0.2
        lengths = np.where(
            is_cut_short, rng.integers(s.hours // 2, s.hours + 1, len(days)), s.hours
        )
        within = np.arange(lengths.sum()) - np.repeat(lengths.cumsum() - lengths, lengths)
        hour, once = np.unique(np.repeat(starts, lengths) + within, return_index=True)
        return np.repeat(days, lengths)[once], hour

"""Simulated cohorts as tables to import: ragged daily totals, and four 24-hour visits.

The figures are those of Huddart and others' open daily counts of people with suspected
tuberculosis. They are written out here, apart from the model's, so that it cannot change its judge.
"""

from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

import numpy as np

from tussis.basics.dsp import Array
from tussis.study.patients import DRIFT, MEMORY

DAY_0 = date(2026, 3, 1)
DAYS = 14
HIGHEST_RATE = 600  # an hour, beyond which nobody coughs for a day
FULL_SPREAD = 0.46  # the robust SD of a full day's log rate against the days beside it


class Wear(NamedTuple):
    share: float  # of days
    hours: tuple[float, float]
    ratio: float  # to the full days beside it
    spread: float


WEAR = (
    Wear(0.63, (20, 24), 1.0, FULL_SPREAD),
    Wear(0.17, (12, 20), 1.0, 0.7),
    Wear(0.17, (4, 12), 1.4, 0.85),
    Wear(0.03, (1, 4), 2.2, 1.0),
)
FIRST_WEAR = Wear(1, (7, 12), 1.8, 0.55)
VISIT_DAYS = (0, 21, 30, 60)
#: Coughs an hour at those visits. The relapse is tenfold.
AT_VISITS = {
    "Lasting responder": (40, 8, 5, 2),
    "Lasting responder, level from day 21": (40, 8, 8, 8),
    "Tenfold relapse": (40, 8, 6, 60),
    "Non-responder": (30, 30, 30, 30),
}


class Days(NamedTuple):
    day: Array
    hours: Array
    coughs: Array

    @property
    def has_two_full_days_at_each_end(self) -> bool:
        full = self.day[self.hours >= 20]
        return bool((full <= 3).sum() >= 2 and (full >= DAYS - 4).sum() >= 2)


def wandering(day: Array, rng: np.random.Generator) -> Array:
    level = [rng.normal(0, DRIFT)]
    for kept in np.exp(-np.diff(day) / MEMORY):
        level.append(kept * level[-1] + DRIFT * np.sqrt(1 - kept**2) * rng.normal())
    return np.array(level)


def in_bouts(mean: Array, rng: np.random.Generator, bout: float = 2.5) -> Array:
    bouts = rng.poisson(mean / bout)
    return bouts + rng.poisson(rng.gamma(bouts, bout - 1))


def ragged_days(
    ratio_at_day_14: float, wanders: bool, rng: np.random.Generator, days: int = DAYS
) -> Days:
    """A wanderer's good and bad days have heavy tails. A steady person has the usual spread."""
    day = np.arange(days)
    kinds = rng.choice(len(WEAR), days, p=[wear.share for wear in WEAR])
    worn = [FIRST_WEAR, *(WEAR[kind] for kind in kinds[1:])]
    hours = np.array([rng.uniform(*wear.hours) for wear in worn])
    ratio, spread = np.array([(wear.ratio, wear.spread) for wear in worn]).T

    log_rate = rng.normal(np.log(8), 1) + np.log(ratio_at_day_14) * day / 14
    if wanders:
        # With counting, these give the published differences between days: see `trends.spreads`.
        log_rate += wandering(day, rng) + rng.normal(0, 0.11, days)
        log_rate += (rng.random(days) < 0.04) * rng.normal(0, 2.1, days)
    else:
        log_rate += rng.normal(0, FULL_SPREAD, days)
    log_rate += np.log(ratio) + rng.normal(0, np.sqrt(spread**2 - FULL_SPREAD**2))
    coughs = in_bouts(hours * np.minimum(np.exp(log_rate), HIGHEST_RATE), rng)

    # Half of the people give 12 days or more, and a quarter under 7.
    given = np.interp(rng.random(), (0, 0.25, 0.5, 0.8), (1, 6.5, 11.5, 14)) * days / DAYS
    stops_early = rng.random() < 0.5
    order = day if stops_early else np.append(0, 1 + rng.permutation(days - 1))
    kept = np.sort(order[: round(given)])
    return Days(day[kept], hours[kept], coughs[kept])


def four_visits(
    rates: Sequence[float], wanders: bool, rng: np.random.Generator, spread: float = 0.35
) -> Array:
    """Coughs in each hour of each visit, from 09:00."""
    log_rate = np.log(rates) + rng.normal(0, spread, len(rates))
    if wanders:
        log_rate += wandering(np.array(VISIT_DAYS), rng)
    rhythm = 1 + 0.7 * np.cos(2 * np.pi * (np.arange(9, 33) - 14) / 24)
    return in_bouts(np.outer(np.exp(log_rate), rhythm), rng)


def daily_table(people: dict[str, Days]) -> Iterator[str]:
    yield "participant,date,monitored_seconds,coughs,treatment_start\n"
    for code, days in people.items():
        for day, hours, coughs in zip(*days, strict=True):
            yield f"{code},{DAY_0 + timedelta(int(day))},{round(3600 * hours)},{coughs},{DAY_0}\n"


def visits_table(people: dict[str, Array]) -> Iterator[str]:
    yield "participant,hour,monitored_seconds,coughs,treatment_start\n"
    for code, visits in people.items():
        for day, hours in zip(VISIT_DAYS, visits, strict=True):
            start = datetime.combine(DAY_0 + timedelta(day), time(9))
            for hour, coughs in enumerate(hours):
                when = start + timedelta(hours=hour)
                yield f"{code},{when:%Y-%m-%dT%H:%M},3600,{coughs},{DAY_0}\n"

"""Seeded random courses, as the monitored hours of one person."""

from typing import NamedTuple

import numpy as np

FIRST_DAY = 20_430  # since 1970, and shortly before a new year
#: The log rate, from the share of the course that has passed.
SHAPES = {
    "steady": lambda share: 0,
    "easing": lambda share: -1.3 * share,
    "falling": lambda share: -3 * share,
    "rising": lambda share: 2.5 * share**2,
    "relapsing": lambda share: -2.8 * np.sin(np.pi * share) ** 2,
    "stepping up": lambda share: 2 * (share > 0.5),
    "stepping up twice": lambda share: 1.6 * (share > 0.3) + 1.8 * (share > 0.7) - 1,
    "flaring": lambda share: 2.2 * (0.3 < share < 0.5),
}


class Hour(NamedTuple):
    #: Of the wall clock, since 1970.
    index: int
    seconds: int
    coughs: int
    bouts: int


def random_course(seed: int) -> list[Hour]:
    rng = np.random.default_rng(seed)
    nights = 200 if seed % 50 == 0 else rng.choice([2, 2, 3, 4, 6, 10, 16, 25, 40, 60])
    shape = list(SHAPES.values())[seed % len(SHAPES)]
    level, spread = rng.choice([0.1, 0.7, 3, 12, 40]), rng.choice([0.1, 0.3, 0.6])
    rhythm = np.exp(rng.uniform(0, 1) * np.cos((np.arange(24) - 15) * np.pi / 12))
    single_share, irregularity = rng.uniform(0.3, 1), rng.choice([0, 0.15, 0.7])
    silence = rng.integers(nights) + np.arange(rng.choice([0, 0, 0, 2, nights]))
    days = FIRST_DAY + rng.choice([1, 2, 9], nights, p=[0.85, 0.12, 0.03]).cumsum()
    hours = {}
    for night, day in enumerate(days.tolist()):
        is_odd = rng.random() < 0.05
        rate = level * np.exp(shape(night / (nights - 1)) + rng.normal(0, 2 if is_odd else spread))
        has_moved_to_days = seed % 23 == 0 and night >= nights - 4
        for start, length in [(13, 4)] if has_moved_to_days else _listening(rng, irregularity):
            for hour in range(int(start), int(start + length) + 1):
                seconds = round(3600 * (min(hour + 1, start + length) - max(hour, start)))
                expected = min(rate, 300) * rhythm[hour % 24] * seconds / 3600
                bouts = 0 if night in silence else int(rng.poisson(expected * single_share))
                coughs = int(rng.geometric(single_share, bouts).sum())
                if seconds:
                    hours[24 * day + hour] = Hour(24 * day + hour, seconds, coughs, bouts)
    return sorted(hours.values())


def _listening(rng: np.random.Generator, irregularity: float) -> list[tuple[float, float]]:
    """One day's starts and lengths, in hours."""
    night = rng.uniform(21, 25.5), rng.uniform(4, 9)
    others = [
        [(14, rng.uniform(0.3, 2)), night],
        [(11, 1 / 60), night],
        [(22, 2), (29.5, 2)],
        [(rng.uniform(0, 24), rng.uniform(0.02, 3))],
        [(rng.uniform(9, 17), rng.uniform(0.5, 2))],
        [(9, 8)],
        [(9, rng.uniform(19, 30))],
    ]
    return others[rng.integers(len(others))] if rng.random() < irregularity else [night]

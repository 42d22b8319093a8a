"""Sessions that must not decide a trend.

::

    rate   10 10 10 90 10 10 10  0  0  0
                    ^^           ^^^^^^^
                 unusual         silent
"""

from statistics import median

import numpy as np

from tussis.basics.dsp import Array
from tussis.measures.levels import rates_like
from tussis.measures.sessions import Sessions

NEAR_DAYS, NEIGHBOURS = 7, 6
#: An unusual day is this many times its neighbours' median, or as far under it.
UNUSUAL = 4.0
#: It is a change, and no single day, if a session beside it is within this factor of it.
ALIKE = 2.0
CLEAR = 4.0  # standard errors of counting
#: A silence has under this share of the coughs to be expected, and ends above the second.
SILENT, NO_LONGER_SILENT = 0.02, 0.1
LEAST_EXPECTED = 40  # coughs


def silent(sessions: Sessions) -> Array:
    """Sessions from a sudden drop to almost nothing, for as long as that lasts."""
    is_silent = np.zeros(len(sessions), bool)
    rates = sessions.count / sessions.length
    level = None  # an hour, before the present silence
    for at in range(1, len(sessions)):
        if level is None and rates[at] < NO_LONGER_SILENT * rates[at - 1]:
            level = _level_before_silence(sessions, at)
        elif level is not None and rates[at] >= NO_LONGER_SILENT * level:
            level = None
        is_silent[at] = level is not None
    return is_silent


def _level_before_silence(sessions: Sessions, at: int) -> float | None:
    before = np.arange(sessions.day.searchsorted(sessions.day[at] - NEAR_DAYS), at)
    if not len(before):
        return None
    *earlier, now = rates_like(sessions, np.append(before, at), reference=before).tolist()
    level = median(earlier)
    is_sudden = now < SILENT * level and level * sessions.length[at] >= LEAST_EXPECTED
    return level if is_sudden else None


def unusual(sessions: Sessions, on_treatment: bool) -> Array:
    """Single sessions that are far from those around them."""
    rates = (sessions.count + 0.5) / sessions.length
    steps = np.abs(np.diff(np.log(rates))) > np.log(ALIKE)
    stands_alone = np.append(True, steps) & np.append(steps, True)
    is_unusual = np.zeros(len(sessions), bool)
    for at in np.flatnonzero(stands_alone[: len(sessions)]).tolist():
        is_unusual[at] = _is_far_from_neighbours(sessions, at, on_treatment)
    return is_unusual


def _is_far_from_neighbours(sessions: Sessions, at: int, on_treatment: bool) -> bool:
    days_apart = np.abs(sessions.day - sessions.day[at])
    is_near = (days_apart > 0) & (days_apart <= NEAR_DAYS)
    if on_treatment:  # a treatment may change it in a day, from the day after its first dose
        is_near &= (sessions.day > 0) == (sessions.day[at] > 0)
    near = np.flatnonzero(is_near)
    near = near[days_apart[near].argsort(kind="stable")[:NEIGHBOURS]]
    if len(near) < 2:
        return False
    *around, own = rates_like(sessions, np.append(near, at), reference=near).tolist()
    count, expected = own * sessions.length[at], median(around) * sessions.length[at]
    is_far = count > UNUSUAL * expected or count < expected / UNUSUAL
    # The square root of a count has an SD of half the root of its burstiness.
    errors = 2 * abs(np.sqrt(count) - np.sqrt(expected)) / np.sqrt(sessions.burstiness[at])
    return bool(is_far and errors > CLEAR)

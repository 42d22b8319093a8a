"""A device that has gone silent must not pass for a cure.

::

    rate   10 10 10 10  0  0  0  9
                        ^^^^^^^ silent
"""

from statistics import median

import numpy as np

from tussis.basics.dsp import Array
from tussis.measures.sessions import Sessions, is_enough

NEAR_DAYS = 7
#: A silence has under this share of the coughs to be expected, and ends above the second.
SILENT, NO_LONGER_SILENT = 0.02, 0.1
#: Coughs that the week before must have had, and that the session should have had.
LEAST_EXPECTED = 40


def silent(sessions: Sessions, exposure: Array) -> Array:
    """The sessions from a sudden drop to almost nothing, for as long as that lasts.

    `exposure` is each one's hours, weighted by the daily rhythm.
    """
    is_silent = np.zeros(len(sessions), bool)
    rates = sessions.count / exposure
    # A few minutes are recorded because someone is coughing, and set no level.
    sets_a_level = is_enough(sessions.length)
    week_start = sessions.day.searchsorted(sessions.day - NEAR_DAYS)
    level_before = None  # the present silence
    for at in range(1, len(sessions)):
        week = slice(week_start[at], at)
        if level_before is None and rates[at] < SILENT * rates[week].max(initial=0):
            level = median(rates[week][sets_a_level[week]].tolist() or [0])
            fewest = min(level * exposure[at], sessions.count[week].sum())
            if rates[at] < SILENT * level and fewest >= LEAST_EXPECTED:
                level_before = level
        elif level_before is not None and rates[at] >= NO_LONGER_SILENT * level_before:
            level_before = None
        is_silent[at] = level_before is not None
    return is_silent

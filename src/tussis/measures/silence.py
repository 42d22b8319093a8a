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
#: It also ends at a session with so many coughs, beside which it was under that second share,
#: since the cough may truly have fallen while the device was dead.
HEARD_AGAIN = 10
#: Or at this share of the lowest that they have been heard at, as when a bad week is over.
AS_BEFORE = 0.5
#: Coughs that the week before must have had, and that the silent sessions together should have had.
LEAST_EXPECTED = 40
#: Over a longer gap a cough can truly fall that far, so only none at all, of so many, is a silence.
LEAST_EXPECTED_AFTER_A_GAP = 200


def silent(sessions: Sessions, exposure: Array) -> Array:
    """The sessions from a sudden drop to almost nothing, for as long as that lasts.

    `exposure` is each one's hours, weighted by the daily rhythm.
    """
    is_silent, at = np.zeros(len(sessions), bool), 1
    rates = sessions.count / exposure
    could_begin = rates < SILENT * np.maximum.accumulate(rates)
    while at < len(sessions):
        length = 0
        if could_begin[at]:
            is_heard = is_enough(sessions.length[:at]) & ~is_silent[:at]
            lowest = _lowest_level(rates[:at][is_heard].tolist())
            length = _length_of_silence(sessions, exposure, at, lowest)
        is_silent[at : at + length] = True
        at += length + 1
    return is_silent


def is_heard_after(silence: Sessions, others: Sessions) -> bool:
    """Whether a later session that is no part of the course, as at other hours, ends a silence."""
    rate = silence.count.sum() / silence.length.sum()
    is_far_over = NO_LONGER_SILENT * others.count / others.length > rate
    is_later = others.order > silence.order[-1]
    return bool((is_later & is_far_over & (others.count >= HEARD_AGAIN)).any())


def _lowest_level(rates: list[float]) -> float:
    """The lowest median of three in a row that has coughs."""
    medians = (median(rates[at : at + 3]) for at in range(len(rates) - 2))
    return min(filter(None, medians), default=np.inf)


def _length_of_silence(sessions: Sessions, exposure: Array, at: int, lowest: float) -> int:
    """The number of sessions in one that begins at a session, or 0 if none does."""
    rates = sessions.count / exposure
    # A few minutes are recorded because someone is coughing, and set no level.
    earlier = np.flatnonzero(is_enough(sessions.length[:at]))
    week = earlier[sessions.day[earlier] >= sessions.day[at] - NEAR_DAYS]
    if len(week):
        setting, share, least_expected = week, SILENT, LEAST_EXPECTED
    else:
        setting, share, least_expected = earlier[-1:], 0.0, LEAST_EXPECTED_AFTER_A_GAP
    if sessions.count[setting].sum() < LEAST_EXPECTED:
        return 0
    level = median(rates[setting].tolist())
    if rates[at] > share * level:
        return 0
    counted, heard = sessions.count[at:].cumsum(), exposure[at:].cumsum()
    rate_until = np.append(np.inf, (counted / heard)[:-1])
    is_credible = (NO_LONGER_SILENT * rates[at:] > rate_until) | (rates[at:] >= AS_BEFORE * lowest)
    is_mended = (sessions.count[at:] >= HEARD_AGAIN) & is_credible
    is_back = rates[at:] >= NO_LONGER_SILENT * level
    length = int(np.append(is_back | is_mended, True).argmax())
    counted, expected = counted[:length], level * heard[:length]
    return length if ((expected >= least_expected) & (counted <= share * expected)).any() else 0

"""The typical rate of some sessions against that of others, in like hours, by medians."""

from statistics import median_high, median_low
from typing import NamedTuple

import numpy as np

from tussis.basics.dsp import Array
from tussis.measures.sessions import Sessions

#: Of a session's time, that must be in hours of the clock which the reference has heard.
LEAST_SHARED = 0.25
_PRIOR_COUGHS = 10.0  # that draw each hour's rate to the reference's mean


def rates_like(sessions: Sessions, chosen: Array, reference: Array) -> Array:
    """Each chosen session's rate, had it been at the reference's hours, or else NaN.

    This is indirect standardisation: the count over that which the reference would have had.
    """
    hours = sessions.hours[reference].sum(axis=0)
    counts = sessions.counts[reference].sum(axis=0)
    mean = (counts.sum() + 0.5) / hours.sum()
    by_hour = mean * (counts + _PRIOR_COUGHS) / (mean * hours + _PRIOR_COUGHS)
    is_shared = hours > 0
    expected = sessions.hours[chosen] @ (by_hour * is_shared)
    observed = sessions.counts[chosen] @ is_shared
    is_enough = sessions.hours[chosen] @ is_shared >= LEAST_SHARED * sessions.length[chosen]
    return np.where(is_enough, mean * observed / np.maximum(expected, 1e-9), np.nan)


class Levels(NamedTuple):
    """Rates an hour. Of two middle values, each is the one that makes a rise look smaller."""

    earlier: float
    later: float


def levels(sessions: Sessions, earlier: Array, later: Array) -> Levels | None:
    """None with under two sessions on either side, so that one day never decides."""
    if len(earlier) < 2 or len(later) < 2:
        return None
    rates = rates_like(sessions, np.append(earlier, later), reference=earlier).tolist()
    later_rates = [rate for rate in rates[len(earlier) :] if rate >= 0]
    if len(later_rates) < 2:
        return None
    return Levels(median_high(rates[: len(earlier)]), median_low(later_rates))

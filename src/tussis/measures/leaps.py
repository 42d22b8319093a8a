"""One recording far above the course raises no alert, and yet may be the start of a rise.

::

    rate    3  3  3 45  51        stands: what came next was high too
    rate    3  3  3 45   2        stands if that was an hour, and is over if it was a day
"""

from typing import NamedTuple

import numpy as np

from tussis.measures.following import Followed
from tussis.measures.sessions import is_enough
from tussis.measures.silence import NEAR_DAYS

#: A leap is to so many times the course as it was known before, and to so many an hour more.
LEAP, LEAST_LEAP = 4, 3
#: It is as far above one of so many sessions before it, since the course can lag behind them.
LATELY = 3


class Leap(NamedTuple):
    day: int
    #: Its plain count an hour.
    rate: float
    #: Whether half as long again has been recorded since, and was high too.
    is_confirmed: bool


def standing_leap(followed: Followed) -> Leap | None:
    """The first in the last week of sessions that the latest ones do not show to be over."""
    if followed.window is None:
        return None
    sessions, observed = followed.sessions, followed.observations
    is_recent = (sessions.day > sessions.day[-1] - NEAR_DAYS) & is_enough(sessions.length)
    is_recent[: followed.window.stop] = False
    for at in np.flatnonzero(is_recent).tolist():
        lately = float(observed.rate[max(0, at - LATELY) : at].min())
        if not is_far_above(observed.rate[at], lately):
            continue
        before = max(lately, float(np.exp(followed.course.as_known.at(at - 1).quantile(0.5))))
        if not is_far_above(observed.rate[at], before):
            continue
        since = _latest_rate(followed, after=at, hours=sessions.length[at] / 2)
        if since is None or since > np.sqrt(before * observed.rate[at]):
            rate = float(sessions.count[at] / sessions.length[at])
            return Leap(int(sessions.day[at]), rate, is_confirmed=since is not None)
    return None


def is_far_above(rate: float, before: float) -> bool:
    return bool(rate > max(LEAP * before, before + LEAST_LEAP))


def _latest_rate(followed: Followed, after: int, hours: float) -> float | None:
    """Of as many of the last sessions as make up some hours. None if too few follow `after`."""
    is_long_enough = followed.sessions.length[:after:-1].cumsum() >= hours
    if not is_long_enough.any():
        return None
    latest = slice(-1 - int(is_long_enough.argmax()), None)
    observed = followed.observations
    return float(observed.count[latest].sum() / observed.exposure[latest].sum())

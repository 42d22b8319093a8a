"""The false alarms in each session, by the random samples that reviewers have heard."""

from typing import NamedTuple

import numpy as np

from tussis.basics.dsp import Array
from tussis.measures.sessions import Sessions

LEAST_SAMPLE = 20  # reviews drawn at random, before they correct a rate
#: Days either side for which a sample speaks. As coughs fall and false alarms do not, the share
#: that is real falls too, so far days do not count.
SAMPLE_REACH = 7


class Correction(NamedTuple):
    #: The false alarms that remain in each session's count.
    false_alarms: Array
    #: A column for each sample: how far each session's false alarms move with its standard error.
    errors: Array


def nearest_samples(day: Array, right: Array, wrong: Array) -> tuple[Array, Array]:
    """For each day, the size of the nearest sample that is large enough, and its false share.

    `right` and `wrong` are the verdicts drawn at random on each. The size is 0 where there is none.
    """
    size, false_share = np.zeros((2, len(day)))
    if (right + wrong).sum() < LEAST_SAMPLE:
        return size, false_share
    days_apart = np.abs(np.subtract.outer(day, day))
    for reach in range(SAMPLE_REACH, -1, -1):
        heard = (days_apart <= reach) @ (right + wrong)
        false = (days_apart <= reach) @ wrong
        is_enough = heard >= LEAST_SAMPLE
        size[is_enough] = heard[is_enough]
        false_share[is_enough] = false[is_enough] / heard[is_enough]
    return size, false_share


def samples_near(sessions: Sessions) -> tuple[Array, Array]:
    return nearest_samples(sessions.day, sessions.right, sessions.wrong)


def spans_the_change(sessions: Sessions, at_baseline: Array) -> bool:
    """Whether samples speak for the baseline and for later days. One side alone makes a change."""
    size, _ = samples_near(sessions)
    is_beyond_reach = sessions.day > sessions.day[at_baseline[-1]] + SAMPLE_REACH
    was_drawn_later = (sessions.right + sessions.wrong)[is_beyond_reach].sum() >= LEAST_SAMPLE
    return bool(size[at_baseline].any() and (size[-1] or was_drawn_later))


def correction_of(sessions: Sessions) -> Correction:
    """Between and after the samples, the false alarms an hour go on as they were."""
    size, false_share = samples_near(sessions)
    is_sampled = size > 0
    rough_share = (false_share * size + 1) / (size + 2)
    share_error = np.sqrt(rough_share * (1 - rough_share) / size.clip(1))

    def in_each_session(share: Array) -> Array:
        an_hour = (sessions.unreviewed * share / sessions.length)[is_sampled]
        carried = np.interp(sessions.order, sessions.order[is_sampled], an_hour) * sessions.length
        return np.minimum(carried, sessions.unreviewed)

    # Sessions in the same fortnight are taken to rest on the same sample.
    _, fortnight = np.unique(
        (sessions.day - sessions.day[0]) // (2 * SAMPLE_REACH), return_inverse=True
    )
    errors = in_each_session(share_error)[:, None] * np.eye(fortnight.max() + 1)[fortnight]
    return Correction(in_each_session(false_share), errors)

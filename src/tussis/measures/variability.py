"""How one person's counts vary: from hour to hour, from session to session, and over weeks.

`hours` and `counts` are as in `Sessions`. What is returned for a session uses none after it, except
in `exposure`.
"""

import numpy as np

from tussis.basics.dsp import Array

USUAL_BURSTINESS, USUAL_BURSTINESS_WEIGHT = 4.0, 10
USUAL_SPREAD, USUAL_SPREAD_WEIGHT = 0.3, 3
NEIGHBOURS = 8  # days apart at most
#: Untreated people's log rates differ by 0.44 a day apart, and by 0.79 ten days apart. With a
#: spread of 0.26, a drift of this size, and this memory in days, gives both.
DRIFT, MEMORY = 0.82, 22.0
_BLOCK, _RHYTHM_PRIOR = 3, 10.0  # hours that share a level, and coughs that draw it to the mean


def burstiness(hours: Array, counts: Array, bouts: Array) -> Array:
    """A count's variance over its mean, from the differences between neighbouring full hours.

    With few of those, the mean size m of a bout stands in: geometric sizes give 2m - 1.
    """
    is_full = np.abs(hours[:, :24] - 1) < 0.1
    is_pair = is_full & np.roll(is_full, 1, axis=1)
    this_hour = counts[:, :24] * is_pair
    hour_before = np.roll(counts[:, :24], 1, axis=1) * is_pair
    squares = np.square(this_hour - hour_before).sum(axis=1).cumsum()
    sums = (this_hour + hour_before).sum(axis=1).cumsum()
    measured = squares / np.maximum(sums, 1)
    # Each hour is in two pairs.
    measured_weight = (this_hour + hour_before > 0).sum(axis=1).cumsum() / 2

    coughs_in_bouts = (counts.sum(axis=1) * ~np.isnan(bouts)).cumsum()
    usual_size = (USUAL_BURSTINESS + 1) / 2
    bout_size = (coughs_in_bouts + usual_size) / (np.nancumsum(bouts) + 1)
    from_bouts = 2 * bout_size - 1

    weighted = measured_weight * measured + USUAL_BURSTINESS_WEIGHT * from_bouts
    return np.maximum(1, weighted / (measured_weight + USUAL_BURSTINESS_WEIGHT))


def spread(day: Array, hours: Array, counts: Array, burstiness: Array) -> tuple[Array, Array]:
    """The SD of the log rate between sessions, and its degrees of freedom.

    It comes from the steps between neighbours, in the hours that they share.
    """
    shared_hours = np.minimum(hours[1:], hours[:-1])
    rates = counts / np.maximum(hours, 1e-9)
    # As so many counts that do not come in bursts.
    later = (rates[1:] * shared_hours).sum(axis=1) / burstiness[1:]
    earlier = (rates[:-1] * shared_hours).sum(axis=1) / burstiness[1:]
    counting_variance = 1 / (later + 0.5) + 1 / (earlier + 0.5)
    squared_step = np.log((later + 0.5) / (earlier + 0.5)) ** 2
    # A true jump is no measure of the usual step.
    squared_step = np.minimum(squared_step, 1.2 + 6 * counting_variance)

    # A sparse pair is mostly chance, and says little. Pairs share sessions, hence two thirds.
    usual_step = 2 * USUAL_SPREAD**2
    weight = 2 / 3 * (usual_step / (usual_step + counting_variance)) ** 2
    weight *= (np.diff(day) <= NEIGHBOURS) & (later + earlier > 0)

    excess = np.append(0, (weight * (squared_step - counting_variance)).cumsum())
    squares = np.maximum(0, excess / 2) + USUAL_SPREAD_WEIGHT * USUAL_SPREAD**2
    freedom = USUAL_SPREAD_WEIGHT + np.append(0, weight.cumsum())
    return np.sqrt(squares / freedom), freedom


def wandering(days_apart: float) -> float:
    """The SD of the change in an untreated person's underlying log rate."""
    return float(DRIFT * np.sqrt(2 * (1 - np.exp(-days_apart / MEMORY))))


def exposure(hours: Array, counts: Array) -> Array:
    """Each session's hours, weighted by the person's daily rhythm. Only charts use it."""
    starts = np.arange(0, 25, _BLOCK)
    block_hours = np.add.reduceat(hours, starts, axis=1)
    block_counts = np.add.reduceat(counts, starts, axis=1)
    rhythm = np.ones(len(starts))
    for _ in range(12 if len(hours) else 0):  # a Poisson model, by session and by block
        level = block_counts.sum(axis=1) / (block_hours @ rhythm)
        rhythm = (block_counts.sum(axis=0) + _RHYTHM_PRIOR) / (level @ block_hours + _RHYTHM_PRIOR)
        rhythm /= np.average(rhythm, weights=block_hours.sum(axis=0))
    return block_hours @ rhythm

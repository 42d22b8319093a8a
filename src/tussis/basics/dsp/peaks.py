"""Peak picking."""

import numpy as np

from tussis.basics.dsp import Array


def peaks(curve: Array, distance: int, floor: float) -> Array:
    """Indices of the values at or above `floor` that top all others closer than `distance`.

    Of equal values the first wins. The decision is local, so it is the same in any chunk that
    holds `distance` values either side.

    >>> peaks(np.array([0, 5, 0, 4, 0, 0, 3, 3, 0, 0, 1]), distance=3, floor=2).tolist()
    [1, 6]
    """
    at = np.flatnonzero(curve >= floor)
    padded = np.pad(curve.astype(np.float64), distance, constant_values=-np.inf)
    for step in range(1, distance):
        height = curve[at]
        at = at[(height > padded[at + distance - step]) & (height >= padded[at + distance + step])]
    return at

"""Motion on an even clock."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tussis.basics.dsp import Array

RATE = 50  # Hz, as in CoughBuddy's earbuds
_GAP = 0.1  # seconds without a reading, or three of the sensor's own steps if that is longer


@dataclass(frozen=True)
class Motion:
    #: By sensor, steps by three axes, NaN where there is no data. In degrees a second, or in g.
    sensors: Mapping[str, Array]
    #: The time in the audio of the first step.
    offset: float = 0.0
    warnings: tuple[str, ...] = ()


def regularise(times: Array, values: Array) -> Array:
    """From sorted readings at any times to `RATE`, starting at time 0.

    Each step is the mean over its own interval, so that a fast sensor's vibration cannot alias.
    """
    steps = np.arange(max(0, int(times[-1] * RATE)) + 1) / RATE
    edges = np.clip(np.append(steps, steps[-1] + 1 / RATE) - 0.5 / RATE, times[0], times[-1])
    intervals, widths = np.diff(times), np.diff(edges)
    even = np.full((len(steps), values.shape[1]), np.nan, np.float32)
    for axis, column in enumerate(values.T):
        if np.median(intervals) >= 0.9 / RATE:
            even[:, axis] = np.interp(steps, times, column)
        else:
            area = np.append(0, np.cumsum(intervals * (column[1:] + column[:-1]) / 2))
            even[:, axis] = np.diff(np.interp(edges, times, area)) / np.maximum(widths, 1e-9)
    around = intervals[np.clip(np.searchsorted(times, steps) - 1, 0, len(intervals) - 1)]
    even[(widths <= 0) | (around > max(_GAP, 3 * np.median(intervals)))] = np.nan
    return even

"""Telling steady background from sound in which something happens, at very little cost."""

from functools import cache

import numpy as np

from tussis.basics.dsp import Array, Samples
from tussis.basics.dsp.framing import frames
from tussis.basics.dsp.spectral.spectra import band_power

WINDOW = 256  # samples heard in each step; a cough lasts several steps
_EDGES = (125, 500, 1000, 1600, 2400, 3400, 4800, 7600)  # Hz
NOW, BEFORE = 3, 20  # steps that are compared
HOLD, LEAD = 40, 8  # steps after a rise, and before it, that count with it
SILENCE = 1e-16


@cache
def bank(rate: int) -> Array:
    band = np.searchsorted(_EDGES, np.fft.rfftfreq(WINDOW, 1 / rate), side="right")
    return (band[:, None] == np.arange(1, len(_EDGES))).astype(np.float32)


def eventful(samples: Samples, rate: int, step: int, rise_db: float) -> Array:
    """For each step, whether some band rises this far above its recent mean, there or nearby.

    It is blind to level. It needs 63 steps before the one in question, and 8 after.

    >>> sound = np.ones(200 * 800, np.float32)
    >>> sound[100 * 800 + 128] = 9
    >>> np.flatnonzero(eventful(sound, 16_000, 800, rise_db=5.5)[63:])[[0, -1]] + 63
    array([ 92, 142])
    """
    power = band_power(frames(samples, WINDOW, step), bank(rate))
    past = np.pad(power, ((NOW + BEFORE - 1, 0), (0, 0)))

    def mean(first: int, count: int) -> Array:
        return np.mean([past[at : at + len(power)] for at in range(first, first + count)], axis=0)

    rises = (mean(BEFORE, NOW) > 10 ** (rise_db / 10) * mean(0, BEFORE) + SILENCE).any(axis=1)
    return np.convolve(rises, np.ones(LEAD + 1 + HOLD))[LEAD:][: len(power)] > 0

"""Whether a recording seems to hold two people's coughs. That is a question, and drops nothing."""

import numpy as np

from tussis.basics.dsp import Array, Samples
from tussis.detection.detectors import voiceprint

_NEW_FIT = 3.0  # seconds since the last cough
_MOST_FITS = 120
_LEAST_FITS = 4  # of each person
_LEAST_SHARE = 0.15
#: By what share the fits of each group are nearer than those of the two. Chosen on folds 1 to 4.
LEAST_CONTRAST = 0.3


class Coughers:
    """Hears the first cough of each fit, and keeps a thinned sample of them, in memory alone."""

    def __init__(self) -> None:
        self._prints: list[Array] = []
        self._last, self._fits, self._every = -np.inf, 0, 1

    def wants(self, start: float) -> bool:
        """Tell it of every cough, in order."""
        is_new_fit, self._last = start - self._last > _NEW_FIT, start
        self._fits += is_new_fit
        return is_new_fit and (self._fits - 1) % self._every == 0

    def hear(self, sound: Samples) -> None:
        self._prints.append(voiceprint.of_sound(sound))
        if len(self._prints) == _MOST_FITS:
            self._prints, self._every = self._prints[::2], 2 * self._every

    @property
    def seem_two(self) -> bool:
        return contrast(np.array(self._prints)) >= LEAST_CONTRAST


def contrast(prints: Array) -> float:
    """Of the two groups into which voiceprints fall best. It is 0 if either would be too small."""
    least = max(_LEAST_FITS, _LEAST_SHARE * len(prints))
    if len(prints) < 2 * least:
        return 0.0
    centred = prints - prints.mean(axis=0)
    in_first = centred @ np.linalg.svd(centred, full_matrices=False)[2][0] > 0
    for _ in range(10):  # k-means, from that start
        if min(in_first.sum(), (~in_first).sum()) < least:
            return 0.0
        first, second = prints[in_first].mean(axis=0), prints[~in_first].mean(axis=0)
        in_first = (prints - (first + second) / 2) @ (first - second) > 0
    apart = np.square(prints[:, None] - prints).sum(axis=2)
    within = [
        apart[np.ix_(group, group)][np.triu_indices(group.sum(), 1)].mean()
        for group in (in_first, ~in_first)
    ]
    between = apart[np.ix_(in_first, ~in_first)].mean()
    return float(1 - max(within) / between)

"""Divide-and-conquer clustering by correlation, for more vectors than a classifier can take."""

from dataclasses import dataclass

import numpy as np

from tussis.basics.dsp import Array

_SUBSET = 500


def _unit(rows: Array) -> Array:
    """Scaled so that a dot product is Pearson's correlation."""
    centred = rows - rows.mean(axis=1, keepdims=True)
    return (centred / (np.linalg.norm(centred, axis=1, keepdims=True) + 1e-12)).astype(np.float32)


@dataclass(frozen=True)
class Clusters:
    """Centres and sizes are all that is kept, and all that is needed to take in more data."""

    centres: Array
    sizes: Array

    @classmethod
    def empty(cls, width: int) -> "Clusters":
        return cls(np.empty((0, width), np.float32), np.empty(0, np.int64))

    def add(self, vectors: Array, correlation: float) -> "Clusters":
        """A subset at a time: its vectors join the clusters so far, and the rest form new ones."""
        room = (0, len(vectors))
        sums = np.pad(self.centres.astype(np.float64) * self.sizes[:, None], (room, (0, 0)))
        units = np.pad(_unit(self.centres), (room, (0, 0)))
        sizes, count = np.pad(self.sizes, room), len(self.sizes)
        for at in range(0, len(vectors), _SUBSET):
            subset = vectors[at : at + _SUBSET]
            unit, home = _unit(subset), np.full(len(subset), -1)
            if count:
                similar = unit @ units[:count].T
                best = similar.argmax(axis=1)
                home = np.where(similar[np.arange(len(best)), best] >= correlation, best, -1)
            alike = unit @ unit.T >= correlation
            for seed in np.flatnonzero(home < 0):
                if home[seed] < 0:
                    home[alike[seed] & (home < 0)] = home[seed] = count
                    count += 1
            np.add.at(sums, home, subset)
            np.add.at(sizes, home, 1)
            units[home] = _unit(sums[home])
        return Clusters((sums[:count] / sizes[:count, None]).astype(np.float32), sizes[:count])

    def largest(self, count: int) -> "Clusters":
        kept = np.argsort(-self.sizes, kind="stable")[:count]
        return Clusters(self.centres[kept], self.sizes[kept])

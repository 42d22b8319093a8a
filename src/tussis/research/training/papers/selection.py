"""Choosing features by what they tell about the class."""

import numpy as np

from tussis.basics.dsp import Array

BINS = 12


def quantise(rows: Array) -> Array:
    """Each column as `BINS` equally filled levels."""
    edges = np.quantile(rows, np.arange(1, BINS) / BINS, axis=0)
    return np.stack([np.searchsorted(e, c) for e, c in zip(edges.T, rows.T, strict=True)])


def mutual_information(levels: Array, classes: Array) -> float:
    """In bits, between two arrays of small whole numbers."""
    width = int(classes.max()) + 1
    joint = np.bincount(levels * width + classes, minlength=(levels.max() + 1) * width)
    p = joint.reshape(-1, width) / len(classes)
    independent = np.outer(p.sum(axis=1), p.sum(axis=0))
    return float((p[p > 0] * np.log2(p[p > 0] / independent[p > 0])).sum())


def information_gains(rows: Array, classes: Array) -> Array:
    return np.array([mutual_information(levels, classes) for levels in quantise(rows)])


def select_by_information(rows: Array, classes: Array, count: int) -> Array:
    """Greedily take the feature whose information, less its redundancy, is greatest.

    A feature's redundancy is the most information about the class that it shares with any one
    feature already taken.
    """
    levels = quantise(rows)
    own = information_gains(rows, classes)
    redundancy = np.full(len(own), -np.inf)
    taken = [int(own.argmax())]
    while len(taken) < min(count, len(own)):
        last = taken[-1]
        paired = np.array([mutual_information(x * BINS + levels[last], classes) for x in levels])
        redundancy = np.maximum(redundancy, own + own[last] - paired)
        new = own - redundancy
        new[taken] = -np.inf
        taken.append(int(new.argmax()))
    return np.array(taken)

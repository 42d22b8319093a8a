"""Principal components of spectrogram patches, as in Larson's cough model.

A patch is some frames by all bins. It is scaled to unit length, and its own mean is removed.
"""

import numpy as np

from tussis.basics.dsp import Array
from tussis.basics.dsp.framing import frames
from tussis.basics.dsp.spectral.features import TINY


def normalise(patches: Array) -> tuple[Array, Array, Array]:
    """Flattened patches, with the lengths and the means that were taken out of them."""
    flat = patches.reshape(len(patches), -1)
    norms = np.linalg.norm(flat, axis=1, keepdims=True)
    unit = flat / (norms + TINY)
    means = unit.mean(axis=1, keepdims=True)
    return unit - means, norms[:, 0], means[:, 0]


def fit_basis(patches: Array, count: int) -> Array:
    """The `count` strongest components, as components by frames by bins."""
    _, _, directions = np.linalg.svd(normalise(patches)[0], full_matrices=False)
    kept = directions[:count]
    signs = np.sign(kept[np.arange(len(kept)), np.abs(kept).argmax(axis=1)])
    return (kept * signs[:, None]).reshape(-1, *patches.shape[1:]).astype(np.float32)


def project(magnitude: Array, basis: Array) -> tuple[Array, Array]:
    """The weights and the residual of the patch that starts at each frame.

    The patches overlap almost wholly, so they are never built: each frame is projected once.
    """
    count, length, bins = basis.shape
    patches = len(magnitude) - length + 1
    by_frame = (magnitude @ basis.reshape(-1, bins).T).reshape(-1, count, length)
    raw = sum(by_frame[k : k + patches, :, k].astype(np.float64) for k in range(length))
    power = np.einsum("ij,ij->i", magnitude, magnitude).astype(np.float64)
    norms = np.sqrt(frames(power, length, 1).sum(axis=1)) + TINY
    means = frames(magnitude.sum(axis=1), length, 1).sum(axis=1) / norms / (length * bins)
    weights = raw / norms[:, None] - means[:, None] * basis.sum(axis=(1, 2))
    left = 1 - length * bins * means**2 - np.square(weights).sum(axis=1)
    return weights, np.sqrt(np.maximum(left, 0))

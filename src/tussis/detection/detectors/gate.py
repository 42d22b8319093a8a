"""`net`'s first stage: a small network that passes over whatever is plainly no symptom."""

from dataclasses import dataclass

import numpy as np

from tussis.basics.dsp import Array
from tussis.detection.detectors.model import Model

METHOD = "gate"
REACH = 3  # steps either side of one that passes, at which `net` may find an onset


@dataclass(frozen=True)
class Gate:
    model: Model

    def passes(self, log_mel: Array) -> Array:
        """For each step of `net`'s own input, whether a symptom may start there."""
        (logits,) = self.model.graphs[METHOD].run(None, {"log_mel": log_mel})[0]
        is_high = logits >= self.model.settings["least"]
        return np.convolve(is_high, np.ones(2 * REACH + 1))[REACH:-REACH] > 0

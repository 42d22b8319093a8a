"""The speech screen: whether anybody speaks in or around an event.

It hears a fixed window, all of which has arrived by the time that `net` reports an event live.
So a file and a microphone get the same answer. ::

    |------- 1.45 s -------|------ 1.35 s ------|
                           ^ the event's start
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from tussis.basics.dsp import Samples
from tussis.detection.detectors.model import Model, load_model
from tussis.detection.detectors.net import SETTINGS, log_mel

METHOD = "screen"
SHIPPED = Path(__file__).parents[2] / "models" / "screen.onnx"
BEFORE, AFTER = 1.45, 1.35  # seconds
LENGTH = round((BEFORE + AFTER) * SETTINGS.sample_rate)  # samples


@dataclass(frozen=True)
class SpeechScreen:
    model: Model
    reach: tuple[float, float] = (BEFORE, AFTER)

    def speech(self, window: Samples) -> float:
        """From 0 to 1, for `LENGTH` samples at 16 kHz."""
        edge, whole = SETTINGS.window // 2, window[:LENGTH]
        bands = log_mel(np.pad(whole, (edge, edge + LENGTH - len(whole))))[:-1]
        return float(self.model.graphs[METHOD].run(None, {"log_mel": bands[None]})[0][0])

    def passes(self, window: Samples) -> bool:
        """Whether it is sure that nobody speaks. A score that is no number does not pass."""
        return self.speech(window) < self.model.settings["most_speech"]


@cache
def load_screen() -> SpeechScreen:
    return SpeechScreen(load_model(SHIPPED))

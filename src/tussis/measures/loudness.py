"""Telling the person at the microphone from someone across the room, by how loud they are."""

import math
from dataclasses import dataclass

import numpy as np

from tussis.basics.dsp import Array, Samples
from tussis.basics.language import tr
from tussis.errors import UsageError
from tussis.events import Event

#: Seconds before an event that its background is taken from, along with the event itself.
BACKGROUND = 3.0
_FRAME = 0.05  # seconds
_SILENCE = 1e-12  # power, -120 dB


def level_and_height(sound: Samples, rate: int, seconds: float) -> tuple[float, float]:
    """Of the event that fills the last `seconds` of a sound, in dB.

    Its level is that of its loudest 50 ms, where 0 is a full-scale square wave. Its height is
    how far that is above the level that nine tenths of the whole sound exceed.

    >>> level_and_height(np.tile([1, -1], 200) * np.repeat([0.001, 0.1], [360, 40]), 200, 0.2)
    (-20.0, 40.0)
    """
    size = min(round(_FRAME * rate), len(sound))
    framed = sound[len(sound) % size :].reshape(-1, size)
    power = np.vecdot(framed, framed) / size - (framed @ np.full(size, 1 / size, np.float32)) ** 2
    powers = power.tolist()
    loudest = max(powers[-max(1, round(seconds / _FRAME)) :])
    level, floor = (
        10 * math.log10(max(p, _SILENCE)) for p in (loudest, sorted(powers)[len(powers) // 10])
    )
    return round(level, 1), round(max(0.0, level - floor), 1)


@dataclass(frozen=True)
class LevelLimits:
    """The least level and height, in dB, of an event that counts. None sets no limit."""

    min_level: float | None = None
    min_height: float | None = None

    def __post_init__(self) -> None:
        if self.min_level is not None and not -120 <= self.min_level <= 0:
            raise UsageError(
                tr(
                    "the least level is -120 to 0 dB, such as -35, not {min_level}",
                    min_level=self.min_level,
                )
            )
        if self.min_height is not None and not 0 <= self.min_height <= 120:
            raise UsageError(
                tr(
                    "the least height is 0 to 120 dB, such as 25, not {min_height}",
                    min_height=self.min_height,
                )
            )

    def admits(self, event: Event) -> bool:
        if event.level is None or event.height is None:
            return True
        return not self.is_too_faint(event.level, event.height)

    def is_too_faint(self, level: float | Array, height: float | Array) -> bool | Array:
        """An event that was not measured, and so is NaN, never is."""
        least_level = -math.inf if self.min_level is None else self.min_level
        return (level < least_level) | (height < (self.min_height or 0))

"""The two axes of a course's chart: days across, and a logarithmic scale up."""

import math
from collections.abc import Collection
from dataclasses import dataclass

WIDTH, HEIGHT = 720, 282
LEFT, RIGHT, TOP, BOTTOM = 76, 690, 28, 228
#: The scale spans at least this ratio, so that a level course looks level, and at most the second.
LEAST_SPAN, MOST_SPAN = 6.0, 2000.0
_MARGIN = 1.15
_ZERO_ROW = 24  # the height that is kept below the scale for rates of nothing
_MOST_TICKS = 6


@dataclass(frozen=True)
class DayAxis:
    first: int
    last: int

    def x(self, day: float) -> float:
        share = (day - self.first + 0.5) / (self.last - self.first + 1)
        return round(LEFT + 4 + share * (RIGHT - LEFT - 8), 1)

    @property
    def ticks(self) -> range:
        days = self.last - self.first + 1
        step = next((step for step in (1, 2, 3, 7, 14, 28) if days / step <= 6), days // 5)
        return range(self.first + -self.first % step, self.last + 1, step)


@dataclass(frozen=True)
class LogAxis:
    low: float
    high: float
    has_zero: bool

    @classmethod
    def around(cls, values: Collection[float], wished: Collection[float] = ()) -> "LogAxis":
        """It holds the `values`, and those `wished` for that are within twice as far."""
        positive = [value for value in values if value > 0] or [1.0]
        low, high = min(positive), max(positive)
        low = max(min([low, *wished]), low / 2) / _MARGIN
        high = min(max([high, *wished]), high * 2) * _MARGIN
        widening = math.sqrt(max(1, LEAST_SPAN * low / high))
        return cls(max(low / widening, high / MOST_SPAN), high * widening, has_zero=0 in values)

    def y(self, value: float) -> float:
        """What is under the scale goes on through any row for nothing, down to the axis."""
        if value <= 0:
            return BOTTOM
        bottom = BOTTOM - _ZERO_ROW * self.has_zero
        share = math.log(value / self.low) / math.log(self.high / self.low)
        return round(min(bottom - min(share, 1) * (bottom - TOP), BOTTOM), 1)

    @property
    def break_y(self) -> float | None:
        return BOTTOM - _ZERO_ROW / 2 if self.has_zero else None

    @property
    def ticks(self) -> list[float]:
        powers = range(math.floor(math.log10(self.low)), math.ceil(math.log10(self.high)) + 1)
        for steps in ((1, 2, 3, 5), (1, 2, 5), (1, 3), (1,)):
            round_numbers = (round(step * 10.0**power, 9) for power in powers for step in steps)
            ticks = [value for value in round_numbers if self.low <= value <= self.high]
            if len(ticks) <= _MOST_TICKS - (len(steps) > 3):
                break
        return [0, *ticks] if self.has_zero else ticks

"""Where sound comes from. Every source yields `Block`s."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

from tussis.basics.dsp import Samples

STDIN = "-"
MIN_RATE, MAX_RATE = 8_000, 384_000  # Hz


@dataclass(frozen=True, slots=True)
class Block:
    """Samples by channels, at full scale 1. A block that starts late leaves a gap before it."""

    start: float  # seconds
    samples: Samples
    rate: int

    @property
    def end(self) -> float:
        return self.start + len(self.samples) / self.rate


@dataclass(frozen=True, slots=True)
class Pause:
    """A live source has no sound up to this time. It lets what came before be finished now."""

    end: float


class Source(Protocol):
    name: str
    #: What was wrong with the sound, without its name. Complete once `blocks` is exhausted.
    warnings: list[str]

    def blocks(self) -> Iterator[Block | Pause]: ...


def rate_problem(rate: float) -> str | None:
    if MIN_RATE <= rate <= MAX_RATE:
        return None
    return f"a sample rate of {rate:g} Hz is outside the supported {MIN_RATE} to {MAX_RATE} Hz"

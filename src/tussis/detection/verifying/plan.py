"""One recording, cut into stretches to listen to. Times are milliseconds from its start.

::

    activity   ___/\\______/\\/\\___________________/\\____
    detected      |          |
    stretches  ..|counted|counted|.....|.....|doubtful|..        . = passed over
"""

import hashlib
import json
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass
from enum import IntEnum
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tussis.basics.dsp import Array
from tussis.events import Label, subtract

_PASSED_OVER_MS = 5000  # about as long as each such stretch is
#: Seconds of what is passed over that a whole count hears, at least.
LEAST_SAMPLE = 60


class Kind(IntEnum):
    COUNTED = 0  # the detector counted a cough in it
    DOUBTFUL = 1
    PASSED_OVER = 2


class Mark(NamedTuple):
    start: int
    end: int
    label: str


class Stretch(NamedTuple):
    start: int
    end: int
    kind: Kind

    @property
    def seconds(self) -> float:
        return (self.end - self.start) / 1000


@dataclass(frozen=True)
class Plan:
    #: The SHA-256 of the file.
    digest: str
    duration: int
    #: The time that has sound, and the parts of it that are played.
    covered: Sequence[tuple[int, int]]
    played: Sequence[tuple[int, int]]
    #: The detector's events, in order, and the model that found them.
    detected: Sequence[Mark]
    model: str
    #: As `Excerpts` takes it.
    seek_lag: float | None
    #: The one that was counted, and so is played, from 1. None is the mix.
    channel: int | None = None

    def to_json(self) -> str:
        fields = asdict(self)
        if self.channel is None:  # so that release 1.0 can still read it
            del fields["channel"]
        return json.dumps(fields)

    @classmethod
    def from_json(cls, text: str) -> "Plan":
        fields = json.loads(text)
        spans = {name: list(map(tuple, fields[name])) for name in ("covered", "played")}
        return cls(**fields | spans | {"detected": [Mark(*mark) for mark in fields["detected"]]})

    @cached_property
    def played_stretches(self) -> list[Stretch]:
        return [
            Stretch(start, end, Kind.COUNTED if self.coughs_in(start, end) else Kind.DOUBTFUL)
            for start, end in self.played
        ]

    @cached_property
    def stretches(self) -> list[Stretch]:
        """In order. Every moment with sound is in just one."""
        passed_over = []
        for start, end in subtract(self.covered, self.played):
            count = max(1, round((end - start) / _PASSED_OVER_MS))
            edges = [round(start + (end - start) * part / count) for part in range(count + 1)]
            passed_over += [Stretch(a, b, Kind.PASSED_OVER) for a, b in pairwise(edges)]
        return sorted([*self.played_stretches, *passed_over])

    @cached_property
    def lots(self) -> Array:
        """For each stretch, a number that is random, but the same for this file at every call."""
        stream = hashlib.shake_256(self.digest.encode()).digest(8 * len(self.stretches))
        return np.frombuffer(stream, "<u8")

    @cached_property
    def _kinds(self) -> Array:
        return np.array([stretch.kind for stretch in self.stretches])

    def by_lot(self, kind: Kind) -> Iterator[tuple[int, Stretch]]:
        indices = np.flatnonzero(self._kinds == kind)
        for at in indices[self.lots[indices].argsort()]:
            yield int(self.lots[at]), self.stretches[at]

    @cached_property
    def least_sample(self) -> list[Stretch]:
        """The first minute by lot of what is passed over."""
        sample, seconds = [], 0.0
        for _, stretch in self.by_lot(Kind.PASSED_OVER):
            if seconds >= LEAST_SAMPLE:
                break
            sample.append(stretch)
            seconds += stretch.seconds
        return sample

    def seconds_of(self, kind: Kind) -> float:
        if kind == Kind.PASSED_OVER:
            covered, played = (
                sum(end - start for start, end in spans) for spans in (self.covered, self.played)
            )
            return (covered - played) / 1000
        return sum(stretch.seconds for stretch in self.played_stretches if stretch.kind == kind)

    def stretch_at(self, time: int) -> Stretch:
        """Or, in a gap, the one before."""
        return self.stretches[max(0, bisect_right(self.stretches, (time, self.duration + 1)) - 1)]

    def detected_in(self, start: int, end: int) -> Sequence[Mark]:
        return self.detected[
            bisect_left(self.detected, (start,)) : bisect_left(self.detected, (end,))
        ]

    def coughs_in(self, start: int, end: int) -> list[int]:
        return cough_starts(self.detected_in(start, end))


def cough_starts(marks: Iterable[Mark]) -> list[int]:
    return sorted(mark.start for mark in marks if mark.label == Label.COUGH)

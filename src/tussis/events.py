"""What was heard (`Event`), what is known to be there (`Annotation`), and when we listened."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from enum import StrEnum

Span = tuple[float, float]


class Label(StrEnum):
    """A symptom, or another person's cough. Each compares equal to its name as a string.

    Example:
        >>> Label.THROAT_CLEARING == "throat_clearing"
        True
    """

    COUGH = "cough"
    SNEEZE = "sneeze"
    SNIFFLE = "sniffle"
    THROAT_CLEARING = "throat_clearing"
    #: Only a reviewer, or a personal model that was taught whose cough is whose, says this.
    SOMEONE_ELSE = "someone else"


SYMPTOMS = (Label.COUGH, Label.SNEEZE, Label.SNIFFLE, Label.THROAT_CLEARING)


def symptom_of(label: Label) -> Label:
    """What the detector heard, whoever made it."""
    return Label.COUGH if label == Label.SOMEONE_ELSE else label


@dataclass(frozen=True, order=True, slots=True)
class Event:
    """One cough, or other symptom, that a detector found.

    Attributes:
        start: Seconds from the start of the recording.
        end: Likewise.
        label: The symptom.
        score: How sure the detector is, 0 to 1.
        verified: None unless motion was checked. Then it is True where the wearer's head moved
            with the cough, and False where there was no way to tell.
        level: That of its loudest 50 ms, in dB of full scale.
        height: How many dB that is above the background. Both are lower further away.
        unsure_whose: True for a cough that is counted, though it could be someone else's.

    Example:
        >>> event = tussis.detect("night.wav").events[0]
        >>> round(event.start), event.label == "cough"
        (4, True)
    """

    start: float
    end: float
    label: Label
    score: float
    verified: bool | None = None
    level: float | None = field(default=None, compare=False, kw_only=True)
    height: float | None = field(default=None, compare=False, kw_only=True)
    unsure_whose: bool | None = field(default=None, compare=False, kw_only=True)

    def _shifted(self, seconds: float) -> Event:
        return replace(self, start=round(self.start + seconds, 3), end=round(self.end + seconds, 3))


@dataclass(frozen=True, order=True, slots=True)
class Annotation:
    """One reference label, against which detections are scored or trained."""

    start: float
    end: float
    label: Label


def merge(spans: Iterable[Span]) -> tuple[Span, ...]:
    """Sort spans, join those that touch, and drop the empty ones.

    >>> merge([(4, 5), (0, 2), (1, 3), (7, 7)])
    ((0, 3), (4, 5))
    """
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and start <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], end))
        elif end > start:
            merged.append((start, end))
    return tuple(merged)


def subtract(spans: Iterable[Span], holes: Iterable[Span]) -> tuple[Span, ...]:
    """The parts of the spans that no hole covers.

    >>> subtract([(0, 10), (20, 30)], [(2, 3), (8, 25)])
    ((0, 2), (3, 8), (25, 30))
    """
    kept, cuts, first = [], merge(holes), 0
    for start, end in merge(spans):
        while first < len(cuts) and cuts[first][1] <= start:
            first += 1
        for index in range(first, len(cuts)):
            if cuts[index][0] >= end:
                break
            kept.append((start, cuts[index][0]))
            start = cuts[index][1]
        kept.append((start, end))
    return merge(kept)


def intersect(spans: Iterable[Span], others: Iterable[Span]) -> tuple[Span, ...]:
    """The parts of the spans that the others cover.

    >>> intersect([(0, 10), (20, 30)], [(8, 25)])
    ((8, 10), (20, 25))
    """
    whole = merge(spans)
    return subtract(whole, subtract(whole, others))


@dataclass(frozen=True, slots=True)
class Coverage:
    """The time really monitored in a recording that lasts `duration` seconds.

    ```text
    recording  |--------------------------|
    spans      |--------|     |-------|
    gaps                |-----|       |---|
    ```

    Attributes:
        spans: The start and end, in seconds, of each stretch that was heard.
        duration: In seconds, gaps included.

    Example:
        >>> Coverage(((0, 10), (15, 20)), duration=22).gaps
        ((10, 15), (20, 22))
    """

    spans: tuple[Span, ...]
    duration: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "spans", merge(self.spans))

    @property
    def seconds(self) -> float:
        """Seconds monitored: the denominator of every rate."""
        return sum(end - start for start, end in self.spans)

    @property
    def gaps(self) -> tuple[Span, ...]:
        """The time not monitored, where the count is unknown rather than zero."""
        edges = [0, *(edge for span in self.spans for edge in span), self.duration]
        return merge(zip(edges[::2], edges[1::2], strict=True))

    def within(self, start: float, end: float) -> float:
        """Seconds monitored between two times."""
        return sum(max(0.0, min(end, b) - max(start, a)) for a, b in self.spans)


def clock(seconds: float) -> str:
    """A time or a length for people.

    >>> clock(3725.4)
    '1:02:05'
    """
    minutes, whole = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{whole:02}"

"""What was found in some sound, in the form that a study stores."""

from dataclasses import dataclass, field
from typing import Literal

from tussis.events import Label

Kind = Literal["heard", "noisy", "clipped", "dead"]


@dataclass(frozen=True, slots=True)
class Detection:
    #: Its place in its recording, from 0. Sending one twice stores it once.
    number: int
    start_ms: int
    end_ms: int
    label: Label
    score: float
    near_miss: bool = False
    length: int = 0  # samples that the sketch stands for
    sketch: bytes | None = None
    clip: bytes | None = None
    level: float | None = None
    height: float | None = None
    verified: bool | None = None  # by head motion


@dataclass(frozen=True, slots=True)
class Stretch:
    kind: Kind
    start_ms: int
    end_ms: int


@dataclass(frozen=True)
class Origin:
    """What found the events."""

    method: str
    model: str
    version: str
    thresholds: dict[Label, float]
    basis: str | None


@dataclass
class Payload:
    origin: Origin
    detections: list[Detection] = field(default_factory=list)
    coverage: list[Stretch] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Recording:
    #: The SHA-256 of a file, or a random name for a live one. Its first characters are its key.
    digest: str
    name: str
    start_ms: int
    start_source: str
    #: What recorded it, as far as that can be told.
    device: str | None = None

"""What was found in some sound, in the form that a study stores."""

from dataclasses import dataclass, field
from typing import Literal

from tussis.events import Label

Kind = Literal["heard", "noisy", "clipped", "dead"]
#: How far a device's clock may run ahead of the study's.
CLOCKS_DIFFER_MS = 15 * 60_000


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
    screened: bytes | None = None
    personal: bool | None = None  # whether it counts, by the participant's personal model
    whose: str | None = None  # by that model too, if it was taught to tell


@dataclass(frozen=True, slots=True)
class Keep:
    """What is kept of each event besides its sketch."""

    #: Real sound, whatever it holds.
    clips: bool = False
    #: Real sound where nobody speaks.
    screened: bool = False


SKETCHES = Keep()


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
    #: Whether two people seem to cough in it.
    seems_shared: bool = False
    #: The one that was counted, from 1. None is the mix.
    channel: int | None = None


@dataclass(frozen=True)
class Recording:
    #: The SHA-256 of a file, or a random name for a live one. Its first characters are its key.
    digest: str
    name: str
    start_ms: int
    start_source: str
    #: What recorded it, as far as that can be told.
    device: str | None = None
    #: Its participant's zone, if its start was a plain clock time that was read in that.
    read_in: str | None = None
    #: The name of the phone's export that brought it.
    came_in: str | None = None

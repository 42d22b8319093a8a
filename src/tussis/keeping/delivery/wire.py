"""A delivery as JSON, checked. The API takes it, and a phone's export holds it."""

import datetime
import hashlib
import time
from typing import Annotated, Literal, Self

from pydantic import AwareDatetime, Base64Bytes, BaseModel, ConfigDict, Field, model_validator

from tussis.basics.formats.diaries import MAX_NOTE
from tussis.events import Label
from tussis.keeping.delivery.outbox import MAX_ITEMS
from tussis.keeping.delivery.payload import CLOCKS_DIFFER_MS, Detection, Origin, Payload, Stretch
from tussis.keeping.sketches import faithful
from tussis.keeping.sketches.basis import MAX_COMPONENTS
from tussis.measures.hours import to_ms

ID = r"^[\w-]{16,64}$"

Milliseconds = Annotated[
    int, Field(ge=0, le=2 * 366 * 86_400_000, description="From the recording's start.")
]
Name = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]*$")]
Number = Annotated[int, Field(ge=0, lt=10**9)]
Score = Annotated[float, Field(ge=0, le=1)]


class ClockError(ValueError):
    """A time that cannot be right."""


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid")


class _Span(_Strict):
    start_ms: Milliseconds
    end_ms: Milliseconds

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.end_ms < self.start_ms:
            raise ValueError("end_ms is before start_ms")
        return self


class Sketch(_Strict):
    """A sketch without phase. The size leaves no room for audio."""

    samples: Annotated[int, Field(ge=1024, le=32_000)]
    data: Base64Bytes

    @model_validator(mode="after")
    def _is_weights(self) -> Self:
        if len(self.data) not in range(10, 9 + 2 * MAX_COMPONENTS, 2):
            raise ValueError(f"data must be 8 bytes and then 1 to {MAX_COMPONENTS} weights")
        return self


class Event(_Span):
    number: Annotated[int, Field(ge=0, lt=10**9, description="Unique within the recording.")]
    label: Label
    score: Score
    near_miss: bool = False
    level: Annotated[float | None, Field(ge=-120, le=200, description="dB of full scale.")] = None
    height: Annotated[float | None, Field(ge=0, le=320, description="dB over background.")] = None
    sketch: Sketch | None = None
    screened: Annotated[
        Base64Bytes | None,
        Field(description="Real sound with no speech. It is dropped unless the study keeps such."),
    ] = None

    @model_validator(mode="after")
    def _is_screened_sound(self) -> Self:
        if self.screened is not None:
            faithful.check(self.screened)
        return self


class Coverage(_Span):
    """Time that was heard, or a flag over such time. An event outside heard time does not count."""

    kind: Literal["heard", "noisy", "clipped", "dead"] = "heard"


class Detector(_Strict):
    method: Name
    model: Name
    version: Name
    thresholds: Annotated[dict[Label, Score], Field(description="The symptoms listened for.")]
    basis: Annotated[
        str | None, Field(pattern=r"^[0-9a-f]{12}$", description="Of the sketches.")
    ] = None


class Morning(_Strict):
    """A diary entry. The date is that of the evening before."""

    date: datetime.date
    severity: Annotated[float | None, Field(ge=0, le=100)] = None
    note: Annotated[str | None, Field(max_length=MAX_NOTE, pattern=r"^[^\x00-\x1f]*$")] = None


class Remarks(_Strict):
    """All that the patient has said of a recording. The latest replaces any earlier."""

    made_ms: Annotated[int, Field(ge=1, lt=2**53)]
    verdicts: Annotated[
        dict[Number, Literal["rejected", "someone else"]], Field(description="By event.")
    ] = {}
    mornings: Annotated[list[Morning], Field(max_length=MAX_ITEMS)] = []


class Delivery(_Strict):
    name: Name
    start: AwareDatetime
    detector: Detector
    events: Annotated[list[Event], Field(max_length=MAX_ITEMS)] = []
    coverage: Annotated[list[Coverage], Field(max_length=MAX_ITEMS)] = []
    follows: Annotated[
        Number, Field(description="The study must already hold every event under this number.")
    ] = 0
    remarks: Remarks | None = None

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if not 2000 <= self.start.year < 2100:
            raise ClockError("start cannot be right; is the device's clock set?")
        latest = max([0, *(span.end_ms for span in (*self.events, *self.coverage))])
        if to_ms(self.start) + latest > 1000 * time.time() + CLOCKS_DIFFER_MS:
            raise ClockError("this is in the future; are the device's and server's clocks right?")
        if Label.COUGH not in self.detector.thresholds:
            raise ValueError("the detector's thresholds must include cough")
        if not self.detector.basis and any(event.sketch for event in self.events):
            raise ValueError("sketches need the detector's basis")
        return self

    def payload(self) -> Payload:
        detections = [
            Detection(
                **event.model_dump(exclude={"sketch", "screened"}),
                length=event.sketch.samples if event.sketch else 0,
                sketch=event.sketch.data if event.sketch else None,
                screened=event.screened,
            )
            for event in self.events
        ]
        coverage = [Stretch(**span.model_dump()) for span in self.coverage]
        return Payload(Origin(**self.detector.model_dump()), detections, coverage)


def digest_of(participant_id: int, id: str) -> str:
    """A device cannot name, and so cannot touch, another participant's recording or a file's."""
    return hashlib.sha256(f"device/{participant_id}/{id}".encode()).hexdigest()

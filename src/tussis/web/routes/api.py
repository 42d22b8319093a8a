"""The API for devices, version 1."""

import hashlib
from typing import Annotated, Literal, Self

from fastapi import APIRouter, Depends, HTTPException, Path, Request
from fastapi.security import HTTPBearer
from pydantic import AwareDatetime, Base64Bytes, BaseModel, ConfigDict, Field, model_validator

from tussis.delivery.outbox import MAX_ITEMS
from tussis.delivery.payload import Detection, Origin, Payload, Recording, Stretch
from tussis.events import Label
from tussis.measures.hours import to_ms
from tussis.sketches.basis import MAX_COMPONENTS
from tussis.study.storage import activity, recordings

# The gate checks the token. This only puts it into the description.
router = APIRouter(prefix="/api/v1", dependencies=[Depends(HTTPBearer(auto_error=False))])

Milliseconds = Annotated[
    int, Field(ge=0, le=2 * 366 * 86_400_000, description="From the recording's start.")
]
Name = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]*$")]
Score = Annotated[float, Field(ge=0, le=1)]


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


class Delivery(_Strict):
    name: Name
    start: AwareDatetime
    detector: Detector
    events: Annotated[list[Event], Field(max_length=MAX_ITEMS)] = []
    coverage: Annotated[list[Coverage], Field(max_length=MAX_ITEMS)] = []

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if not 2000 <= self.start.year < 2100:
            raise ValueError("start cannot be right; is the device's clock set?")
        latest = max([0, *(span.end_ms for span in (*self.events, *self.coverage))])
        if to_ms(self.start) + latest > recordings.now_ms() + recordings.CLOCKS_DIFFER_MS:
            raise ValueError("this is in the future; are the device's and server's clocks right?")
        if Label.COUGH not in self.detector.thresholds:
            raise ValueError("the detector's thresholds must include cough")
        if not self.detector.basis and any(event.sketch for event in self.events):
            raise ValueError("sketches need the detector's basis")
        return self


@router.put(
    "/recordings/{id}",
    status_code=204,
    responses={
        401: {"description": "Unknown or revoked token."},
        409: {"description": "The id belongs to a recording with another start or detector."},
        413: {"description": "Over 2 MB."},
    },
)
def deliver(
    request: Request,
    id: Annotated[
        str, Path(pattern=r"^[\w-]{16,64}$", description="Random, and chosen by the device.")
    ],
    delivery: Delivery,
) -> None:
    """Add events and coverage to a recording of the token's participant, creating it if it is new.

    Send anything as often as you like. An event is stored once by its number, and a span by its
    kind and start, with the latest end. The first delivery's name stands, and the later ones must
    have its start and detector. No time may be over 15 minutes ahead of the server's clock.
    Once the answer is 204, the delivery is on the server's disk.
    """
    device = request.state.device
    # A device cannot name, and so cannot touch, another participant's recording or an uploaded one.
    digest = hashlib.sha256(f"device/{device.participant_id}/{id}".encode()).hexdigest()
    found = Payload(
        Origin(**delivery.detector.model_dump()),
        [
            Detection(
                **event.model_dump(exclude={"sketch"}),
                length=event.sketch.samples if event.sketch else 0,
                sketch=event.sketch.data if event.sketch else None,
            )
            for event in delivery.events
        ],
        [Stretch(**span.model_dump()) for span in delivery.coverage],
    )
    with request.app.state.site.database.writing() as connection:
        recording = Recording(
            digest,
            delivery.name,
            to_ms(delivery.start),
            "clock",
            f"device {device.id}: {delivery.name}",
        )
        known = recordings.by_digest(connection, digest)
        if known and (difference := recordings.conflict(known, recording, found)):
            raise HTTPException(409, f"This id is taken by a recording with {difference}.")
        if not known:
            activity.log(
                connection, f"Device {device.id}", "began a recording", device.participant_id
            )
        recordings.append(connection, device.participant_id, recording, found)

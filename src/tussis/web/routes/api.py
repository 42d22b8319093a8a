"""The API for devices, version 1."""

from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Path, Request
from fastapi.security import HTTPBearer
from pydantic import BaseModel, Field

from tussis.basics.language import tr
from tussis.errors import LockedError
from tussis.keeping.delivery.wire import ID, Delivery
from tussis.study.adding.deliveries import Held, OutOfStepError
from tussis.study.adding.storing import TakenError

MOST_ASKED = 200  # recordings
# The gate checks the token. This only puts it into the description.
router = APIRouter(prefix="/api/v1", dependencies=[Depends(HTTPBearer(auto_error=False))])


@router.put(
    "/recordings/{id}",
    status_code=204,
    responses={
        401: {"description": "Unknown or revoked token."},
        409: {"description": "The id belongs to a recording with another start or detector."},
        412: {"description": "The study lacks what this follows, or has taken the night out."},
        413: {"description": "Over 2 MB."},
    },
)
def deliver(
    request: Request,
    id: Annotated[str, Path(pattern=ID, description="Random, and chosen by the device.")],
    delivery: Delivery,
) -> None:
    """Add events and coverage to a recording of the token's participant, creating it if it is new.

    Send anything as often as you like. An event is stored once by its number, and a span by its
    kind and start, with the latest end. The first delivery's name stands, and the later ones must
    have its start and detector. No time may be over 15 minutes ahead of the server's clock.
    Once the answer is 204, the delivery is on the server's disk.
    """
    try:
        request.app.state.site.study.additions.receive(request.state.device, id, delivery)
    except TakenError as error:
        raise HTTPException(409, f"This id is taken by a recording with {error}.") from error
    except OutOfStepError as error:
        raise HTTPException(412, tr("The study lacks the earlier part of this.")) from error
    except LockedError as error:  # so that even an old device keeps it, and tries again
        raise HTTPException(503, str(error)) from error


class Asked(BaseModel):
    ids: Annotated[list[Annotated[str, Field(pattern=ID)]], Field(max_length=MOST_ASKED)]


class Holdings(BaseModel):
    participant: str
    recordings: dict[str, Held]


@router.post("/held", responses={401: {"description": "Unknown or revoked token."}})
def held(request: Request, asked: Asked) -> Holdings:
    """How much of each recording the study has, so that a device can send the difference."""
    study, device = request.app.state.site.study, request.state.device
    code = study.people.with_id(device.participant_id).code
    return Holdings(participant=code, recordings=study.additions.held(device, asked.ids))


@router.get("/detector", responses={401: {"description": "Unknown or revoked token."}})
def detector(request: Request) -> dict[str, str]:
    """The release of Tussis whose models count for this study. A device should count with them."""
    return {"release": request.app.state.site.study.settings.release()}

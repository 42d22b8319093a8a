"""A device's deliveries, and what a phone asks before it sends: how much does the study hold?"""

from dataclasses import dataclass
from typing import Literal

from sqlalchemy import Connection

from tussis.errors import TussisError
from tussis.keeping.delivery.wire import Delivery, digest_of
from tussis.study.actions import DEVICE, Action
from tussis.study.adding import storing
from tussis.study.changing.change import changing
from tussis.study.storage import participants, recordings, remarks
from tussis.study.storage.activity import Author
from tussis.study.storage.database import Database
from tussis.study.storage.devices import Device


class OutOfStepError(TussisError):
    """A delivery follows events that the study lacks, or a recording that was taken out."""


@dataclass(frozen=True)
class Held:
    #: "moved" was given to another participant by the clinic, and goes on growing there.
    #: "elsewhere" reached the study while the phone was paired with someone else.
    state: Literal["theirs", "moved", "elsewhere", "removed", "absent"]
    #: It has every event under this number.
    events: int = 0
    #: The sum of its spans, of every kind.
    coverage_ms: int = 0
    remarks_ms: int = 0


def _find(
    connection: Connection, device: Device, id: str
) -> tuple[str, recordings.StoredRecording | None]:
    """Its digest, and its row if the study has it. A phone may once have had another owner."""
    digest = digest_of(device.participant_id, id)
    known = recordings.by_digest(connection, digest)
    if known is None and device.is_phone and (earlier := storing.stored_digest(connection, id)):
        return earlier, recordings.by_digest(connection, earlier)
    return digest, known


def held(connection: Connection, device: Device, id: str) -> Held:
    digest, known = _find(connection, device, id)
    if known is None:
        return Held("removed" if recordings.was_removed(connection, digest) else "absent")
    is_theirs = known.participant_id == device.participant_id
    if not is_theirs and digest != digest_of(device.participant_id, id):
        return Held("elsewhere")
    return Held(
        state="theirs" if is_theirs else "moved",
        events=recordings.unbroken_events(connection, known.id),
        coverage_ms=recordings.coverage_ms(connection, known.id),
        remarks_ms=remarks.made_ms(known),
    )


def receive(database: Database, device: Device, id: str, delivery: Delivery) -> None:
    """Anything that comes twice is stored once. A phone is the same device as in its exports."""
    found = storing.prepared(database, device.participant_id, delivery.payload())
    made_by = delivery.name if device.is_phone else f"device {device.id}: {delivery.name}"
    with changing(database) as change:
        connection = change.connection
        person = participants.with_id(connection, device.participant_id)
        if device.is_phone or delivery.follows:
            _check_step(held(connection, device, id), delivery)
        recording = storing.as_recording(_find(connection, device, id)[0], delivery, made_by)
        author, action = Author(DEVICE), Action.RECORDING_BEGUN
        storing.extend(change, author, person.id, recording, found, action, [delivery])


def _check_step(now: Held, delivery: Delivery) -> None:
    if now.state == "elsewhere":
        raise storing.TakenError("another participant")
    if now.state == "removed" or now.events < delivery.follows:
        raise OutOfStepError

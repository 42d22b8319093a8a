"""Storing what a device delivers, whether it came over the network or in a phone's export."""

from tussis.errors import TussisError
from tussis.keeping.delivery.payload import Recording
from tussis.keeping.delivery.wire import Delivery, digest_of
from tussis.measures.hours import to_ms
from tussis.study.storage import activity, properties, recordings
from tussis.study.storage.database import Database
from tussis.study.teaching.judging import judged


class TakenError(TussisError):
    """The id belongs to a recording that differs in what the message names."""


def receive(
    database: Database, participant_id: int, id: str, delivery: Delivery, device: int | None
) -> None:
    """Receiving anything twice stores it once."""
    with database.reading() as connection:
        found = delivery.payload(properties.is_screened(connection))
    found, digest = judged(database, participant_id, found), digest_of(participant_id, id)
    # A phone names itself uniquely, so that it is the same device by either way.
    is_named = device is None or delivery.name.startswith("Phone ")
    made_by = delivery.name if is_named else f"device {device}: {delivery.name}"
    recording = Recording(digest, delivery.name, to_ms(delivery.start), "clock", made_by)
    with database.writing() as connection:
        known = recordings.by_digest(connection, digest)
        if known and (difference := recordings.conflict(known, recording, found)):
            raise TakenError(difference)
        if device and not known:
            activity.log(connection, f"Device {device}", "began a recording", participant_id)
        recordings.append(connection, participant_id, recording, found)

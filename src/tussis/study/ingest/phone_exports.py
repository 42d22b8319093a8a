"""Adding the file that the phone page exports. `docs/phone.md` gives its form."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, Field, ValidationError

from tussis.basics.formats.text import read_text
from tussis.basics.formats.times import local_zone
from tussis.basics.language import tr, trn
from tussis.errors import TussisError
from tussis.keeping.delivery.wire import ID, Delivery, digest_of
from tussis.study.ingest.additions import Addition
from tussis.study.ingest.deliveries import TakenError, receive
from tussis.study.ingest.workers import Message
from tussis.study.storage import participants, recordings
from tussis.study.storage.database import Database

MAX_BYTES = 200 << 20


class _Part(BaseModel):
    id: Annotated[str, Field(pattern=ID)]
    delivery: Delivery


class Export(BaseModel):
    format: Literal["tussis phone"]
    version: Literal[1]
    timezone: str | None = None
    deliveries: list[_Part]


def is_export(name: str) -> bool:
    return name.lower().endswith(".json")


def read_export(path: Path) -> Export:
    try:
        return Export.model_validate_json(read_text(path, MAX_BYTES))
    except ValidationError as error:
        first = error.errors()[0]
        if first["loc"][:1] == ("deliveries",) and len(first["loc"]) > 1:
            cause = f"{'.'.join(map(str, first['loc']))}: {first['msg']}"
        elif first["loc"] == ("version",):
            cause = tr("was written by a newer version; upgrade Tussis")
        else:
            cause = tr("is not a whole export of the phone page")
        raise TussisError(f"{path}: {cause}") from error


def add_export(database: Database, addition: Addition) -> Iterator[Message]:
    """What the phone has already delivered, or an earlier export held, is stored once."""
    export = read_export(Path(addition.path))
    if not export.deliveries:
        raise TussisError(f"{addition.path}: " + tr("holds no listening"))
    with database.writing() as connection:
        known = participants.find(connection, addition.participant)
        for other in (p for p in participants.everyone(connection) if p != known):
            if any(
                recordings.by_digest(connection, digest_of(other.id, id))
                for id in {p.id for p in export.deliveries}
            ):
                raise TussisError(
                    f"{addition.path}: "
                    + tr("is already in the study, as {code}'s", code=other.code)
                )
        zone = None if known else addition.timezone or export.timezone or local_zone()
        person = participants.save(
            connection, addition.participant, zone, addition.group, addition.treatment_start
        )
    for part in export.deliveries:
        try:
            receive(database, person.id, part.id, part.delivery, None)
        except TakenError as error:
            raise TussisError(
                f"{addition.path}: {part.id} is taken by a recording with {error}"
            ) from error
    events = (event for part in export.deliveries for event in part.delivery.events)
    coughs = sum(event.label == "cough" and not event.near_miss for event in events)
    count = trn("{count} cough", "{count} coughs", coughs)
    yield "added", f"{addition.path}: {person.code}, {count}"

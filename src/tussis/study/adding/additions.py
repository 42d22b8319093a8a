"""What any input is read into. `source` names each for the user, as they gave it."""

from dataclasses import dataclass
from datetime import date, datetime

from tussis.basics.formats.cough_lists import CoughList
from tussis.basics.formats.counts import CountTable
from tussis.basics.formats.listings import Details
from tussis.detection.motion.check import MotionFiles
from tussis.hearing.file.identity import Identity
from tussis.keeping.delivery.wire import Delivery


@dataclass(frozen=True)
class AudioAddition:
    """A recording that is still to be counted."""

    source: str
    path: str
    name: str
    person: Details
    start: datetime | date | None = None
    start_source: str = "option"
    motion: MotionFiles | None = None
    #: Whether the user typed the details for this very command, and so means to change them.
    insists: bool = False
    identity: Identity | None = None
    #: The one to count, if the command names none.
    channel: int | None = None


@dataclass(frozen=True)
class NightAddition:
    """One recording of a phone's export, which the phone has counted."""

    source: str
    #: That of the export.
    name: str
    person: Details
    id: str
    deliveries: tuple[Delivery, ...]
    insists: bool = False


@dataclass(frozen=True)
class TableAddition:
    """Another monitor's counts, or with no `table`, a list of participants."""

    source: str
    name: str
    digest: str
    people: tuple[Details, ...]
    table: CountTable | CoughList | None
    #: That of plain clock times and of new participants, if the user gave one.
    timezone: str | None


Addition = AudioAddition | NightAddition | TableAddition

"""All that is stored of one participant."""

from dataclasses import dataclass

from sqlalchemy import Connection

from tussis.measures.diary import DiaryEntry
from tussis.measures.protocol import Protocol
from tussis.study.counting.evidence import Evidence, evidence_of
from tussis.study.participant import Participant
from tussis.study.storage import acknowledgements, diaries, properties
from tussis.study.storage.acknowledgements import Acknowledgement
from tussis.study.storage.diaries import DatedPeriod

_DAY_MS = 86_400_000
_MOST_FORMER = 3


@dataclass(frozen=True)
class History:
    evidence: Evidence
    #: Who has seen each alert and what they noted, by its key.
    acknowledgements: dict[str, Acknowledgement]
    diary: list[DiaryEntry]
    periods: list[DatedPeriod]
    #: The last few under which they were followed, the latest first, each after when it ended.
    former_protocols: list[tuple[int, Protocol]]


def _former_protocols(connection: Connection, person: Participant) -> list[tuple[int, Protocol]]:
    """Changes within a day of one are part of it, so a slip that is put back leaves nothing."""
    found: list[tuple[int, Protocol]] = []
    for changed_ms, protocol in reversed(properties.former_protocols(connection)):
        not_before = found[-1][0] + _DAY_MS if found else person.added_ms or 0
        if changed_ms >= not_before:
            found.append((changed_ms, protocol))
    return found[::-1][:_MOST_FORMER]


def load_history(connection: Connection, person: Participant) -> History:
    return History(
        evidence=evidence_of(connection, person),
        acknowledgements=acknowledgements.of_participant(connection, person.id),
        diary=diaries.entries_of(connection, person.id),
        periods=diaries.periods_of(connection, person.id),
        former_protocols=_former_protocols(connection, person),
    )

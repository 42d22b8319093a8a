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


@dataclass(frozen=True)
class History:
    evidence: Evidence
    #: Who has seen each alert and what they noted, by its key.
    acknowledgements: dict[str, Acknowledgement]
    diary: list[DiaryEntry]
    periods: list[DatedPeriod]
    former_protocols: list[tuple[int, Protocol]]


def load_history(connection: Connection, person: Participant) -> History:
    return History(
        evidence=evidence_of(connection, person),
        acknowledgements=acknowledgements.of_participant(connection, person.id),
        diary=diaries.entries_of(connection, person.id),
        periods=diaries.periods_of(connection, person.id),
        former_protocols=properties.former_protocols(connection),
    )

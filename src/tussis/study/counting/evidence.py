"""All that is stored of one participant's coughs, before anything is ranked."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from functools import cached_property

from sqlalchemy import Connection

from tussis.detection.verifying.work import Work
from tussis.events import Label
from tussis.study.participant import Participant
from tussis.study.storage import counts, detections, listenings, personal_models, remarks, schema
from tussis.study.storage.counts import ImportedRow
from tussis.study.storage.detections import Detections
from tussis.study.storage.personal_models import PersonalModel
from tussis.study.storage.recordings import (
    StoredRecording,
    StoredSpan,
    coverage_of,
    recordings_of,
)
from tussis.study.storage.verdicts import EventKey, Verdicts, standing_verdicts


@dataclass(frozen=True)
class Evidence:
    person: Participant
    #: By id, in order of time.
    recordings: dict[int, StoredRecording]
    coverage: list[StoredSpan]
    detections: Detections
    personal_model: PersonalModel | None
    verdicts: dict[EventKey, Verdicts]
    #: From their phone.
    patient_verdicts: dict[EventKey, str]
    #: What listeners have said of each recording, finished or not.
    works: dict[int, Work]
    imported: list[ImportedRow]

    @cached_property
    def verified(self) -> dict[int, Work]:
        return {id: work for id, work in self.works.items() if work.is_whole}

    @cached_property
    def listened_for(self) -> set[str]:
        """The symptoms that every recording was searched for."""
        each: Iterable[set[str]] = (
            set(row.thresholds_by_label) for row in self.recordings.values()
        )
        each = [labels for labels in each if Label.COUGH in labels]
        return set.intersection(*each) if each else set()


def evidence_of(
    connection: Connection, person: Participant, events_in: Collection[int] | None = None
) -> Evidence:
    """`events_in` names the only recordings whose events are wanted. All time is still there."""
    recordings = {row.id: row for row in recordings_of(connection, person.id)}
    theirs = schema.recordings.c.participant_id == person.id
    wanted = theirs if events_in is None else theirs & schema.recordings.c.id.in_(events_in)
    return Evidence(
        person=person,
        recordings=recordings,
        coverage=coverage_of(connection, person.id) if recordings else [],
        detections=detections.current(connection, wanted) if recordings else detections.NONE,
        personal_model=personal_models.adopted(connection, person.id),
        verdicts=standing_verdicts(connection, wanted) if recordings else {},
        patient_verdicts=remarks.verdicts_in(recordings.values()),
        works=listenings.works(connection, theirs) if recordings else {},
        imported=counts.counts_of(connection, person.id),
    )

"""What a lock holds still: its recording, and all that counts in that recording's time."""

from typing import NamedTuple

import numpy as np

from tussis.basics.dsp import Array
from tussis.events import Span, intersect, merge
from tussis.measures.counts import bout_starts
from tussis.measures.hours import inside
from tussis.measures.protocol import Protocol
from tussis.study.counting.count import Count, Source
from tussis.study.counting.imported import ImportedPeriods
from tussis.study.storage.recordings import StoredRecording


class Record(NamedTuple):
    """What is stored of a recording itself. Detections, verdicts and entries are only added to."""

    recording: StoredRecording
    time: tuple[Span, ...]
    detections: int
    verdict_ids: list[int]
    listeners_entries: int


class Answer(NamedTuple):
    """What counts in some time, from whichever source."""

    #: Each one's start, label and source.
    events: list[tuple[int, int, int]]
    #: The start of each. One that runs on from before that time is not among them.
    bouts: list[int]
    detectors_time: tuple[Span, ...]
    listeners_time: tuple[Span, ...]
    #: The start, the end and the totals of each imported hour or day that stands there.
    imported: list[tuple[float, ...]]


class Held(NamedTuple):
    record: Record
    answer: Answer


def held_in(count: Count, protocol: Protocol) -> dict[int, Held]:
    """By the id of each locked recording."""
    locked = (row for row in count.evidence.recordings.values() if row.is_locked)
    records = (_record(count, recording) for recording in locked)
    events = count.events
    starts, ends = events.start[events.is_counted_cough], events.end[events.is_counted_cough]
    bouts = starts[bout_starts(starts / 1000, ends / 1000, protocol.bout_gap, protocol.bout_min)]
    return {
        record.recording.id: Held(record, _answer(count, bouts, record.time)) for record in records
    }


def _record(count: Count, recording: StoredRecording) -> Record:
    evidence, id = count.evidence, recording.id
    verdicts = (verdicts for (owner, _), verdicts in evidence.verdicts.items() if owner == id)
    return Record(
        recording=recording._replace(received_ms=0),  # a device may send the same again
        time=merge((span.start, span.end) for span in evidence.coverage if span.recording_id == id),
        detections=int((evidence.detections.recording_id == id).sum()),
        verdict_ids=sorted(word.id for standing in verdicts for word in standing.all),
        listeners_entries=len(evidence.works[id].entries) if id in evidence.works else 0,
    )


def _answer(count: Count, bouts: Array, time: tuple[Span, ...]) -> Answer:
    events = count.events
    counted = events.is_counted & inside(events.start, time)
    columns = (column[counted].tolist() for column in (events.start, events.label, events.source))
    return Answer(
        events=list(zip(*columns, strict=True)),
        bouts=bouts[inside(bouts, time)].tolist(),
        detectors_time=intersect(time, count.time(Source.DETECTOR)),
        listeners_time=intersect(time, count.time(Source.LISTENER)),
        imported=_standing(count.imported_hours, time) + _standing(count.imported_days, time),
    )


def _standing(periods: ImportedPeriods, time: tuple[Span, ...]) -> list[tuple[float, ...]]:
    meets = np.zeros(len(periods.start), bool)
    for start, end in time:
        meets |= (periods.start < end) & (periods.end > start)
    rows = np.nan_to_num(np.array(periods, float).T, nan=-1)
    return list(map(tuple, rows[meets & periods.stands].tolist()))

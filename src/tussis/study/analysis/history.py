"""One participant's recordings as one timeline, with overlaps resolved and verdicts applied."""

import json
import math
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection, Executable, Integer, bindparam, case, cast, func, select

from tussis.basics.dsp import Array
from tussis.detection.verifying.work import Work
from tussis.events import Label, Span, merge, subtract
from tussis.keeping.delivery.payload import CLOCKS_DIFFER_MS
from tussis.measures.diary import DiaryEntry
from tussis.measures.hours import LABELS, inside
from tussis.measures.loudness import LevelLimits
from tussis.measures.protocol import Protocol
from tussis.measures.quality import REASONS
from tussis.study.participant import Participant
from tussis.study.storage import acknowledgements, diaries, listenings, properties, remarks
from tussis.study.storage.counts import Count, counts_of
from tussis.study.storage.diaries import DatedPeriod
from tussis.study.storage.personal_models import adopted
from tussis.study.storage.recordings import recordings_of
from tussis.study.storage.schema import coverage, events, recordings
from tussis.study.storage.verdicts import REJECTED, EventKey, final, standing_verdicts

NONE = -1
_UNMEASURED = -9999
#: Where an event lies: in good time, in time flagged for a reason, or in time that another
#: recording has already covered.
PLACES = ("good", *REASONS, "overlap")
GOOD, OVERLAP = 0, len(PLACES) - 1


class Verified(NamedTuple):
    """The listeners' marks in the recordings that have been verified whole, in order of time."""

    #: The ids of those recordings. Their marks stand in for the detector's events.
    recordings: frozenset[int]
    #: Their time, by place, as in `History.spans`.
    spans: dict[str, tuple[Span, ...]]
    recording: Array
    start: Array
    end: Array
    label: Array
    place: Array


class Counted(NamedTuple):
    """Events that count, whoever found them, in order of time."""

    start: Array
    end: Array
    label: Array


@dataclass(frozen=True)
class History:
    """The arrays hold a value an event, in order of time."""

    person: Participant
    recordings: dict[int, Any]
    #: By place, in UTC milliseconds. No two overlap.
    spans: dict[str, tuple[Span, ...]]
    recording: Array
    number: Array
    start: Array
    end: Array
    detected: Array  # an index into LABELS
    score: Array
    near_miss: Array
    level: Array  # NaN where it was not measured, as is the height
    height: Array
    verified: Array  # 1 or 0 by head motion, or NONE where that was not checked
    #: Whether the personal model counts it, though it could be someone else's.
    unsure_whose: Array
    place: Array
    #: Whether an imported count with more monitored time stands for its hour or day.
    outranked: Array
    #: The label after verdicts, or NONE for what does not count.
    label: Array
    reviewed: Array
    sampled: Array
    #: Each reviewer's standing verdict, the first reviewer's first.
    verdicts: dict[EventKey, dict[str, Any]]
    #: The patient's own, from their phone. They count where no reviewer has spoken.
    patient_verdicts: dict[EventKey, str]
    by_ear: Verified
    imported: list[Count]
    #: The personal model's row, if they have one, and the recordings in which it judged any event.
    personal: Any
    judged: set[int]
    #: Who has seen each alert and what they noted, by its key.
    acknowledgements: dict[str, Any]
    diary: list[DiaryEntry]
    periods: list[DatedPeriod]
    former_protocols: list[tuple[int, Protocol]]

    def verdict_on(self, index: int | np.integer[Any]) -> Any:
        """The one that counts, or None."""
        return final(self.verdicts.get((self.recording[index], self.number[index]), {}))

    def with_verdicts(self) -> list[int]:
        """The indices of the events on which anyone has said anything."""
        given = [id << 32 | number for id, number in self.verdicts]
        return np.flatnonzero(np.isin(self.recording << 32 | self.number, given)).tolist()

    @cached_property
    def is_replaced(self) -> Array:
        """Whether its recording has been verified."""
        return np.isin(self.recording, list(self.by_ear.recordings))

    def usable(self, include_flagged: bool) -> Array:
        is_fit = self.place < OVERLAP if include_flagged else self.place == GOOD
        return is_fit & ~self.outranked & ~self.is_replaced

    def usable_by_ear(self, include_flagged: bool) -> Array:
        places = list(self.spans) if include_flagged else ["good"]
        spans = merge(span for place in places for span in self.spans[place])
        return (self.by_ear.place < OVERLAP) & inside(self.by_ear.start, spans)

    def counted(self, include_flagged: bool) -> Counted:
        detected, marked = self.usable(include_flagged), self.usable_by_ear(include_flagged)
        start, end, label = (
            np.append(getattr(self, name)[detected], getattr(self.by_ear, name)[marked])
            for name in Counted._fields
        )
        order = np.argsort(start, kind="stable")
        return Counted(start[order], end[order], label[order])

    def outranked_in(self, spans: tuple[Span, ...]) -> "History":
        left = {place: subtract(own, spans) for place, own in self.spans.items()}
        return replace(self, spans=left, outranked=self.outranked | inside(self.start, spans))

    def without_faint(self, limits: LevelLimits) -> "History":
        """A reviewer's verdict stands, however faint the event."""
        faint = limits.is_too_faint(self.level, self.height) & ~self.reviewed
        return replace(self, label=np.where(faint, NONE, self.label))

    @cached_property
    def listened_for(self) -> set[str]:
        """The symptoms that every recording was searched for."""
        each = [set(json.loads(row.thresholds)) for row in self.recordings.values()]
        each = [labels for labels in each if Label.COUGH in labels]
        return set.intersection(*each) if each else set()


def heard_spans(connection: Connection, participant_id: int) -> tuple[Span, ...]:
    start = recordings.c.start_ms
    query = select(start + coverage.c.start_ms, start + coverage.c.end_ms).select_from(
        coverage.join(recordings)
    )
    mine = query.where(recordings.c.participant_id == participant_id, coverage.c.kind == "heard")
    return merge((a, b) for a, b in connection.execute(mine))


@cache
def _events_query() -> Executable:
    """It takes longer to build than to run, for most people."""
    # What the personal model takes for another person's cough stands as if so detected.
    heard_as = case(
        (events.c.whose == str(Label.SOMEONE_ELSE), events.c.whose), else_=events.c.label
    )
    query = select(
        events.c.recording_id,
        events.c.number,
        recordings.c.start_ms + events.c.start_ms,
        recordings.c.start_ms + events.c.end_ms,
        case({str(label): i for i, label in enumerate(LABELS)}, value=heard_as),
        cast(func.round(events.c.score * 1000), Integer),
        func.coalesce(1 - cast(events.c.personal, Integer), cast(events.c.near_miss, Integer)),
        func.coalesce(cast(func.round(events.c.level * 10), Integer), _UNMEASURED),
        func.coalesce(cast(func.round(events.c.height * 10), Integer), _UNMEASURED),
        func.coalesce(cast(events.c.verified, Integer), NONE),
        cast(events.c.personal.is_not(None), Integer),
        case((events.c.whose == "unsure", 1), else_=0),
    )
    return query.select_from(events.join(recordings)).where(
        recordings.c.participant_id == bindparam("participant_id"),
        events.c.number >= recordings.c.first_number,
    )


def _events_of(connection: Connection, participant_id: int) -> Array:
    found = connection.execute(_events_query(), {"participant_id": participant_id})
    width = len(found.keys())
    # The driver's own tuples: wrapping millions of rows would double the time.
    return np.fromiter(chain.from_iterable(found.cursor.fetchall()), np.int64).reshape(-1, width)


def load_history(connection: Connection, person: Participant) -> History:
    mine = recordings.c.participant_id == person.id
    own = {row.id: row for row in recordings_of(connection, person.id)}
    works = listenings.works(connection, mine) if own else {}
    whole = {id: work for id, work in works.items() if work.is_whole}
    shares = _share_out(connection, own, mine, whole) if own else {}

    table = _events_of(connection, person.id)
    # By recording and number first, so that each one's events can be found by bisection.
    table = table[np.lexsort((table[:, 1], table[:, 0]))]
    keys, place = table[:, 0] << 32 | table[:, 1], np.full(len(table), OVERLAP)
    for id, by_place in shares.items():
        span = slice(*np.searchsorted(table[:, 0], [id, id + 1]))
        for name, spans in by_place.items():
            place[span][inside(table[span, 2], spans)] = PLACES.index(name)

    standing = standing_verdicts(connection, mine) if own else {}
    personal = adopted(connection, person.id)
    label = np.where(table[:, 6], NONE, table[:, 4])
    by_patient = remarks.verdicts_in(own.values())
    for verdict in set(by_patient.values()):
        named = [id << 32 | number for (id, number), said in by_patient.items() if said == verdict]
        label[np.isin(keys, named)] = NONE if verdict == REJECTED else LABELS.index(Label(verdict))
    reviewed, sampled = np.zeros((2, len(table)), bool)
    for (id, number), by_reviewer in standing.items():
        if first := final(by_reviewer):
            at = np.searchsorted(keys, id << 32 | number)
            label[at] = NONE if first.verdict == REJECTED else LABELS.index(first.verdict)
            # A personal model has learned the earlier samples, so they cannot speak for the rest.
            given = min(row.made_ms for row in by_reviewer.values())
            reviewed[at], sampled[at] = (
                True,
                first.sampled and not (personal and given <= personal.made_ms),
            )

    order = np.lexsort((table[:, 1], place, table[:, 2]))
    t = table[order].T
    level, height = np.where(t[7:9] == _UNMEASURED, np.nan, t[7:9] / 10)
    spans_by_place = {
        name: merge(s for own in shares.values() for s in own.get(name, ())) for name in PLACES[:-1]
    }
    return History(
        person=person,
        recordings=own,
        spans=spans_by_place,
        recording=t[0],
        number=t[1],
        start=t[2],
        end=t[3],
        detected=t[4],
        score=t[5] / 1000,
        near_miss=t[6] > 0,
        level=level,
        height=height,
        verified=t[9],
        unsure_whose=(t[11] > 0) & ~reviewed[order],
        place=place[order],
        outranked=np.zeros(len(table), bool),
        label=label[order],
        reviewed=reviewed[order],
        sampled=sampled[order],
        verdicts=standing,
        patient_verdicts=by_patient,
        by_ear=_verified(own, whole, shares),
        imported=counts_of(connection, person.id),
        personal=personal,
        judged=set(np.unique(t[0][t[10] > 0]).tolist()),
        acknowledgements=acknowledgements.of_participant(connection, person.id),
        diary=diaries.entries_of(connection, person.id),
        periods=diaries.periods_of(connection, person.id),
        former_protocols=properties.former_protocols(connection),
    )


def _verified(
    rows: dict[int, Any], works: dict[int, Work], shares: dict[int, dict[str, tuple[Span, ...]]]
) -> Verified:
    marks = [
        (rows[id].start_ms + mark.start, rows[id].start_ms + mark.end, id, LABELS.index(mark.label))
        for id, work in works.items()
        for mark in work.marks()
    ]
    start, end, recording, label = np.array(sorted(marks), np.int64).reshape(-1, 4).T
    place = np.full(len(start), OVERLAP)
    for id in works:
        for name, spans in shares[id].items():
            place[(recording == id) & inside(start, spans)] = PLACES.index(name)
    by_place = {
        name: merge(span for id in works for span in shares[id].get(name, ()))
        for name in PLACES[:-1]
    }
    return Verified(frozenset(works), by_place, recording, start, end, label, place)


def _share_out(
    connection: Connection, own: dict[int, Any], mine: Any, verified: dict[int, Work]
) -> dict[int, dict[str, tuple[Span, ...]]]:
    """Give each moment to one recording: a good one before a flagged one, then a verified one,
    and then the earliest.

    ::

        first    |=======~~~~~|           = good   ~ noisy
        second         |=========|
        counted  |1111111222222222|
    """
    kinds: dict[tuple[int, str], list[Span]] = defaultdict(list)
    believed = {id: _believed_until(row) for id, row in own.items()}
    for id, kind, a, b in connection.execute(select(coverage).join(recordings).where(mine)):
        start, end = own[id].start_ms + a, min(own[id].start_ms + b, believed[id])
        if start < end:
            kinds[id, kind].append((start, end))
    for id, work in verified.items():
        unusable = [(own[id].start_ms + a, own[id].start_ms + b) for a, b in work.spans(True)]
        kinds[id, "heard"] = list(subtract(kinds[id, "heard"], unusable))
    shares: dict[int, dict[str, tuple[Span, ...]]] = defaultdict(dict)
    taken: tuple[Span, ...] = ()
    for place in PLACES[:-1]:
        for id in sorted(own, key=lambda id: id not in verified):
            heard = kinds[id, "heard"]
            if place == "good":
                offered = subtract(
                    heard, [span for reason in REASONS for span in kinds[id, reason]]
                )
            else:
                offered = (
                    subtract(heard, subtract(heard, kinds[id, place])) if kinds[id, place] else ()
                )
            if offered:
                near = [
                    span for span in taken if span[1] > offered[0][0] and span[0] < offered[-1][1]
                ]
                shares[id][place] = subtract(offered, near)
                taken += shares[id][place]
    return shares


def _believed_until(recording: Any) -> float:
    """A device cannot have heard the future, and tells nothing of coughs unless it listened."""
    if Label.COUGH not in json.loads(recording.thresholds):
        return 0
    is_live = recording.start_source == "clock"
    return recording.received_ms + CLOCKS_DIFFER_MS if is_live else math.inf

"""One participant's count: each event and each span of time, with its source and its fate.

Times are UTC milliseconds.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from datetime import datetime
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tussis.basics.dsp import Array
from tussis.detection.verifying.work import Work
from tussis.events import Label, Span, merge, subtract
from tussis.measures.hours import LABELS
from tussis.measures.quality import REASONS
from tussis.study.counting.evidence import Evidence
from tussis.study.counting.imported import ImportedPeriods, start_of
from tussis.study.storage.counts import ImportedRow
from tussis.study.storage.recordings import StoredRecording
from tussis.study.storage.verdicts import EventKey, Verdict, Verdicts, event_id

#: Of some time: good, or the reason for which it is flagged.
QUALITIES = ("good", *REASONS)
GOOD = 0
COUGH = LABELS.index(Label.COUGH)
#: The number of a listener's mark, which is no detection.
MARK = -1


class _Named(IntEnum):
    """A number in an array, and words in a table."""

    def __str__(self) -> str:
        return self.name.lower().replace("_", " ")


class Source(_Named):
    """Who has the last word."""

    DETECTOR = 0
    VERDICT = 1
    LISTENER = 2
    IMPORT = 3


class Dropped(_Named):
    """Why an event is no symptom of this person's, whenever it happened."""

    NOT = 0
    NEAR_MISS = 1
    TOO_FAINT = 2
    REJECTED = 3
    SOMEONE_ELSE = 4
    #: The detector counted it, and the participant's own model does not.
    PERSONAL_MODEL = 5


class Outranked(_Named):
    """Why some of a recording's time, or what was found in it, is left out."""

    NOT = 0
    FLAGGED_TIME = 1
    IMPORT = 2
    LISTENER = 3
    #: Another recording has that time, or nobody has.
    OVERLAP = 4
    #: By a listener's word. Another recording may have that time.
    UNUSABLE_TIME = 5


@dataclass(frozen=True)
class Events:
    """Detections and listeners' marks, in order of time. Each array has a value for each."""

    recording_id: Array
    number: Array
    start: Array
    end: Array
    #: Indices into `LABELS`: by the last word, and by the detector or the listener who found it.
    label: Array
    found_as: Array
    source: Array
    dropped: Array
    outranked: Array
    #: An index into `QUALITIES`.
    quality: Array
    #: NaN for a mark, and the last two also where they were not measured.
    score: Array
    level: Array
    height: Array
    #: 1 or 0 by head motion, or -1 where that was not checked.
    motion: Array
    is_near_miss: Array
    #: Whether the personal model counts it, though it could be someone else's.
    is_unsure_whose: Array
    #: Whether a reviewer's verdict counts for it, and whether that speaks for a random sample.
    is_reviewed: Array
    is_sampled: Array

    @classmethod
    def in_order(cls, *parts: "Events") -> "Events":
        columns = {
            field.name: np.concatenate([getattr(part, field.name) for part in parts])
            for field in fields(cls)
        }
        order = np.lexsort((columns["number"], columns["outranked"], columns["start"]))
        return cls(**{name: values[order] for name, values in columns.items()})

    @cached_property
    def stands(self) -> Array:
        """Which are in counted time, and found by the source that counts there."""
        return self.outranked == Outranked.NOT

    @cached_property
    def is_counted(self) -> Array:
        return self.stands & (self.dropped == Dropped.NOT)

    @cached_property
    def is_cough(self) -> Array:
        """Whether or not its time counts."""
        return (self.label == COUGH) & (self.dropped == Dropped.NOT)

    @cached_property
    def is_counted_cough(self) -> Array:
        return self.stands & self.is_cough

    @cached_property
    def is_detectors_cough(self) -> Array:
        """Those that count, or would but for a verdict. A sample of them speaks for the rest."""
        was_counted = (self.found_as == COUGH) & ~self.is_near_miss & (self.number != MARK)
        return self.stands & was_counted & (self.is_reviewed | self.is_cough)

    @cached_property
    def is_passed_over(self) -> Array:
        """The near misses that nobody has accepted."""
        not_accepted = (Dropped.NEAR_MISS, Dropped.PERSONAL_MODEL, Dropped.REJECTED)
        return self.is_near_miss & np.isin(self.dropped, not_accepted)

    @cached_property
    def is_worth_listing(self) -> Array:
        """All but the near misses that no model has ever counted, and nobody has reviewed."""
        return ~self.is_passed_over | self.is_reviewed | (self.dropped == Dropped.PERSONAL_MODEL)

    @cached_property
    def is_open_to_review(self) -> Array:
        """The detections whose time nothing else counts. A verdict on any other changes nothing."""
        return (self.outranked <= Outranked.FLAGGED_TIME) & (self.number != MARK)


class Event(NamedTuple):
    """One of `Events`."""

    recording: StoredRecording
    #: None for a listener's mark.
    id: str | None
    start: int
    end: int
    label: Label
    found_as: Label
    source: Source
    #: None if it counts.
    left_out_as: Dropped | Outranked | None
    quality: str
    score: float | None
    level: float | None
    height: float | None
    has_motion: bool | None
    is_near_miss: bool
    is_unsure_whose: bool
    verdicts: Verdicts
    patient_verdict: str | None


class RecordedSpan(NamedTuple):
    start: int
    end: int
    recording_id: int
    source: Source
    quality: str
    outranked: Outranked


class RecordingCount(NamedTuple):
    """What one recording adds to the count."""

    coughs: int
    monitored_seconds: float
    #: The detector or a listener, or an import if that outranks all of it.
    source: Source
    #: That which its listeners heard, if it is verified, or else the detector. None for the mix.
    channel: int | None
    #: Those whose word stands on any stretch of it, if it is verified.
    listeners: list[str]
    #: Those whose verdicts decide any of its events that nothing outranks.
    reviewers: list[str]
    #: The stretches on which listeners differ, and which nobody has settled.
    disputed: int
    #: Likewise the events on which reviewers differ.
    disputed_events: int
    #: The time that it heard, and the parts of that which are left out.
    heard_seconds: float
    left_out_seconds: dict[Outranked, float]

    @property
    def is_disputed(self) -> bool:
        return bool(self.disputed or self.disputed_events)


@dataclass(frozen=True)
class Count:
    evidence: Evidence
    events: Events
    #: All recorded time. No two spans overlap, unless one is an overlap, or unusable.
    spans: list[RecordedSpan]
    #: Of the participant's clock hours, from their first data to their last.
    hour_edges: Array
    hour_starts: list[datetime]
    #: A value for each of those hours, and for each calendar day.
    imported_hours: ImportedPeriods
    imported_days: ImportedPeriods

    def time(self, source: Source | None = None) -> tuple[Span, ...]:
        """The recorded time that counts, or the part of it that one source counted."""
        return merge(
            (span.start, span.end)
            for span in self.spans
            if span.outranked == Outranked.NOT and source in (None, span.source)
        )

    def shared_with_imports(self) -> tuple[Span, ...]:
        """The time for which an import and another source both have counts."""
        lost = [(span.start, span.end) for span in self.spans if span.outranked == Outranked.IMPORT]
        for periods in (self.imported_hours, self.imported_days):
            is_outranked = (periods.monitored_seconds > 0) & ~periods.stands
            lost += zip(periods.start[is_outranked], periods.end[is_outranked], strict=True)
        return merge(lost)

    def time_of_quality(self, quality: str) -> tuple[Span, ...]:
        """Whether or not the protocol counts flagged time."""
        return merge(
            (span.start, span.end)
            for span in self.spans
            if span.outranked <= Outranked.FLAGGED_TIME and span.quality == quality
        )

    def unusable_time(self) -> tuple[Span, ...]:
        """That which listeners found unusable, and for which nothing else has sound or counts."""
        spans = [span for span in self.spans if span.outranked != Outranked.OVERLAP]
        unusable = [(s.start, s.end) for s in spans if s.outranked == Outranked.UNUSABLE_TIME]
        if not unusable:
            return ()
        others = [(s.start, s.end) for s in spans if s.outranked != Outranked.UNUSABLE_TIME]
        return subtract(unusable, [*others, *self.imported_time()])

    def imported_time(self) -> list[Span]:
        """The hours and the days for which an import counts, in order."""
        return sorted(
            span
            for periods in (self.imported_hours, self.imported_days)
            for span in zip(
                periods.start[periods.stands].tolist(),
                periods.end[periods.stands].tolist(),
                strict=True,
            )
        )

    def counted_rows(self) -> list[ImportedRow]:
        """The imported rows that count."""
        rows = self.evidence.imported
        starts = [start_of(row, self.evidence.person.zone) for row in rows]
        in_hour, in_day = (
            periods.stands[periods.start.searchsorted(starts, "right") - 1]
            for periods in (self.imported_hours, self.imported_days)
        )
        return [row for at, row in enumerate(rows) if (in_day if row.whole_day else in_hour)[at]]

    def counted_recordings(self) -> list[StoredRecording]:
        """Those of which any time counts, in order."""
        ids = {span.recording_id for span in self.spans if span.outranked == Outranked.NOT}
        return [recording for id, recording in self.evidence.recordings.items() if id in ids]

    @cached_property
    def disputed_events(self) -> list[int]:
        """The indices of those whose reviewers differ, where a verdict would change the count."""
        is_open = self.events.is_open_to_review
        return [
            at for at in self.with_verdicts() if is_open[at] and self.verdicts_on(at).is_disputed
        ]

    def _standing_work(self, recording_id: int) -> Work | None:
        """Its listeners', if it is verified, unless other counts take all of its time."""
        if (work := self.evidence.verified.get(recording_id)) is None:
            return None
        time = (
            (span.start, span.end)
            for span in self.spans
            if span.recording_id == recording_id and span.outranked != Outranked.OVERLAP
        )
        return work if subtract(merge(time), self.imported_time()) else None

    @cached_property
    def by_recording(self) -> dict[int, RecordingCount]:
        evidence = self.evidence
        ids, coughs = np.unique(
            self.events.recording_id[self.events.is_counted_cough], return_counts=True
        )
        coughs_in = dict(zip(ids.tolist(), coughs.tolist(), strict=True))
        ms: dict[int, dict[Outranked, int]] = {id: {} for id in evidence.recordings}
        for span in self.spans:
            by_fate = ms[span.recording_id]
            by_fate[span.outranked] = by_fate.get(span.outranked, 0) + span.end - span.start
        found, disputed = {}, self.events.recording_id[self.disputed_events].tolist()
        reviewers: dict[int, set[str]] = {id: set() for id in evidence.recordings}
        decided = np.flatnonzero(self.events.is_reviewed & self.events.stands)
        for at, verdict in zip(decided.tolist(), self.final_verdicts(decided), strict=True):
            reviewers[self.key_of(at)[0]].add(verdict.listener)
        for id, by_fate in ms.items():
            heard, counted = sum(by_fate.values()), by_fate.pop(Outranked.NOT, 0)
            work, standing = evidence.verified.get(id), self._standing_work(id)
            source = Source.LISTENER if work else Source.DETECTOR
            found[id] = RecordingCount(
                coughs=coughs_in.get(id, 0),
                monitored_seconds=counted / 1000,
                source=Source.IMPORT if Outranked.IMPORT in by_fate and not counted else source,
                channel=work.plan.channel if work else evidence.recordings[id].channel,
                listeners=standing.deciding_listeners if standing else [],
                reviewers=sorted(reviewers[id]),
                disputed=len(standing.unsettled()) if standing else 0,
                disputed_events=disputed.count(id),
                heard_seconds=heard / 1000,
                left_out_seconds={fate: length / 1000 for fate, length in by_fate.items()},
            )
        return found

    def key_of(self, index: int) -> EventKey:
        return int(self.events.recording_id[index]), int(self.events.number[index])

    def verdicts_on(self, index: int) -> Verdicts:
        return self.evidence.verdicts.get(self.key_of(index)) or Verdicts()

    def final_verdicts(self, indices: Iterable[int]) -> list[Verdict]:
        """Of those among these events that are reviewed."""
        return list(filter(None, (self.verdicts_on(index).final() for index in indices)))

    def with_verdicts(self) -> list[int]:
        """The indices of the events on which any reviewer has said anything."""
        given = [id << 32 | number for id, number in self.evidence.verdicts]
        keys = self.events.recording_id << 32 | self.events.number
        return np.flatnonzero(np.isin(keys, given)).tolist()

    def rows(self, indices: Iterable[int]) -> Iterator[Event]:
        events = self.events
        for index in indices:
            recording = self.evidence.recordings[int(events.recording_id[index])]
            number, motion = int(events.number[index]), int(events.motion[index])
            fate = Outranked(events.outranked[index]) or Dropped(events.dropped[index])
            yield Event(
                recording=recording,
                id=None if number == MARK else event_id(recording.digest, number),
                start=int(events.start[index]),
                end=int(events.end[index]),
                label=LABELS[events.label[index]],
                found_as=LABELS[events.found_as[index]],
                source=Source(events.source[index]),
                left_out_as=fate or None,
                quality=QUALITIES[events.quality[index]],
                score=_measured(events.score[index]),
                level=_measured(events.level[index]),
                height=_measured(events.height[index]),
                has_motion=None if motion < 0 else bool(motion),
                is_near_miss=bool(events.is_near_miss[index]),
                is_unsure_whose=bool(events.is_unsure_whose[index]),
                verdicts=self.verdicts_on(index),
                patient_verdict=self.evidence.patient_verdicts.get((recording.id, number)),
            )


def _measured(value: float) -> float | None:
    return None if value != value else float(value)

"""The order of precedence, which the manual states under "What counts". Nothing else ranks.

Each moment goes to one recording. Each hour or day then goes to the recordings or to an import.
In a recording, a listener outranks a verdict, and a verdict outranks the detector.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime

import numpy as np
from sqlalchemy import Connection

from tussis.basics.dsp import Array
from tussis.events import Label, Span, intersect, merge, subtract
from tussis.keeping.delivery.payload import CLOCKS_DIFFER_MS
from tussis.measures.hours import LABELS, days_of_hours, inside, seconds_within
from tussis.measures.protocol import Protocol
from tussis.measures.quality import REASONS
from tussis.study.counting import imported
from tussis.study.counting.count import (
    GOOD,
    MARK,
    QUALITIES,
    Count,
    Dropped,
    Events,
    Outranked,
    RecordedSpan,
    Source,
)
from tussis.study.counting.evidence import Evidence, evidence_of
from tussis.study.counting.imported import ImportedPeriods
from tussis.study.participant import Participant
from tussis.study.storage import properties
from tussis.study.storage.detections import UNKNOWN
from tussis.study.storage.recordings import StoredRecording
from tussis.study.storage.verdicts import REJECTED

#: The protocol's settings that can change a count.
SETTINGS = ("min_level", "min_height", "bout_gap", "bout_min", "include_flagged")
#: A finer source outranks a coarser one if it has this share of its monitored time.
_NEARLY = 0.95
_SOMEONE_ELSE = LABELS.index(Label.SOMEONE_ELSE)


def load_count(
    connection: Connection, person: Participant, events_in: Collection[int] | None = None
) -> Count:
    """By the study's own protocol. `events_in` is as for `evidence_of`."""
    return count_of(evidence_of(connection, person, events_in), properties.protocol_of(connection))


def count_of(evidence: Evidence, protocol: Protocol) -> Count:
    spans = _share_out(evidence, protocol.include_flagged)
    heard = merge((span.start, span.end) for span in spans)
    edges, starts = imported.clock_hours(heard, evidence.imported, evidence.person.zone)
    hours, days, taken = _rank_imports(evidence, spans, edges, starts)
    spans = list(_without(spans, taken))
    events = Events.in_order(_detections(evidence, protocol, spans), _marks(evidence, spans))
    return Count(evidence, events, spans, edges, starts, hours, days)


def _share_out(evidence: Evidence, include_flagged: bool) -> list[RecordedSpan]:
    """Give each moment to one recording: a good one, then a verified one, and then the earliest.

    ::

        first    |=======~~~~~|           = good   ~ noisy
        second         |=========|
        counted  |1111111222222222|
    """
    offered = _offered(evidence)
    in_turn = sorted(evidence.recordings, key=lambda id: id not in evidence.verified)
    spans, taken = [], list[Span]()
    for quality in QUALITIES:
        is_fit = quality == "good" or include_flagged
        fate = Outranked.NOT if is_fit else Outranked.FLAGGED_TIME
        for id in in_turn:
            if not (wanted := offered[id].get(quality)):
                continue
            (first, _), (_, last) = wanted[0], wanted[-1]
            near = [(start, end) for start, end in taken if end > first and start < last]
            given = subtract(wanted, near)
            taken += given
            source = Source.LISTENER if id in evidence.verified else Source.DETECTOR
            for parts, outranked in ((given, fate), (intersect(wanted, near), Outranked.OVERLAP)):
                spans += [
                    RecordedSpan(int(start), int(end), id, source, quality, outranked)
                    for start, end in parts
                ]
    for id, work in evidence.verified.items():
        origin, fate = evidence.recordings[id].start_ms, Outranked.UNUSABLE_TIME
        spans += [
            RecordedSpan(int(origin + start), int(origin + end), id, Source.LISTENER, "good", fate)
            for start, end in work.spans(unusable=True)
        ]
    return spans


def _offered(evidence: Evidence) -> dict[int, dict[str, tuple[Span, ...]]]:
    """Each recording's time by its quality, less any that its listeners found unusable."""
    stored: dict[tuple[int, str], list[Span]] = defaultdict(list)
    believed = {id: _believed_until(recording) for id, recording in evidence.recordings.items()}
    for span in evidence.coverage:
        end = min(span.end, believed[span.recording_id])
        stored[span.recording_id, span.kind].append((span.start, end))
    offered: dict[int, dict[str, tuple[Span, ...]]] = {}
    for id, recording in evidence.recordings.items():
        unusable = evidence.verified[id].spans(unusable=True) if id in evidence.verified else ()
        origin = recording.start_ms
        left = subtract(stored[id, "heard"], [(origin + a, origin + b) for a, b in unusable])
        offered[id] = {}
        for reason in REASONS:
            if flagged := stored.get((id, reason)):
                offered[id][reason], left = intersect(left, flagged), subtract(left, flagged)
        offered[id]["good"] = left
    return offered


def _believed_until(recording: StoredRecording) -> float:
    """A device cannot have heard the future, and tells nothing of coughs unless it listened."""
    if Label.COUGH not in recording.thresholds_by_label:
        return 0
    is_live = recording.start_source == "clock"
    return recording.received_ms + CLOCKS_DIFFER_MS if is_live else math.inf


def _rank_imports(
    evidence: Evidence, spans: Sequence[RecordedSpan], edges: Array, starts: Sequence[datetime]
) -> tuple[ImportedPeriods, ImportedPeriods, tuple[Span, ...]]:
    """The imported hours and days, and the time in which one of them is what counts."""
    usable = merge((span.start, span.end) for span in spans if span.outranked == Outranked.NOT)
    recorded = seconds_within(usable, edges)
    hours = imported.by_hour(evidence.imported, edges)
    hour_stands = recorded < _NEARLY * hours.monitored_seconds
    dates, day = days_of_hours(starts)
    day_edges = edges[np.append(np.unique(day, return_index=True)[1], len(day))]
    days = imported.by_day(evidence.imported, dates, day_edges)
    finer = np.bincount(day, np.where(hour_stands, hours.monitored_seconds, recorded), len(dates))
    day_stands = finer < _NEARLY * days.monitored_seconds
    is_taken = hour_stands | day_stands[day]
    taken = zip(hours.start[is_taken].tolist(), hours.end[is_taken].tolist(), strict=True)
    return (
        hours._replace(stands=hour_stands & ~day_stands[day]),
        days._replace(stands=day_stands),
        merge(taken) if spans else (),
    )


def _without(spans: Sequence[RecordedSpan], taken: Sequence[Span]) -> Iterator[RecordedSpan]:
    for span in spans:
        near = [(start, end) for start, end in taken if end > span.start and start < span.end]
        if not near or span.outranked in (Outranked.OVERLAP, Outranked.UNUSABLE_TIME):
            yield span
            continue
        whole = [(span.start, span.end)]
        for start, end in subtract(whole, near):
            yield span._replace(start=int(start), end=int(end))
        for start, end in intersect(whole, near):
            yield span._replace(start=int(start), end=int(end), outranked=Outranked.IMPORT)


def _placed(
    recording_id: Array, start: Array, spans: Sequence[RecordedSpan]
) -> tuple[Array, Array]:
    """The quality and the fate of each event's time. The events are in order of recording."""
    alike: dict[tuple[int, str, Outranked], list[Span]] = defaultdict(list)
    for span in spans:
        alike[span.recording_id, span.quality, span.outranked].append((span.start, span.end))
    quality, outranked = np.full(len(start), GOOD), np.full(len(start), Outranked.OVERLAP)
    for (id, name, fate), time in alike.items():
        of_recording = slice(*recording_id.searchsorted([id, id + 1]))
        is_within = inside(start[of_recording], sorted(time))
        quality[of_recording][is_within] = QUALITIES.index(name)
        outranked[of_recording][is_within] = fate
    return quality, outranked


def _detections(evidence: Evidence, protocol: Protocol, spans: Sequence[RecordedSpan]) -> Events:
    stored = evidence.detections
    # A personal model outranks the detector that it adapts.
    is_judged = stored.is_personal_cough != UNKNOWN
    is_found = np.where(is_judged, stored.is_personal_cough == 1, stored.is_near_miss == 0)
    found_as = np.where(stored.is_someone_elses, _SOMEONE_ELSE, stored.label)
    label, dropped = found_as.copy(), np.where(is_found, Dropped.NOT, Dropped.NEAR_MISS)
    dropped[~is_found & (stored.is_near_miss == 0)] = Dropped.PERSONAL_MODEL
    source = np.full(len(label), Source.DETECTOR)
    is_reviewed, is_sampled = np.zeros((2, len(label)), bool)
    keys = stored.recording_id << 32 | stored.number

    def overrule(recording_id: int, number: int, verdict: str) -> Array:
        at = np.arange(*keys.searchsorted([key := recording_id << 32 | number, key + 1]))
        source[at] = Source.VERDICT
        dropped[at] = Dropped.REJECTED if verdict == REJECTED else Dropped.NOT
        label[at] = found_as[at] if verdict == REJECTED else LABELS.index(Label(verdict))
        return at

    for key, said in evidence.patient_verdicts.items():
        overrule(*key, said)
    for key, verdicts in evidence.verdicts.items():
        if final := verdicts.final():
            at = overrule(*key, final.verdict)
            # A personal model has learned the earlier samples, so they cannot speak for the rest.
            model, first_ms = evidence.personal_model, min(word.made_ms for word in verdicts.all)
            is_reviewed[at] = True
            is_sampled[at] = final.sampled and not (model and first_ms <= model.made_ms)

    level = np.where(stored.level_tenths == UNKNOWN, np.nan, stored.level_tenths / 10)
    height = np.where(stored.height_tenths == UNKNOWN, np.nan, stored.height_tenths / 10)
    is_faint = protocol.limits.is_too_faint(level, height) & ~is_reviewed
    dropped[(dropped == Dropped.NOT) & is_faint] = Dropped.TOO_FAINT
    dropped[(dropped == Dropped.NOT) & (label == _SOMEONE_ELSE)] = Dropped.SOMEONE_ELSE
    quality, outranked = _placed(stored.recording_id, stored.start, spans)
    is_verified = np.isin(stored.recording_id, list(evidence.verified))
    outranked[is_verified & (outranked < Outranked.OVERLAP)] = Outranked.LISTENER
    return Events(
        recording_id=stored.recording_id,
        number=stored.number,
        start=stored.start,
        end=stored.end,
        label=label,
        found_as=found_as,
        source=source,
        dropped=dropped,
        outranked=outranked,
        quality=quality,
        score=stored.score_thousandths / 1000,
        level=level,
        height=height,
        motion=stored.has_motion.clip(-1),
        is_near_miss=~is_found,
        is_unsure_whose=(stored.is_unsure_whose == 1) & ~is_reviewed,
        is_reviewed=is_reviewed,
        is_sampled=is_sampled,
    )


def _marks(evidence: Evidence, spans: Sequence[RecordedSpan]) -> Events:
    rows = []
    for id, work in sorted(evidence.verified.items()):
        origin = evidence.recordings[id].start_ms
        for mark in work.marks():
            rows.append(
                (id, origin + mark.start, origin + mark.end, LABELS.index(Label(mark.label)))
            )
    recording_id, start, end, label = np.array(rows, np.int64).reshape(-1, 4).T
    verified = [span for span in spans if span.source == Source.LISTENER]
    quality, outranked = _placed(recording_id, start, verified)
    unmeasured, no = np.full(len(rows), np.nan), np.zeros(len(rows), bool)
    return Events(
        recording_id=recording_id,
        number=np.full(len(rows), MARK),
        start=start,
        end=end,
        label=label,
        found_as=label,
        source=np.full(len(rows), Source.LISTENER),
        dropped=np.where(label == _SOMEONE_ELSE, Dropped.SOMEONE_ELSE, Dropped.NOT),
        outranked=outranked,
        quality=quality,
        score=unmeasured,
        level=unmeasured,
        height=unmeasured,
        motion=np.full(len(rows), -1),
        is_near_miss=no,
        is_unsure_whose=no,
        is_reviewed=no,
        is_sampled=no,
    )

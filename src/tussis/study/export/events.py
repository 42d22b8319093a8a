"""The tables that have a row for each event."""

from collections.abc import Iterator

import numpy as np
from sqlalchemy import Connection

from tussis.measures.hours import from_ms
from tussis.study.analysis.summary import Summary
from tussis.study.counting.count import Outranked
from tussis.study.export.glossary import Record
from tussis.study.storage import recounts
from tussis.study.storage.verdicts import event_id


def events(summary: Summary) -> Iterator[Record]:
    """Without the near misses that nobody has reviewed, and the doubles of overlapping time."""
    every, personal_model = summary.count.events, summary.count.evidence.personal_model
    is_listed = (every.outranked != Outranked.OVERLAP) & every.is_worth_listing
    for event in summary.count.rows(np.flatnonzero(is_listed)):
        recording, verdict = event.recording, event.verdicts.final()
        record: Record = {
            "time": from_ms(event.start, summary.person.zone).isoformat(timespec="milliseconds"),
            "label": str(event.label),
            "seconds": (event.end - event.start) / 1000,
            "counted": event.left_out_as is None,
            "quality": event.quality,
            "recording": recording.key,
            "offset": (event.start - recording.start_ms) / 1000,
            "counted_by": "detector" if event.id else "listener",
            "source": str(event.source),
            "left_out_as": event.left_out_as and str(event.left_out_as),
        }
        if event.id:
            record |= {
                "score": event.score,
                "verdict": verdict and verdict.verdict,
                "detected_as": str(event.found_as),
                "event": event.id,
                "method": recording.method,
                "model": recording.model,
                "level": event.level,
                "height": event.height,
                "motion": {True: "verified", False: "unverified", None: None}[event.has_motion],
                "unsure_whose": event.is_unsure_whose,
                "exported_verdict": verdict and verdict.verdict,
                "patient_verdict": event.patient_verdict,
                "personal_model": personal_model and personal_model.model,
            }
        yield record


def labels(summary: Summary) -> Iterator[Record]:
    reviewed = np.flatnonzero(summary.count.events.is_reviewed)
    verdicts = summary.count.final_verdicts(reviewed)
    for event, verdict in zip(summary.count.rows(reviewed), verdicts, strict=True):
        first, second = event.verdicts.first_two or (None, None)
        yield {
            "file": event.recording.name,
            "start": (event.start - event.recording.start_ms) / 1000,
            "end": (event.end - event.recording.start_ms) / 1000,
            "label": verdict.verdict,
            "reviewer": verdict.listener,
            "reviewed_at": from_ms(verdict.made_ms).isoformat(timespec="seconds"),
            "random_sample": verdict.sampled,
            "second_label": second and second.verdict,
            "second_reviewer": second and second.listener,
            "event": event.id,
            "sound": verdict.kind,
            "deciding": verdict.settles,
            "first_label": first and first.verdict,
            "first_reviewer": first and first.listener,
        }


def superseded(connection: Connection, summary: Summary) -> Iterator[Record]:
    for old in recounts.superseded(connection, summary.person.id):
        recording = summary.count.evidence.recordings[old.recording_id]
        start = from_ms(recording.start_ms + old.start_ms, summary.person.zone)
        yield {
            "time": start.isoformat(timespec="milliseconds"),
            "label": old.label,
            "score": old.score,
            "event": event_id(recording.digest, old.number),
            "recording": recording.key,
            "offset": old.start_ms / 1000,
            "method": old.method,
            "model": old.model,
            "recounted_at": from_ms(old.made_ms).isoformat(timespec="seconds"),
        }

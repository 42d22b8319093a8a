"""What is said of a recording once it is in its place, whether it was added, retimed or moved."""

from collections.abc import Iterator

from tussis.events import Label, intersect, merge
from tussis.measures.quality import REASONS
from tussis.study.adding import findings
from tussis.study.adding.findings import Finding
from tussis.study.counting.count import Count, Outranked
from tussis.study.storage.activity import now_ms


def on_its_place(source: str, count: Count, recording_id: int) -> Iterator[Finding]:
    evidence, recording = count.evidence, count.evidence.recordings[recording_id]
    heard = merge(
        (span.start, span.end) for span in count.spans if span.recording_id == recording_id
    )
    others = [(span.start, span.end) for span in count.spans if span.recording_id != recording_id]
    shared = sum(end - start for start, end in intersect(heard, others)) / 1000
    if shared >= 1:
        yield findings.Overlaps(source, shared)
    if intersect(heard, count.shared_with_imports()):
        yield findings.SharesTime(source, recording.code)
    if recording.start_ms > now_ms():
        yield findings.InTheFuture(source)
    detectors = [
        (row.model, row.thresholds_by_label.get(Label.COUGH))
        for row in (*(row for row in evidence.recordings.values() if row != recording), recording)
    ]
    if len(set(detectors[-2:])) > 1:
        yield findings.OtherDetector(source, recording.code)


def on_its_sound(source: str, count: Count, recording_id: int) -> Iterator[Finding]:
    left_out = [
        span
        for span in count.spans
        if span.recording_id == recording_id and span.outranked == Outranked.FLAGGED_TIME
    ]
    for reason in REASONS:
        if ms := sum(span.end - span.start for span in left_out if span.quality == reason):
            yield findings.Flagged(source, reason, ms / 1000)

"""What is said of a recording once it is in its place, whether it was added, retimed or moved."""

from collections.abc import Iterator

from tussis.basics.language import mark
from tussis.events import Label, clock, intersect, merge
from tussis.measures.quality import REASONS
from tussis.study.adding import findings
from tussis.study.adding.findings import Finding, Status, said
from tussis.study.counting.count import Count, Outranked
from tussis.study.storage.activity import now_ms

_FLAGGED = {
    "noisy": mark("{time} is noisy, and is left out of rates"),
    "clipped": mark("{time} is clipped, and is left out of rates"),
    "dead": mark("{time} is dead, and is left out of rates"),
}


def on_its_place(source: str, count: Count, recording_id: int) -> Iterator[Finding]:
    evidence, recording = count.evidence, count.evidence.recordings[recording_id]
    spans = [span for span in count.spans if span.outranked != Outranked.UNUSABLE_TIME]
    heard = merge((span.start, span.end) for span in spans if span.recording_id == recording_id)
    others = [(span.start, span.end) for span in spans if span.recording_id != recording_id]
    shared = sum(end - start for start, end in intersect(heard, others)) / 1000
    if shared >= 1:
        sentence = mark("{time} overlaps other recordings, and counts once")
        yield said(Status.WARNING, source, sentence, time=clock(shared))
    if intersect(heard, count.shared_with_imports()):
        yield findings.shares_time(source, recording.code)
    if recording.start_ms > now_ms():
        yield said(Status.WARNING, source, mark("starts in the future"))
    detectors = [
        (row.model, row.thresholds_by_label.get(Label.COUGH))
        for row in (*(row for row in evidence.recordings.values() if row != recording), recording)
    ]
    if len(set(detectors[-2:])) > 1:
        sentence = mark(
            "the last recording of {code} was counted by another model or threshold, which alone "
            "can look like a change in cough"
        )
        yield said(Status.WARNING, source, sentence, code=recording.code)


def on_its_sound(source: str, count: Count, recording_id: int) -> Iterator[Finding]:
    left_out = [
        span
        for span in count.spans
        if span.recording_id == recording_id and span.outranked == Outranked.FLAGGED_TIME
    ]
    for reason in REASONS:
        if ms := sum(span.end - span.start for span in left_out if span.quality == reason):
            yield said(Status.WARNING, source, _FLAGGED[reason], time=clock(ms / 1000))

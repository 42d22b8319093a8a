"""Verified marks as a table of labels, and a plan as a table of spans."""

from collections.abc import Iterable, Iterator

from tussis.basics.formats.labels.entries import HEARD, UNUSABLE
from tussis.basics.formats.writers import file_rows
from tussis.detection.verifying.plan import Stretch
from tussis.detection.verifying.work import Work


def labels_csv(works: Iterable[tuple[str, Work]]) -> str:
    """With the spans that were heard, so that no other time is taken to be without coughs."""
    return "file,start,end,label\n" + "".join(file_rows(name, _rows(work)) for name, work in works)


def as_a_file(labels: str) -> bytes:
    """With the mark by which Excel knows UTF-8."""
    return f"\ufeff{labels}".encode(errors="surrogateescape")


def plan_csv(stretches: Iterable[tuple[str, Stretch]]) -> str:
    rows = (file_rows(name, [_seconds(one.start, one.end)]) for name, one in stretches)
    return "file,start,end\n" + "".join(rows)


def _rows(work: Work) -> Iterator[tuple[str, ...]]:
    spans = [(*span, HEARD) for span in work.spans(unusable=False)]
    spans += [(*span, UNUSABLE) for span in work.spans(unusable=True)]
    for start, end, label in sorted([*spans, *work.marks()]):
        yield *_seconds(start, end), label


def _seconds(start: float, end: float) -> tuple[str, str]:
    return f"{start / 1000:.3f}", f"{end / 1000:.3f}"

"""Events as CSV, Audacity labels and Praat TextGrids."""

import csv
import io
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Literal

from tussis.events import Event, Label

_MOTION = {None: (), True: ("verified",), False: ("unverified",)}


def csv_header(motion: bool = False) -> str:
    return "file,start,end,label,score,level,height" + (",motion\n" if motion else "\n")


def to_csv(file: str, events: Iterable[Event]) -> str:
    """Rows to go under `csv_header`."""
    return file_rows(file, map(_cells, events))


def file_rows(file: str, rows: Iterable[Iterable[object]]) -> str:
    """CSV, with the file's name before each row."""
    if len(file) > 1 and file[0] in "=+-@\t\r\n ":
        file = f"./{file}"  # the same path, which no spreadsheet takes for a formula
    text = io.StringIO()
    quoting: Literal[0, 1] = (
        csv.QUOTE_ALL if any(mark in file for mark in ";\t\r") else csv.QUOTE_MINIMAL
    )
    csv.writer(text, lineterminator="\n", quoting=quoting).writerows((file, *row) for row in rows)
    return text.getvalue()


def _cells(e: Event) -> tuple[object, ...]:
    times = f"{e.start:.3f}", f"{e.end:.3f}"
    return *times, e.label, f"{e.score:.3f}", e.level, e.height, *_MOTION[e.verified]


def to_audacity(events: Iterable[Event]) -> str:
    return "".join(f"{e.start:.6f}\t{e.end:.6f}\t{e.label}\n" for e in events)


def to_textgrid(events: Sequence[Event], labels: Iterable[Label], duration: float) -> str:
    """A tier a symptom."""
    from praatio.utilities.textgrid_io import getTextgridAsStr

    span = {"xmin": 0, "xmax": duration}
    tiers = []
    for label in labels:
        own = [event for event in events if event.label == label]
        entries = [  # a tier's intervals may not overlap
            (event.start, min(event.end, later.start if later else duration), str(label))
            for event, later in zip_longest(own, own[1:])
        ]
        entries = [entry for entry in entries if entry[1] > entry[0]]
        tiers.append({"class": "IntervalTier", "name": str(label), **span, "entries": entries})
    return getTextgridAsStr({**span, "tiers": tiers}, "long_textgrid", includeBlankSpaces=True)

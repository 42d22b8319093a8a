"""Reading many detections at once, as arrays."""

import typing
from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

import numpy as np
from sqlalchemy import ColumnElement, Connection, Integer, case, cast, func, select

from tussis.basics.dsp import Array
from tussis.events import Label
from tussis.measures.hours import LABELS
from tussis.study.storage.schema import events, recordings

#: Stands for null in an array of whole numbers.
UNKNOWN = -9999


class Detections(NamedTuple):
    """Whole numbers, with a value for each detection. They are in order of recording and number."""

    recording_id: Array
    number: Array
    #: UTC milliseconds.
    start: Array
    end: Array
    #: An index into `LABELS`.
    label: Array
    score_thousandths: Array
    level_tenths: Array
    height_tenths: Array
    is_near_miss: Array
    has_motion: Array
    #: By the personal model: whether it is a cough, someone else's, or perhaps so.
    is_personal_cough: Array
    is_someone_elses: Array
    is_unsure_whose: Array


def _whole(value: ColumnElement[bool] | ColumnElement[float]) -> ColumnElement[int]:
    return func.coalesce(cast(value, Integer), UNKNOWN)


_QUERY = select(
    events.c.recording_id,
    events.c.number,
    recordings.c.start_ms + events.c.start_ms,
    recordings.c.start_ms + events.c.end_ms,
    case({str(label): index for index, label in enumerate(LABELS)}, value=events.c.label),
    _whole(func.round(events.c.score * 1000)),
    _whole(func.round(events.c.level * 10)),
    _whole(func.round(events.c.height * 10)),
    _whole(events.c.near_miss),
    _whole(events.c.verified),
    _whole(events.c.personal),
    case((events.c.whose == str(Label.SOMEONE_ELSE), 1), else_=0),
    case((events.c.whose == "unsure", 1), else_=0),
).join_from(events, recordings)
NONE = Detections(*np.zeros((len(Detections._fields), 0), np.int64))


def current(connection: Connection, which: ColumnElement[bool]) -> Detections:
    """Those of the latest count. `which` is a condition on recordings."""
    found = connection.execute(_QUERY.where(which, events.c.number >= recordings.c.first_number))
    # The driver's own tuples: wrapping millions of rows would double the time.
    rows = typing.cast(Iterable[tuple[int, ...]], found.cursor)
    values = np.fromiter(chain.from_iterable(rows), np.int64)
    unsorted = Detections(*values.reshape(-1, len(Detections._fields)).T)
    order = np.lexsort((unsorted.number, unsorted.recording_id))
    return Detections(*(column[order] for column in unsorted))

"""Where imported counts meet a participant's other counts."""

from collections.abc import Sequence
from datetime import tzinfo

import numpy as np
from sqlalchemy import Connection

from tussis.basics.dsp import Array
from tussis.basics.formats.clocks import DAY_MS, placed
from tussis.events import Span, merge, subtract
from tussis.measures.hours import HOUR
from tussis.study.analysis.history import heard_spans
from tussis.study.participant import Participant
from tussis.study.storage import counts


def _spans(starts: Array, whole_day: bool, zone: tzinfo) -> tuple[Span, ...]:
    if not whole_day:
        return merge(zip(starts.tolist(), (starts + HOUR).tolist(), strict=True))
    first, last = (placed(clock.astype(float), zone)[0] for clock in (starts, starts + DAY_MS))
    return merge(zip(first.tolist(), last.tolist(), strict=True))


def _imported(connection: Connection, person: Participant, whole_day: bool) -> tuple[Span, ...]:
    stored = counts.counts_of(connection, person.id)
    starts = np.array([count.start_ms for count in stored if count.whole_day == whole_day], int)
    return _spans(starts, whole_day, person.zone)


def _meet(spans: Sequence[Span], others: Sequence[Span]) -> bool:
    return subtract(spans, others) != merge(spans)


def meets_imported(connection: Connection, person: Participant, heard: Sequence[Span]) -> bool:
    """Whether any imported hour or day holds some of this time."""
    return any(_meet(heard, _imported(connection, person, kind)) for kind in (False, True))


def meets_others(connection: Connection, person: Participant, rows: Array, whole_day: bool) -> bool:
    """Whether these hours or days hold any recorded time, or imported counts of the other kind."""
    others = [*heard_spans(connection, person.id), *_imported(connection, person, not whole_day)]
    return bool(others) and _meet(_spans(rows["start_ms"], whole_day, person.zone), others)

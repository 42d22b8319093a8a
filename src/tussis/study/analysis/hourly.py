"""A participant's counts for each hour and day, from recordings and from imports."""

from collections.abc import Sequence
from datetime import datetime, time, timedelta

import numpy as np

from tussis.basics.dsp import Array
from tussis.events import Label, merge
from tussis.measures.hours import (
    LABELS,
    Hours,
    count_within,
    from_ms,
    local_hours,
    seconds_within,
    symptom_columns,
    to_ms,
)
from tussis.measures.protocol import Protocol
from tussis.measures.quality import REASONS
from tussis.study.analysis.history import GOOD, OVERLAP, History
from tussis.study.storage.counts import Count

_COUGH = LABELS.index(Label.COUGH)
_IMPORTED = ("monitored_seconds", "coughs", "bouts", "cough_seconds")
_UNIX_DAY = 719_163  # the ordinal of 1970-01-01


def hours_of(h: History, protocol: Protocol) -> Hours:
    """An imported hour counts only where no recording has usable time in it."""
    heard = merge(span for spans in h.spans.values() for span in spans)
    hourly = [count for count in h.imported if not count.whole_day]
    ends = [
        *heard[:1],
        *heard[-1:],
        *((c.start_ms, c.start_ms + 1) for c in hourly[:1] + hourly[-1:]),
    ]
    whole_days = [count for count in h.imported if count.whole_day]
    for count in whole_days[:1] + whole_days[-1:]:
        midnight = datetime.combine(from_ms(count.start_ms), time(), h.person.zone)
        ends.append((to_ms(midnight), to_ms(midnight + timedelta(1))))
    edges, starts = (
        local_hours(min(ends)[0], max(b for _, b in ends), h.person.zone)
        if ends
        else (np.zeros(1), [])
    )
    use, coughs = h.usable(protocol.include_flagged), h.label == _COUGH
    sample = use & h.sampled & (h.detected == _COUGH) & ~h.near_miss
    counted = heard if protocol.include_flagged else h.spans["good"]
    columns = {
        "monitored_seconds": seconds_within(counted, edges),
        **symptom_columns(h.start[use], h.end[use], h.label[use], edges, protocol),
        **{f"{reason}_seconds": seconds_within(h.spans[reason], edges) for reason in REASONS},
        "flagged_coughs": count_within(
            h.start[coughs & (h.place > GOOD) & (h.place < OVERLAP)], edges
        ),
        "unreviewed": count_within(h.start[use & coughs & ~h.reviewed], edges),
        "right": count_within(h.start[sample & coughs], edges),
        "wrong": count_within(h.start[sample & ~coughs], edges),
    }
    index = edges.searchsorted([count.start_ms for count in hourly], "right") - 1
    return Hours(starts, edges, _with_imported(columns, hourly, index))


def days_of(h: History, hours: Hours) -> dict[str, Array]:
    """By calendar day. An imported day counts only where nothing is known by the hour."""
    dates, day = hours.days
    columns = {name: np.bincount(day, own, len(dates)) for name, own in hours.columns.items()}
    whole = [count for count in h.imported if count.whole_day]
    wanted = [_UNIX_DAY + count.start_ms // 86_400_000 for count in whole]
    index = np.searchsorted([date.toordinal() for date in dates], wanted)
    return _with_imported(columns, whole, index.clip(max=len(dates) - 1))


def _with_imported(
    columns: dict[str, Array], counts: Sequence[Count], index: Array
) -> dict[str, Array]:
    """Bouts and cough seconds become NaN where they were not given."""
    size = len(columns["coughs"])
    values = np.array([count[2:] for count in counts], float).reshape(-1, len(_IMPORTED))
    free = columns["monitored_seconds"][index] == 0
    added = {
        n: np.bincount(index[free], own[free], size)
        for n, own in zip(_IMPORTED, values.T, strict=True)
    }
    imported = columns.get("imported_seconds", 0) + added["monitored_seconds"]
    return (
        columns | {n: columns[n] + own for n, own in added.items()} | {"imported_seconds": imported}
    )

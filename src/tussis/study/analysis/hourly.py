"""A participant's counts for each hour and day, from recordings and from imports.

Where two sources have counts for one hour or one day, the one with more monitored time is used.
Tussis's own comes before an imported hour, and hours before a day, if it has nearly as much.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, time, timedelta

import numpy as np

from tussis.basics.dsp import Array
from tussis.events import Label, Span, merge, subtract
from tussis.measures.diary import awake_and_asleep
from tussis.measures.hours import (
    HOUR,
    LABELS,
    Hours,
    count_within,
    from_ms,
    inside,
    local_hours,
    seconds_within,
    symptom_columns,
    to_ms,
)
from tussis.measures.protocol import Protocol
from tussis.measures.quality import REASONS
from tussis.study.analysis.history import History
from tussis.study.storage.counts import Count

_COUGH = LABELS.index(Label.COUGH)
_SOMEONE_ELSE = LABELS.index(Label.SOMEONE_ELSE)
_IMPORTED = ("monitored_seconds", "coughs", "bouts", "cough_seconds")
_UNIX_DAY = 719_163  # the ordinal of 1970-01-01
_NEARLY = 0.95


def with_one_source(h: History, protocol: Protocol) -> History:
    """Without the recorded time and the imported hours that a fuller count outranks."""
    hourly, days = _imported(h, whole_day=False), _imported(h, whole_day=True)
    if hourly and h.recordings:
        edges, _ = _edges(h)
        recorded = seconds_within(_counted_spans(h, protocol), edges)
        is_outranked = recorded < _NEARLY * _by_hour(hourly, edges)["monitored_seconds"]
        h = h.outranked_in(_hours_as_spans(edges, is_outranked))
    if days and (hourly or h.recordings):
        hours = hours_of(h, protocol)
        dates, day = hours.days
        by_hour = np.bincount(day, hours.columns["monitored_seconds"], len(dates))
        is_outranked = by_hour < _NEARLY * _by_day(days, hours)["monitored_seconds"]
        spans = _hours_as_spans(hours.edges, is_outranked[day])
        is_gone = inside(np.array([count.start_ms for count in h.imported]), spans)
        kept = [c for c, gone in zip(h.imported, is_gone, strict=True) if c.whole_day or not gone]
        h = replace(h.outranked_in(spans), imported=kept)
    return h


def hours_of(h: History, protocol: Protocol) -> Hours:
    """An imported hour counts where no recording has usable time in it."""
    edges, starts = _edges(h)
    use, coughs = h.usable(protocol.include_flagged), h.label == _COUGH
    sample = use & h.sampled & (h.detected == _COUGH) & ~h.near_miss
    counted, anywhere = h.counted(protocol.include_flagged), h.counted(include_flagged=True)
    flagged = merge(span for reason in REASONS for span in h.spans[reason])
    is_flagged_cough = (anywhere.label == _COUGH) & inside(anywhere.start, flagged)
    monitored = _counted_spans(h, protocol)
    by_ear = merge(span for spans in h.by_ear.spans.values() for span in spans)
    columns = {
        "monitored_seconds": seconds_within(monitored, edges),
        "verified_seconds": seconds_within(subtract(by_ear, subtract(by_ear, monitored)), edges),
        **symptom_columns(*counted, edges, protocol),
        **{f"{reason}_seconds": seconds_within(h.spans[reason], edges) for reason in REASONS},
        "someone_else": count_within(counted.start[counted.label == _SOMEONE_ELSE], edges),
        "unsure_whose": count_within(h.start[use & coughs & h.unsure_whose], edges),
        "flagged_coughs": count_within(anywhere.start[is_flagged_cough], edges),
        "unreviewed": count_within(h.start[use & coughs & ~h.reviewed], edges),
        "right": count_within(h.start[sample & coughs], edges),
        "wrong": count_within(h.start[sample & ~coughs], edges),
    }
    imported = _by_hour(_imported(h, whole_day=False), edges)
    filled = _filled_in(columns, imported)
    cough_starts = counted.start[counted.label == _COUGH]
    states = awake_and_asleep(h.diary, h.person.zone)
    for state, spans in zip(("awake", "asleep"), states, strict=True):
        recorded = subtract(spans, subtract(spans, monitored))
        # Of an imported hour only the total is known, so it must lie wholly in one state.
        is_whole = seconds_within(spans, edges) >= np.diff(edges) / 1000
        is_imported = is_whole & (filled["imported_seconds"] > 0)
        seconds = seconds_within(recorded, edges)
        count = count_within(cough_starts[inside(cough_starts, spans)], edges)
        filled[f"{state}_seconds"] = np.where(is_imported, filled["imported_seconds"], seconds)
        filled[f"{state}_coughs"] = np.where(is_imported, filled["coughs"], count)
    return Hours(starts, edges, filled)


def days_of(h: History, hours: Hours) -> dict[str, Array]:
    """By calendar day. An imported day counts where nothing is known by the hour."""
    dates, day = hours.days
    columns = {name: np.bincount(day, own, len(dates)) for name, own in hours.columns.items()}
    return _filled_in(columns, _by_day(_imported(h, whole_day=True), hours))


def _imported(h: History, whole_day: bool) -> list[Count]:
    return [count for count in h.imported if count.whole_day == whole_day]


def _heard(h: History) -> tuple[Span, ...]:
    return merge(span for spans in h.spans.values() for span in spans)


def _counted_spans(h: History, protocol: Protocol) -> tuple[Span, ...]:
    return _heard(h) if protocol.include_flagged else h.spans["good"]


def _hours_as_spans(edges: Array, chosen: Array) -> tuple[Span, ...]:
    return merge(zip(edges[:-1][chosen].tolist(), edges[1:][chosen].tolist(), strict=True))


def _edges(h: History) -> tuple[Array, list[datetime]]:
    """Of the participant's clock hours, from their first data to their last."""
    heard, hourly, days = _heard(h), _imported(h, whole_day=False), _imported(h, whole_day=True)
    ends = [*heard[:1], *heard[-1:]]
    ends += [(count.start_ms, count.start_ms + 1) for count in hourly[:1] + hourly[-1:]]
    for count in days[:1] + days[-1:]:
        midnight = datetime.combine(from_ms(count.start_ms), time(), h.person.zone)
        ends.append((to_ms(midnight), to_ms(midnight + timedelta(1))))
    if not ends:
        return np.zeros(1), []
    first, last = min(ends)[0], max(end for _, end in ends)
    edges, starts = local_hours(first, last, h.person.zone)
    if hourly and _overfills(hourly, edges):
        reach = hourly[-1].start_ms + 1000 * hourly[-1].monitored_seconds
        return local_hours(first, max(last, reach), h.person.zone)
    return edges, starts


def _values(counts: Sequence[Count]) -> Array:
    """Bouts and cough seconds become NaN where they were not given."""
    return np.array([count[2:6] for count in counts], float).reshape(-1, len(_IMPORTED))


def _sums(index: Array, values: Array, size: int) -> dict[str, Array]:
    columns = zip(_IMPORTED, values.T, strict=True)
    return {name: np.bincount(index, own, size) for name, own in columns}


def _overfills(counts: Sequence[Count], edges: Array) -> bool:
    index = edges.searchsorted([count.start_ms for count in counts], "right")
    seconds = np.bincount(index, [count.monitored_seconds for count in counts])
    return bool((seconds > HOUR / 1000 + 1).any())


def _by_hour(counts: Sequence[Count], edges: Array) -> dict[str, Array]:
    """A row belongs to the hour in which it starts.

    Rows that do not start on the hour can overfill one so. Each is then shared between the two
    hours that it touches, in whole coughs.
    """
    starts, values = np.array([count.start_ms for count in counts], int), _values(counts)
    index = edges.searchsorted(starts, "right") - 1
    if len(counts) and _overfills(counts, edges):
        share = np.minimum((edges[index + 1] - starts) / (1000 * values[:, 0]), 1)
        early = values * share[:, None]
        early[:, 1:] = early[:, 1:].round()
        is_split = share < 1
        index = np.append(index, index[is_split] + 1)
        values = np.concatenate([early, (values - early)[is_split]])
    sums = _sums(index, values, len(edges) - 1)
    return sums | {"monitored_seconds": np.minimum(sums["monitored_seconds"], HOUR / 1000)}


def _by_day(counts: Sequence[Count], hours: Hours) -> dict[str, Array]:
    dates = [date.toordinal() for date in hours.days[0]]
    wanted = [_UNIX_DAY + count.start_ms // 86_400_000 for count in counts]
    index = np.searchsorted(dates, wanted).clip(max=len(dates) - 1)
    return _sums(index, _values(counts), len(dates))


def _filled_in(columns: dict[str, Array], imported: dict[str, Array]) -> dict[str, Array]:
    is_free = columns["monitored_seconds"] == 0
    added = {name: np.where(is_free, own, 0) for name, own in imported.items()}
    imported_seconds = columns.get("imported_seconds", 0) + added["monitored_seconds"]
    filled = {name: columns[name] + own for name, own in added.items()}
    return columns | filled | {"imported_seconds": imported_seconds}

"""A participant's count, added up by the hour and by the day."""

from collections.abc import Sequence

import numpy as np

from tussis.basics.dsp import Array
from tussis.events import intersect
from tussis.measures.diary import DiaryEntry, awake_and_asleep
from tussis.measures.hours import Hours, count_within, inside, seconds_within, symptom_columns
from tussis.measures.protocol import Protocol
from tussis.measures.quality import REASONS
from tussis.study.counting.count import GOOD, Count, Dropped, Outranked, Source
from tussis.study.counting.imported import ImportedPeriods


def hours_of(count: Count, protocol: Protocol, diary: Sequence[DiaryEntry] = ()) -> Hours:
    events, edges, monitored = count.events, count.hour_edges, count.time()

    def each_hour(chosen: Array) -> Array:
        return count_within(events.start[chosen], edges)

    counted, coughs = events.is_counted, events.is_counted_cough
    sample = events.is_detectors_cough & events.is_sampled
    is_flagged = (events.quality != GOOD) & (events.outranked <= Outranked.FLAGGED_TIME)
    recorded = {
        "monitored_seconds": seconds_within(monitored, edges),
        "verified_seconds": seconds_within(count.time(Source.LISTENER), edges),
        **symptom_columns(
            events.start[counted], events.end[counted], events.label[counted], edges, protocol
        ),
        **{f"{why}_seconds": seconds_within(count.time_of_quality(why), edges) for why in REASONS},
        "unusable_seconds": seconds_within(count.unusable_time(), edges),
        "someone_else": each_hour(events.stands & (events.dropped == Dropped.SOMEONE_ELSE)),
        "unsure_whose": each_hour(coughs & events.is_unsure_whose),
        "flagged_coughs": each_hour(events.is_cough & is_flagged),
        "verdicts": each_hour(events.stands & (events.source == Source.VERDICT)),
        "unreviewed": each_hour(coughs & events.is_detectors_cough & ~events.is_reviewed),
        "right": each_hour(sample & coughs),
        "wrong": each_hour(sample & ~coughs),
    }
    columns = _with_imported(recorded, count.imported_hours)
    states = awake_and_asleep(diary, count.evidence.person.zone)
    for state, spans in zip(("awake", "asleep"), states, strict=True):
        # Of an imported hour only the total is known, so it must lie wholly in one state.
        is_whole = seconds_within(spans, edges) >= np.diff(edges) / 1000
        is_imported = is_whole & count.imported_hours.stands
        seconds = seconds_within(intersect(spans, monitored), edges)
        found = each_hour(coughs & inside(events.start, spans))
        columns[f"{state}_seconds"] = np.where(is_imported, columns["imported_seconds"], seconds)
        columns[f"{state}_coughs"] = np.where(is_imported, columns["coughs"], found)
    return Hours(count.hour_starts, edges, columns)


def days_of(count: Count, hours: Hours) -> dict[str, Array]:
    dates, day = hours.days
    sums = {name: np.bincount(day, values, len(dates)) for name, values in hours.columns.items()}
    return _with_imported(sums, count.imported_days)


def _with_imported(columns: dict[str, Array], periods: ImportedPeriods) -> dict[str, Array]:
    added = periods.counted()
    imported_seconds = columns.get("imported_seconds", 0) + added["monitored_seconds"]
    totals = {name: columns[name] + values for name, values in added.items()}
    return columns | totals | {"imported_seconds": imported_seconds}

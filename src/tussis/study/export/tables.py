"""The tidy tables of a study. `glossary` names their columns."""

import os
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from tussis.dsp import Array
from tussis.errors import UsageError
from tussis.measures.counts import OTHER_SYMPTOMS, per_hour
from tussis.measures.hours import LABELS, Rules, from_ms
from tussis.study.analysis.history import NONE, OVERLAP, PLACES, load_history
from tussis.study.analysis.summary import Summary
from tussis.study.export.glossary import GLOSSARY
from tussis.study.storage import participants
from tussis.study.storage.database import Database
from tussis.study.storage.recordings import KEY_LENGTH
from tussis.study.storage.verdicts import event_id

Record = dict[str, Any]
_COUNTED = ("coughs", "cough_seconds", "bouts")


def summaries(database: Database, code: str | None, rules: Rules) -> Iterator[Summary]:
    """No transaction stays open between two, so a slow or lost reader holds nobody up."""
    with database.reading() as connection:
        chosen = [participants.get(connection, code)] if code else participants.everyone(connection)

    def load(id: int) -> Summary | None:
        with database.reading() as connection:
            person = participants.by_id(connection, id)
            history = load_history(connection, person) if person else None
        return Summary(history, rules) if history else None

    return filter(None, (load(person.id) for person in chosen))


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 3)


def _counts(summary: Summary, row: Mapping[str, float], prefix: str = "") -> Record:
    seconds = round(row[f"{prefix}monitored_seconds"], 3)
    others = (
        name for label, name in OTHER_SYMPTOMS.items() if label in summary.history.listened_for
    )
    return {
        f"{prefix}monitored_seconds": int(seconds) if seconds == int(seconds) else seconds,
        f"{prefix}coughs_per_hour": _rounded(per_hour(row[f"{prefix}coughs"], seconds)),
        **{
            f"{prefix}{name}": int(row[f"{prefix}{name}"])
            for name in (*_COUNTED, *others)
            if seconds
        },
    }


def _measures(summary: Summary, columns: Mapping[str, Array]) -> Iterator[tuple[Record, Record]]:
    """Each period's raw values, and the columns that hours and days share."""
    for values in zip(*(column.tolist() for column in columns.values()), strict=True):
        row = dict(zip(columns, values, strict=True))
        flagged = {f"{place}_seconds": round(row[f"{place}_seconds"], 3) for place in PLACES[1:-1]}
        yield row, _counts(summary, row) | flagged | {"flagged_coughs": int(row["flagged_coughs"])}


def _hourly(summary: Summary) -> Iterator[Record]:
    for start, (_, record) in zip(
        summary.hours.starts, _measures(summary, summary.hours.columns), strict=True
    ):
        yield {"hour": start.isoformat(), **record}


def _daily(summary: Summary) -> Iterator[Record]:
    for index, (row, record) in enumerate(_measures(summary, summary.daily)):
        record |= _counts(summary, row, "day_") | _counts(summary, row, "night_")
        if better := summary.corrected(index):
            record["corrected_per_hour"] = _rounded(better.value)
            record["corrected_low"], record["corrected_high"] = map(
                _rounded, (better.low, better.high)
            )
        yield record | {
            "date": summary.dates[index].isoformat(),
            "study_day": int(summary.day_numbers[index]),
        }


def _events(summary: Summary) -> Iterator[Record]:
    """Without the near misses that nobody accepted, and the doubles of overlapping time."""
    h, zone = summary.history, summary.person.zone
    counted = h.usable(summary.rules.include_flagged) & (h.label != NONE)
    for i in np.flatnonzero((h.place != OVERLAP) & (~h.near_miss | (h.label != NONE))).tolist():
        recording, number, start = h.recordings[h.recording[i]], int(h.number[i]), int(h.start[i])
        first = next(iter(h.verdicts.get((recording.id, number), {}).values()), None)
        yield {
            "time": from_ms(start, zone).isoformat(timespec="milliseconds"),
            "label": str(LABELS[h.detected[i] if h.label[i] == NONE else h.label[i]]),
            "score": float(h.score[i]),
            "seconds": (int(h.end[i]) - start) / 1000,
            "counted": bool(counted[i]),
            "verdict": first and first.verdict,
            "detected_as": str(LABELS[h.detected[i]]),
            "quality": PLACES[h.place[i]],
            "event": event_id(recording.digest, number),
            "recording": recording.digest[:KEY_LENGTH],
            "offset": (start - recording.start_ms) / 1000,
            "method": recording.method,
            "model": recording.model,
            "level": None if np.isnan(h.level[i]) else float(h.level[i]),
            "height": None if np.isnan(h.height[i]) else float(h.height[i]),
            "motion": {1: "verified", 0: "unverified"}.get(int(h.verified[i])),
        }


def _trends(summary: Summary) -> Iterator[Record]:
    trend, person = summary.trend, summary.person
    record: Record = {
        "timezone": person.timezone,
        "treatment_start": person.treatment_start and person.treatment_start.isoformat(),
        "not_enough_data": trend.lacking,
        "responder": trend.responder,
        "alert": trend.alert,
    }
    if trend.ratio and trend.baseline and trend.recent:
        ends = {"percent": trend.ratio.value, "low": trend.ratio.low, "high": trend.ratio.high}
        record |= {f"change_{name}": round(100 * (ratio - 1), 1) for name, ratio in ends.items()}
        record["baseline_per_hour"] = _rounded(trend.baseline.rate.value)
        record["recent_per_hour"] = _rounded(trend.recent.rate.value)
        record["recent_day"] = trend.recent.last
    yield record


def _recordings(summary: Summary) -> Iterator[Record]:
    for row in summary.history.recordings.values():
        start = from_ms(row.start_ms, summary.person.zone).isoformat(timespec="seconds")
        yield {**row._mapping, "recording": row.digest[:KEY_LENGTH], "start": start}


def _labels(summary: Summary) -> Iterator[Record]:
    h = summary.history
    for i in np.flatnonzero(h.reviewed).tolist():
        recording, number = h.recordings[h.recording[i]], int(h.number[i])
        first, *others = h.verdicts[recording.id, number].values()
        yield {
            "file": recording.name,
            "start": (int(h.start[i]) - recording.start_ms) / 1000,
            "end": (int(h.end[i]) - recording.start_ms) / 1000,
            "label": first.verdict,
            "reviewer": first.reviewer,
            "reviewed_at": from_ms(first.made_ms).isoformat(timespec="seconds"),
            "random_sample": first.sampled,
            "second_label": others[0].verdict if others else None,
            "second_reviewer": others[0].reviewer if others else None,
            "event": event_id(recording.digest, number),
        }


_TABLES: dict[str, Callable[[Summary], Iterator[Record]]] = {
    "events": _events,
    "hourly": _hourly,
    "daily": _daily,
    "trends": _trends,
    "recordings": _recordings,
    "labels": _labels,
}


def records(summary: Summary, table: str) -> Iterator[Record]:
    person = summary.person
    who = {"participant": person.code, "group": person.group_name, "simulated": person.simulated}
    for record in _TABLES[table](summary):
        record |= who
        yield {column: record.get(column) for column in GLOSSARY[table]}


def read_study(
    study: str | os.PathLike[str],
    table: str,
    *,
    participant: str | None = None,
    include_flagged: bool = False,
) -> list[dict[str, Any]]:
    """One of the tables of `tussis study export`, as a dictionary a row.

    `pandas.DataFrame` takes the result as it is. An unknown value is None.

    Args:
        study: A SQLite file, or a PostgreSQL URL.
        table: "events", "hourly", "daily", "trends", "recordings" or "labels".
        participant: One participant's code. By default, everyone.
        include_flagged: Count the time that is noisy, clipped or dead.
    """
    if table not in _TABLES:
        raise UsageError(f"there is no table {table!r}; choose from {', '.join(_TABLES)}")
    with Database(study) as database:
        found = summaries(database, participant, Rules(include_flagged))
        return [record for summary in found for record in records(summary, table)]

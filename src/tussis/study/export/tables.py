"""The tidy tables of a study. `glossary` names their columns."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping

from tussis.basics.dsp import Array
from tussis.basics.language import mark, tr
from tussis.errors import TussisError, UsageError
from tussis.measures.counts import OTHER_SYMPTOMS, per_hour
from tussis.measures.hours import from_ms
from tussis.measures.protocol import Protocol
from tussis.measures.quality import REASONS
from tussis.measures.visits import RESPONSES, AtVisit
from tussis.study.analysis.comparison import Comparison, Entrant, as_of_today
from tussis.study.analysis.counting_notes import counted_by, is_disputed, warning_of
from tussis.study.analysis.summary import Summary, summaries
from tussis.study.export import events
from tussis.study.export.glossary import GLOSSARY, Record
from tussis.study.report.cautions import obstacle_to, warning_on_visit, warnings_on
from tussis.study.report.wording import conclusion_today, lack_in_english, on_protocol
from tussis.study.storage import properties
from tussis.study.storage.database import Database
from tussis.study.verifying.accuracy import StudyAccuracy, study_accuracy

Warn = Callable[[str], None]
_APART = ("flagged_coughs", "someone_else", "unsure_whose")
_SILENT = mark(
    "Some or all of this time is in a recording with almost no coughs beside those before it. The "
    "device may not have been working, so the trend leaves it out."
)
_IN_A_TOTAL = mark("This day has only an imported total, which is in the daily table.")
_COUNTED = ("coughs", "cough_seconds", "bouts")


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 3) + 0  # so that it is never -0.0


def _percent(ratio: float) -> float:
    return round(100 * (ratio - 1), 1) + 0  # so that it is never -0.0


def _seconds(seconds: float) -> float:
    return int(seconds) if round(seconds, 3) == int(seconds) else round(seconds, 3)


def _counts(summary: Summary, row: Mapping[str, float], prefix: str = "") -> Record:
    """Other monitors count coughs alone, and may not say how many bouts they made."""
    seconds = _seconds(row[f"{prefix}monitored_seconds"])
    listened_for = () if row["imported_seconds"] else summary.count.evidence.listened_for
    names = (*_COUNTED, *(name for label, name in OTHER_SYMPTOMS.items() if label in listened_for))
    values = {f"{prefix}{name}": row[f"{prefix}{name}"] for name in names if seconds}
    return {
        f"{prefix}monitored_seconds": seconds,
        f"{prefix}coughs_per_hour": _rounded(per_hour(row[f"{prefix}coughs"], seconds)),
        **{name: int(value) for name, value in values.items() if not math.isnan(value)},
        "imported_seconds": _seconds(row["imported_seconds"]),
        "verified_seconds": _seconds(row["verified_seconds"]),
    }


def _measures(summary: Summary, columns: Mapping[str, Array]) -> Iterator[tuple[Record, Record]]:
    """Each period's raw values, and the columns that hours and days share."""
    for values in zip(*(column.tolist() for column in columns.values()), strict=True):
        row = dict(zip(columns, values, strict=True))
        flagged = {f"{reason}_seconds": round(row[f"{reason}_seconds"], 3) for reason in REASONS}
        apart = {name: int(row[name]) for name in _APART}
        yield row, _counts(summary, row) | flagged | apart


def _sessions(summary: Summary) -> Iterator[Record]:
    hours, zone = summary.hours, summary.person.zone
    for session in summary.listed_sessions:
        span, taken = session.span, session.in_trend
        is_used = taken is not None and not taken.is_left_out
        yield _counts(summary, session.totals) | {
            "date": session.date.isoformat(),
            "first_hour": span and hours.starts[span[0]].isoformat(),
            "end": span and from_ms(hours.edges[span[1] + 1], zone).isoformat(),
            "study_day": session.day,
            "in_trend": is_used,
            "left_out_as": taken.use if taken and not is_used else None,
            "counts_less_as": taken.use if taken and is_used and taken.use != "usual" else None,
            "adjusted_per_hour": _rounded(taken.rate) if taken and is_used else None,
            "course_per_hour": _rounded(summary.trend.rate_on(taken.day)) if taken else None,
        }


def _alerts(summary: Summary) -> Iterator[Record]:
    for record in summary.alert_records:
        seen, alert = record.acknowledgement, record.alert
        earlier_notes = (
            f"{earlier.who}: {earlier.note}" for earlier in record.acknowledgements[:-1]
        )
        yield {
            "acknowledged_by": seen and seen.who,
            "acknowledged_at": seen and from_ms(seen.made_ms).isoformat(timespec="seconds"),
            "note": seen and (seen.note or None),
            "alert": record.kind,
            "state": record.state,
            "raised": record.raised.isoformat(),
            "cleared": record.cleared and record.cleared.isoformat(),
            "earlier_per_hour": alert and _rounded(alert.earlier),
            "per_hour": alert and _rounded(alert.later),
            "revised": on_protocol(summary),
            "earlier_notes": " | ".join(earlier_notes) or None,
            "is_relapse": alert and alert.is_relapse,
        }


def _hourly(summary: Summary) -> Iterator[Record]:
    silent = summary.silent("hour")
    is_totalled = summary.count.imported_days.stands[summary.hours.days[1]].tolist()
    for index, (_, record) in enumerate(_measures(summary, summary.hours.columns)):
        warning = _IN_A_TOTAL if is_totalled[index] else _SILENT if index in silent else None
        start = summary.hours.starts[index]
        yield record | {"hour": start.isoformat(), "warning": warning and tr(warning)}


def _daily(summary: Summary) -> Iterator[Record]:
    silent = summary.silent("date")
    for index, (row, record) in enumerate(_measures(summary, summary.daily)):
        record |= _counts(summary, row, "day_") | _counts(summary, row, "night_")
        for state in ("awake", "asleep"):
            rate = per_hour(row[f"{state}_coughs"], row[f"{state}_seconds"])
            record[f"{state}_coughs_per_hour"] = _rounded(rate)
            record[f"{state}_monitored_seconds"] = _seconds(row[f"{state}_seconds"])
        if better := summary.corrected(index):
            record["corrected_per_hour"] = _rounded(better.value)
            record["corrected_low"], record["corrected_high"] = map(
                _rounded, (better.low, better.high)
            )
        yield record | {
            "date": summary.dates[index].isoformat(),
            "study_day": int(summary.day_numbers[index]),
            "warning": tr(_SILENT) if index in silent else None,
        }


def _trends(summary: Summary) -> Iterator[Record]:
    trend, person, words = summary.trend, summary.person, conclusion_today(summary)
    record: Record = {
        "timezone": person.timezone,
        "treatment_start": person.treatment_start and person.treatment_start.isoformat(),
        "not_enough_data": lack_in_english(summary),
        "responder": trend.responder,
        "alert": trend.alert and trend.alert.kind,
        "alert_since": trend.alert and summary.date_of(trend.alert.raised).isoformat(),
        "last_data": summary.last_data and summary.last_data.isoformat(),
        "endpoint": summary.protocol.endpoint,
        "baseline_late_by": trend.baseline.late if trend.baseline else 0,
        "too_few": trend.is_too_few,
        "counted_by": counted_by(summary.totals),
        "baseline": trend.baseline and trend.baseline.kind,
        "baseline_per_hour": trend.baseline and _rounded(trend.baseline.rate),
        "chance_of_fall": _rounded(trend.chance_of_fall),
        "ended": person.ended and person.ended.isoformat(),
        "beyond_wandering": trend.is_beyond_wandering,
        "unusual_days": len(trend.unusual),
        "silent_since": None
        if trend.silent_since is None
        else summary.date_of(trend.silent_since).isoformat(),
        "corrected": trend.is_corrected,
        "status": words.status,
        "remarks": words.remarks or None,
        "last_status": words.last_status,
        "treatment_time": person.treatment_time,
        "false_alarms": summary.protocol.false_alarms,
    }
    if trend.ratio:
        ends = {"percent": trend.ratio.value, "low": trend.ratio.low, "high": trend.ratio.high}
        record |= {f"change_{name}": _percent(ratio) for name, ratio in ends.items()}
        record["recent_per_hour"] = _rounded(trend.recent_rate)
        if wide := trend.ratio_with_wandering:
            record["wandering_low"], record["wandering_high"] = map(_percent, (wide.low, wide.high))
        record["recent_day"] = trend.recent_day
    if trend.low_point:
        record["lowest_per_hour"] = _rounded(trend.rate_on(trend.low_point.day))
        record["lowest_day"] = trend.low_point.day
    yield record


def _recordings(summary: Summary) -> Iterator[Record]:
    personal_model = summary.count.evidence.personal_model
    for row in summary.count.evidence.recordings.values():
        counted = summary.count.by_recording[row.id]
        work = summary.count.evidence.verified.get(row.id)
        yield row._asdict() | {
            "recording": row.key,
            "start": from_ms(row.start_ms, summary.person.zone).isoformat(timespec="seconds"),
            "counted_by": "listener" if work else "detector",
            "locked": row.is_locked,
            "coughs": counted.coughs if counted.monitored_seconds else None,
            "monitored_seconds": _seconds(counted.monitored_seconds),
            "source": str(counted.source),
            "disputed_stretches": counted.disputed,
            "disputed_events": counted.disputed_events,
            "listeners": "; ".join(counted.listeners) or None,
            "reviewers": "; ".join(counted.reviewers) or None,
            "channel": counted.channel,
            "personal_model": personal_model and personal_model.model,
        }


def _visits_today(summary: Summary) -> list[AtVisit]:
    day_zero = summary.day_zero if summary.dates else summary.treatment_start
    return as_of_today(summary.visits, day_zero, summary.person.ended)


def _visits(summary: Summary) -> Iterator[Record]:
    for visit in _visits_today(summary):
        yield {
            "visit_day": visit.visit_day,
            "per_hour": _rounded(visit.rate),
            "baseline_per_hour": _rounded(visit.baseline),
            "status": visit.status,
            "change_percent": visit.ratio and _percent(visit.ratio),
            **{f"responder_{fall}": visit.has_fallen(fall) for fall in RESPONSES},
            "sessions": visit.sessions,
            "monitored_hours": _rounded(visit.hours),
            "count": round(visit.count) if visit.sessions else None,
            "period": visit.period,
            "treatment": visit.treatment,
            "baseline": visit.baseline_kind,
            "scaled": visit.is_scaled if visit.rate else None,
            "warning": warning_on_visit(visit, summary.person.code),
            "false_alarms": summary.protocol.false_alarms,
            "endpoint": summary.protocol.endpoint,
        }


def _diary(summary: Summary) -> Iterator[Record]:
    for entry in summary.history.diary:
        severity = None if entry.severity is None else _seconds(entry.severity)
        yield entry._asdict() | {"date": entry.date.isoformat(), "severity": severity}


_TABLES: dict[str, Callable[[Summary], Iterator[Record]]] = {
    "events": events.events,
    "hourly": _hourly,
    "daily": _daily,
    "sessions": _sessions,
    "trends": _trends,
    "alerts": _alerts,
    "visits": _visits,
    "diary": _diary,
    "recordings": _recordings,
    "labels": events.labels,
}


def _in_columns(summary: Summary, table: str, found: Iterable[Record]) -> Iterator[Record]:
    person = summary.person
    who = {"participant": person.code, "group": person.group_name, "simulated": person.simulated}
    warning = warning_of(summary.count)
    for record in found:
        record = warned({"warning": None} | record | who, warning)
        yield {column: record.get(column) for column in GLOSSARY[table]}


def records(summary: Summary, table: str) -> Iterator[Record]:
    return _in_columns(summary, table, _TABLES[table](summary))


def _superseded(database: Database, summary: Summary) -> Iterator[Record]:
    with database.reading() as connection:
        found = list(events.superseded(connection, summary))
    return _in_columns(summary, "superseded", found)


def _comparison(found: Iterable[Summary], protocol: Protocol, warn: Warn) -> Iterator[Record]:
    entrants = (
        Entrant(
            summary.person,
            _visits_today(summary),
            bool(warning_of(summary.count)),
            summary.last_data,
            is_disputed(summary.count),
        )
        for summary in found
    )
    comparison = Comparison(entrants, protocol)
    if comparison.unknown_control:
        raise TussisError(comparison.unknown_control)
    if not comparison.ratios:
        warn(obstacle_to(comparison) or tr("There are not two groups to compare."))
    guess = tr(
        "The protocol names no control, so {control} is a guess.", control=comparison.control
    )
    warning = " ".join([*warnings_on(comparison), *([] if protocol.control else [guess])]) or None
    for ratio in comparison.ratios:
        yield {
            "visit_day": ratio.visit_day,
            "group": ratio.group,
            "control": comparison.control,
            "participants": ratio.people,
            "control_participants": ratio.controls,
            "geometric_mean": round(ratio.mean, 4),
            "control_geometric_mean": round(ratio.control_mean, 4),
            "ratio": round(ratio.ratio.value, 4),
            "ratio_low": round(ratio.ratio.low, 4),
            "ratio_high": round(ratio.ratio.high, 4),
            "p_value": float(f"{ratio.p_value:.3g}"),
            "endpoint": protocol.endpoint,
            "simulated": comparison.simulated,
            "warning": warning,
            "model": ratio.model,
        }


def _accuracy(found: StudyAccuracy | None) -> Iterator[Record]:
    if found is None:
        return
    for measure, figure in found.figures().items():
        yield {
            "measure": measure,
            "value": _rounded(figure.value),
            "low": _rounded(figure.low),
            "high": _rounded(figure.high),
            "participants": found.people,
            "recordings": found.recordings,
            "monitored_hours": _rounded(found.estimate.seconds / 3600),
            "minutes_heard": _rounded(found.estimate.seconds_heard / 60),
            "model": " ".join(found.models),
            "warning": found.warning,
        }


def on_overrides(database: Database, protocol: Protocol) -> str | None:
    """Where an export is not by the study's own protocol, its counts may not be the pages'."""
    with database.reading() as connection:
        differing = protocol.unlike(properties.protocol_of(connection))
    return f"Exported with {differing}, unlike the protocol." if differing else None


def warned(record: Record, warning: str | None) -> Record:
    if not (warning and "warning" in record):
        return record
    return record | {"warning": " ".join(filter(None, [record["warning"], warning]))}


def rows(
    database: Database, table: str, code: str | None, protocol: Protocol, warn: Warn
) -> Iterator[Record]:
    """A wrong name is refused at once, and the rows are made as they are asked for.

    `warn` is told why, if there is no comparison.
    """
    if table not in GLOSSARY:
        raise UsageError(f"there is no table {table!r}; choose from {', '.join(GLOSSARY)}")
    if table == "accuracy":
        return _accuracy(study_accuracy(database, code))
    found, overrides = summaries(database, code, protocol), on_overrides(database, protocol)
    if table == "comparison":
        if code:
            raise UsageError("the comparison is of groups, and not of one participant")
        return (warned(row, overrides) for row in _comparison(found, protocol, warn))
    if table == "superseded":
        return (row for summary in found for row in _superseded(database, summary))
    return (warned(row, overrides) for summary in found for row in records(summary, table))

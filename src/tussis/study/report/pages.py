"""Self-contained HTML reports, and the pieces of them that the web pages share."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import cache
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from tussis._version import __version__
from tussis.basics.language import (
    day_name,
    language,
    locale_name,
    mark,
    moment_name,
    number,
    tr,
    trn,
)
from tussis.measures.counts import OTHER_SYMPTOMS, per_hour
from tussis.measures.groups import group_course
from tussis.measures.hours import from_ms
from tussis.measures.protocol import Protocol
from tussis.measures.quality import REASONS
from tussis.measures.usual import has_rate
from tussis.study.actions import who_name
from tussis.study.analysis.counting_notes import (
    models_of,
    on_counting,
    on_whose,
    warning_of,
)
from tussis.study.analysis.summary import Summary, summaries
from tussis.study.counting.count import QUALITIES
from tussis.study.report import axes, charts
from tussis.study.report.cautions import counted_and_named, obstacle_to, warnings_on
from tussis.study.report.cohort import CohortRow, by_attention, comparison_of
from tussis.study.report.figures import amount, hours_in_figures, percent, ratio_in_figures
from tussis.study.report.heat_map import FIRST_HOUR, heat_map
from tussis.study.report.selection import has_stopped, needs_attention
from tussis.study.report.tally import tally_of
from tussis.study.report.wording import (
    by_night,
    certainties,
    conclusion_today,
    on_group,
    on_protocol,
    unit_of,
)
from tussis.study.review.agreement import agreement
from tussis.study.storage import acknowledgements, participants, properties
from tussis.study.storage.database import Database
from tussis.study.verifying.accuracy import StudyAccuracy, study_accuracy

#: Acknowledgements, by participant and alert.
Noted = Mapping[tuple[int, str | None], acknowledgements.Acknowledgement]
_GROUPS_A_CHART = 4
_LISTED = 14  # sessions
_PRINTED_SESSIONS, _PRINTED_DAYS = 7, 28  # so that a report fits two pages
_SYMPTOMS = {
    "sneezes": mark("Sneezes"),
    "throat_clearings": mark("Throat clearings"),
    "sniffles": mark("Sniffles"),
}


class CountRow(NamedTuple):
    title: str
    is_part: bool
    #: None where nothing was monitored, and for the rate also where only minutes were.
    total: float | None
    rate: float | None

    @classmethod
    def of(cls, title: str, count: float, seconds: float, is_part: bool) -> "CountRow":
        if math.isnan(count) or seconds <= 0:
            return cls(title, is_part, None, None)
        rate = per_hour(count, seconds) if has_rate(seconds / 3600) else None
        return cls(title, is_part, count, rate)


@cache
def environment() -> Environment:
    templates = Environment(
        loader=PackageLoader("tussis.study.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        "day": day_name,
        "amount": amount,
        "percent": percent,
        "ratio": ratio_in_figures,
        "number": number,
        "unit": unit_of,
        "hours": hours_in_figures,
        "who": who_name,
        "when": lambda ms, zone=None: moment_name(from_ms(ms).astimezone(zone)),
        "time_of_day": lambda ms, zone: f"{from_ms(ms, zone):%H:%M:%S}",
        "css_text": lambda text: Markup("".join(f"\\{ord(letter):x} " for letter in text)),
    }
    templates.globals |= {"version": __version__, "box": axes, "language": language}
    templates.globals |= {"locale_name": locale_name, "first_hour": FIRST_HOUR}
    templates.globals |= {"certainties": certainties}
    templates.globals |= {"tr": tr, "trn": trn, "mark": mark}
    return templates


def participant_facts(summary: Summary) -> dict[str, Any]:
    total, history, evidence = summary.totals, summary.history, summary.count.evidence

    def counted(title: str, name: str, part: str = "") -> CountRow:
        count, over = total[part + name], total[f"{part}monitored_seconds"]
        if name in OTHER_SYMPTOMS.values():
            over -= total["imported_seconds"]
        return CountRow.of(title, count, over, is_part=bool(part))

    def by_diary(state: str, count: float, seconds: float) -> CountRow:
        hours = hours_in_figures(seconds / 3600)
        title = tr("{state}, in {hours} h that a diary covers", state=state, hours=hours)
        return CountRow.of(title, count, seconds, is_part=True)

    sessions = summary.listed_sessions
    others = [name for label, name in OTHER_SYMPTOMS.items() if label in evidence.listened_for]
    return {
        "person": summary.person,
        "protocol": summary.protocol,
        "conclusion": conclusion_today(summary),
        "warning": warning_of(summary.count),
        "on_whose": on_whose(summary),
        "on_counting": on_counting(summary),
        "is_night": by_night(summary),
        "sessions": len({session.date for session in sessions}),
        "has_asides": any(session.is_aside for session in sessions),
        "latest": sessions[-_LISTED:],
        "has_adjusted": summary.protocol.endpoint == "coughs"
        and any(session.in_trend and session.in_trend.is_adjusted for session in sessions),
        "on_protocol": on_protocol(summary),
        "periods": history.periods,
        "notes": [entry for entry in history.diary if entry.note],
        "alerts": summary.alert_records,
        "chart": charts.trend_chart(summary),
        "heat": heat_map(summary),
        "counts": [
            counted(tr("Coughs"), "coughs"),
            counted(tr("by day"), "coughs", "day_"),
            counted(tr("at night"), "coughs", "night_"),
            *_in_daily_totals(summary),
            *(
                by_diary(title, total[f"{state}_coughs"], over)
                for title, state in ((tr("awake"), "awake"), (tr("asleep"), "asleep"))
                if (over := total[f"{state}_seconds"])
            ),
            counted(tr("Bouts"), "bouts"),
            counted(tr("Cough seconds"), "cough_seconds"),
            *(counted(tr(_SYMPTOMS[name]), name) for name in others),
        ],
        "times": _times(summary),
        "recordings": len(evidence.recordings),
        "sample": (int(total["right"]), int(total["wrong"]))
        if total["right"] + total["wrong"]
        else None,
        "is_corrected": summary.trend.is_corrected,
        "agreement": agreement(evidence.verdicts.values()),
        "models": models_of(summary.count),
    }


def _in_daily_totals(summary: Summary) -> list[CountRow]:
    """They are neither by day nor at night, so the parts would not add up without them."""
    days = summary.count.imported_days.counted()
    coughs, seconds = (float(days[name].sum()) for name in ("coughs", "monitored_seconds"))
    title = tr("in daily totals, at unknown hours")
    return [CountRow.of(title, coughs, seconds, is_part=True)] if seconds else []


def _times(summary: Summary) -> list[tuple[str, float]]:
    """In hours. Only Tussis's own recordings can be known to be noisy, clipped or dead."""
    total, evidence = summary.totals, summary.count.evidence
    spans = [span for quality in QUALITIES for span in summary.count.time_of_quality(quality)]
    spans += summary.count.unusable_time()
    edges = [edge for span in (*spans, *summary.count.imported_time()) for edge in span]
    heard = sum(end - start for start, end in spans) / 1000 + total["imported_seconds"]
    times = [(tr("Monitored and counted"), total["monitored_seconds"])]
    if evidence.imported:
        times.append((tr("Of that, imported"), total["imported_seconds"]))
    if evidence.recordings:
        titles = tr("Too noisy"), tr("Clipped"), tr("No signal")
        times += zip(titles, (total[f"{reason}_seconds"] for reason in REASONS), strict=True)
    if total["unusable_seconds"]:
        times.append((tr("Unusable, by ear"), total["unusable_seconds"]))
    whole = (max(edges) - min(edges)) / 1000 if edges else 0
    times.append((tr("Not recorded"), max(0, round(whole - heard))))
    return [(title, seconds / 3600) for title, seconds in times]


def participant_report(
    summary: Summary,
    accuracy: StudyAccuracy | None = None,
    served: bool = False,
    overrides: str = "",
) -> str:
    """One that is `served` opens the browser's print dialog."""
    template = environment().get_template("participant_report.html")
    details = {"today": date.today(), "simulated": summary.person.simulated, "served": served}
    facts = participant_facts(summary)
    brief = {
        "latest": facts["latest"][-_PRINTED_SESSIONS:],
        "heat": replace(facts["heat"], rows=facts["heat"].rows[-_PRINTED_DAYS:]),
        "is_heat_cut": len(facts["heat"].rows) > _PRINTED_DAYS,
    }
    return template.render(facts | brief, accuracy=accuracy, overrides=overrides, **details)


def alert_facts(rows: Sequence[CohortRow], noted: Noted) -> dict[str, Any]:
    """Which standing alerts have been `seen`, by participant, and how many people need attention.

    Someone with a new alert beside one that was acknowledged is `partly_seen`. `rows` are as
    `by_attention` gives them.
    """
    seen = {
        row.person.id: acknowledgement
        for row in rows
        if (acknowledgement := noted.get((row.person.id, row.alert_key)))
    }
    partly_seen = {
        row.person.id: acknowledgement
        for row in rows
        for key in row.standing_alerts
        if row.person.id not in seen and (acknowledgement := noted.get((row.person.id, key)))
    }
    new_alerts = sum(needs_attention(row, seen) for row in rows)
    return {"seen": seen, "partly_seen": partly_seen, "new_alerts": new_alerts}


def cohort_facts(rows: Sequence[CohortRow], protocol: Protocol) -> dict[str, Any]:
    listed, groups = by_attention(rows, protocol.silent_after), defaultdict(list)
    for row in sorted(listed, key=lambda row: row.person.group_name or ""):
        groups[row.person.group_name or tr("No group")].append(row)
    comparison, today = comparison_of(rows, protocol), date.today()
    members = {
        name: [row.member for row in group if comparison.is_in_line(row.entrant, row.baseline_kind)]
        for name, group in groups.items()
    }
    courses = [
        (name, course)
        for name in groups
        if (course := group_course(list(filter(None, members[name]))))
    ]
    undrawn = [
        row.person.code
        for name, _ in courses
        for row in groups[name]
        if comparison.is_in_line(row.entrant, row.baseline_kind) and row.member is None
    ]
    awaited = [row for row in listed if not row.person.has_ended(today)]
    expects_a_fall = protocol.expected_fall and any(row.treatment_start for row in listed)
    return {
        "cohort_rows": listed,
        "undrawn": undrawn and counted_and_named(undrawn),
        "tones": Counter(row.conclusion.tone for row in listed),
        "tally": tally_of(listed),
        "stopped": [
            row.person.code for row in listed if has_stopped(row, today, protocol.silent_after)
        ],
        "ended_unseen": [row.person.code for row in listed if row.has_ended_with_unseen_alert],
        "devices_to_check": [row.person.code for row in listed if row.needs_device_check],
        "ended": [row.person.code for row in listed if row.person.has_ended(today)],
        "risen": [row.person.code for row in awaited if row.conclusion.finding == "fell and rose"],
        "undated": [
            row.person.code for row in awaited if expects_a_fall and not row.treatment_start
        ],
        "too_late": [row.person.code for row in awaited if row.is_too_late_to_alert],
        "too_early": [row.person.code for row in listed if _is_too_early(row, protocol)],
        "attendance": comparison.attendance(),
        "is_crossover": comparison.is_crossover,
        "groups": groups,
        "charts": [
            charts.groups_chart(dict(courses[at : at + _GROUPS_A_CHART]))
            for at in range(0, len(courses), _GROUPS_A_CHART)
        ],
        "on_groups": {name: on_group(course, protocol.endpoint) for name, course in courses},
        "ratios": comparison.ratios,
        "control": comparison.control,
        "obstacle": obstacle_to(comparison),
        "warnings": warnings_on(comparison),
        "models": sorted({model for row in rows for model in row.models}),
        "protocol": protocol,
        "today": today,
        "simulated": any(row.person.simulated for row in listed),
    }


def _is_too_early(row: CohortRow, protocol: Protocol) -> bool:
    """Whether their data ends before a lack of a fall could raise an alert."""
    if not (protocol.expected_fall and row.treatment_start) or row.last_session is None:
        return False
    if row.person.has_ended(date.today()):
        return False
    return row.last_session < protocol.expected_by


def cohort_report(
    rows: Sequence[CohortRow],
    protocol: Protocol,
    noted: Noted,
    accuracy: StudyAccuracy | None = None,
    served: bool = False,
    overrides: str = "",
) -> str:
    template = environment().get_template("cohort_report.html")
    facts = cohort_facts(rows, protocol)
    facts |= alert_facts(facts["cohort_rows"], noted)
    # An alert that someone has seen goes after those who still need attention.
    facts["cohort_rows"].sort(key=lambda row: not needs_attention(row, facts["seen"]))
    to_see = [row for row in facts["cohort_rows"] if needs_attention(row, facts["seen"])]
    facts["to_see"] = to_see
    facts["acknowledged"] = [
        row for row in facts["cohort_rows"][len(to_see) :] if row.person.id in facts["seen"]
    ]
    return template.render(facts, accuracy=accuracy, served=served, overrides=overrides)


def report(database: Database, code: str | None, protocol: Protocol) -> tuple[str, str | None]:
    """The page, and its gist if it is about one participant, as a study of one always is."""
    with database.reading() as connection:
        is_alone = len(participants.everyone(connection)) == 1
        noted = acknowledgements.all_of(connection)
        overrides = protocol.unlike(properties.protocol_of(connection))
    found, accuracy = summaries(database, code, protocol), study_accuracy(database, code)
    if not (code or is_alone) or (summary := next(found, None)) is None:
        rows = [CohortRow.of(summary) for summary in found]
        return cohort_report(rows, protocol, noted, accuracy, overrides=overrides), None
    words = conclusion_today(summary)
    warning = warning_of(summary.count) or ""
    gist = f"{summary.person.code}: {words.headline}. {words.detail} {warning}"
    return participant_report(summary, accuracy, overrides=overrides), gist.strip()

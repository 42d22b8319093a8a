"""Self-contained HTML reports, and the pieces of them that the web pages share."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import cache
from typing import Any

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
from tussis.measures.groups import group_curve
from tussis.measures.hours import from_ms
from tussis.measures.protocol import Protocol
from tussis.measures.quality import REASONS
from tussis.study.actions import who_name
from tussis.study.analysis.summary import Summary, summaries
from tussis.study.report import charts
from tussis.study.report.cohort import CohortRow, by_attention, comparison_of
from tussis.study.report.selection import has_stopped
from tussis.study.report.wording import (
    amount,
    by_night,
    conclusion_today,
    on_protocol,
    percent,
    unit_of,
)
from tussis.study.review.agreement import agreement
from tussis.study.storage import acknowledgements, participants
from tussis.study.storage.database import Database
from tussis.study.verifying.accuracy import StudyAccuracy, study_accuracy

#: Acknowledgements, by participant and alert.
Noted = Mapping[tuple[int, str | None], Any]
_GROUPS_A_CHART = 4
_LISTED = 14  # sessions
_PRINTED_SESSIONS, _PRINTED_DAYS = 7, 28  # so that a report fits two pages
_SYMPTOMS = {
    "sneezes": mark("Sneezes"),
    "throat_clearings": mark("Throat clearings"),
    "sniffles": mark("Sniffles"),
}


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
        "number": number,
        "unit": unit_of,
        "who": who_name,
        "when": lambda ms, zone=None: moment_name(from_ms(ms).astimezone(zone)),
        "css_text": lambda text: Markup("".join(f"\\{ord(letter):x} " for letter in text)),
    }
    templates.globals |= {"version": __version__, "box": charts, "language": language}
    templates.globals |= {"locale_name": locale_name}
    templates.globals |= {"tr": tr, "trn": trn, "mark": mark}
    return templates


def participant_facts(summary: Summary) -> dict[str, Any]:
    total = {name: float(values.sum()) for name, values in summary.daily.items()}
    seconds, history = total["monitored_seconds"], summary.history
    heard = sum(end - start for spans in history.spans.values() for start, end in spans) / 1000
    edges = [edge for spans in history.spans.values() for span in spans for edge in span]

    def counted(title: str, name: str, part: str = "") -> tuple[str, bool, float, float | None]:
        count, over = total[part + name], total[f"{part}monitored_seconds"]
        if name in OTHER_SYMPTOMS.values():
            over -= total["imported_seconds"]
        return title, bool(part), count, None if math.isnan(count) else per_hour(count, over)

    # The trend's own rates, wherever reviews make them differ from the plain count.
    is_corrected = summary.history.sampled.any() and summary.protocol.endpoint == "coughs"
    corrected = summary.rates if is_corrected and total["wrong"] else {}
    sessions = [
        (summary.date_of(day), own["monitored_seconds"] / 3600, own["coughs"], corrected.get(day))
        for day, _, own in summary.by_session()
    ]
    others = [name for label, name in OTHER_SYMPTOMS.items() if label in history.listened_for]
    return {
        "person": summary.person,
        "protocol": summary.protocol,
        "conclusion": conclusion_today(summary),
        "warning": summary.warning,
        "on_whose": summary.on_whose,
        "on_counting": summary.on_counting,
        "is_night": by_night(summary),
        "sessions": len(sessions),
        "latest": sessions[-_LISTED:],
        "has_corrected": bool(corrected),
        "unusual": {summary.date_of(day) for day in summary.trend.unusual},
        "silent": {summary.date_of(day) for day in summary.trend.silent},
        "on_protocol": on_protocol(summary),
        "periods": history.periods,
        "notes": [entry for entry in history.diary if entry.note],
        "alerts": [
            (
                alert.kind,
                summary.date_of(alert.raised),
                None if alert.cleared is None else summary.date_of(alert.cleared),
                summary.acknowledgement(alert),
            )
            for alert in summary.trend.alerts
        ],
        "chart": charts.trend_chart(summary),
        "heat": charts.heat_map(summary),
        "counts": [
            counted(tr("Coughs"), "coughs"),
            counted(tr("by day"), "coughs", "day_"),
            counted(tr("at night"), "coughs", "night_"),
            *(
                (title, True, total[f"{state}_coughs"], per_hour(total[f"{state}_coughs"], over))
                for title, state in ((tr("awake"), "awake"), (tr("asleep"), "asleep"))
                if (over := total[f"{state}_seconds"])
            ),
            counted(tr("Bouts"), "bouts"),
            counted(tr("Cough seconds"), "cough_seconds"),
            *(counted(tr(_SYMPTOMS[name]), name) for name in others),
        ],
        "times": [
            (tr("Monitored and counted"), seconds / 3600),
            *[(tr("Of that, imported"), total["imported_seconds"] / 3600)] * bool(history.imported),
            *zip(
                (tr("Too noisy"), tr("Clipped"), tr("No signal")),
                (total[f"{r}_seconds"] / 3600 for r in REASONS),
                strict=True,
            ),
            (tr("Not recorded"), ((max(edges) - min(edges)) / 1000 - heard) / 3600 if edges else 0),
        ],
        "recordings": len(history.recordings),
        "reviewed": int(history.reviewed.sum()),
        "sample": (int(total["right"]), int(total["wrong"]))
        if total["right"] + total["wrong"]
        else None,
        "is_corrected": summary.trend.is_corrected,
        "agreement": agreement(history.verdicts.values()),
        "models": summary.models,
    }


def participant_report(
    summary: Summary, accuracy: StudyAccuracy | None = None, served: bool = False
) -> str:
    """One that is `served` opens the browser's print dialog."""
    template = environment().get_template("participant_report.html")
    details = {"today": date.today(), "simulated": summary.person.simulated, "served": served}
    facts = participant_facts(summary)
    brief = {
        "latest": facts["latest"][-_PRINTED_SESSIONS:],
        "heat": replace(facts["heat"], rows=facts["heat"].rows[-_PRINTED_DAYS:]),
        "is_heat_cut": len(facts["heat"].rows) > _PRINTED_DAYS,
        "is_corrected": summary.trend.is_corrected,
    }
    return template.render(facts | brief, accuracy=accuracy, **details)


def alert_facts(rows: Sequence[CohortRow], noted: Noted) -> dict[str, Any]:
    """Which standing alerts have been `seen`, by participant, and how many have not."""
    seen = {
        row.person.id: own for row in rows if (own := noted.get((row.person.id, row.alert_key)))
    }
    return {"seen": seen, "new_alerts": sum(bool(row.alert_key) for row in rows) - len(seen)}


def cohort_facts(rows: Sequence[CohortRow], protocol: Protocol) -> dict[str, Any]:
    listed, groups = by_attention(rows, protocol.silent_after), defaultdict(list)
    for row in sorted(listed, key=lambda row: row.person.group_name or ""):
        groups[row.person.group_name or tr("No group")].append(row)
    each = ((name, group_curve(row.rates for row in own)) for name, own in groups.items())
    curves, comparison = [pair for pair in each if pair[1]], comparison_of(rows, protocol)
    return {
        "cohort_rows": listed,
        "tones": Counter(row.conclusion.tone for row in listed),
        "findings": Counter(row.conclusion.finding for row in listed),
        "stopped": sum(has_stopped(row, date.today(), protocol.silent_after) for row in listed),
        "attendance": comparison.attendance(),
        "is_crossover": comparison.is_crossover,
        "groups": groups,
        "charts": [
            charts.line_chart(dict(curves[at : at + _GROUPS_A_CHART]), {}, None, mark_zero=False)
            for at in range(0, len(curves), _GROUPS_A_CHART)
        ],
        "ratios": comparison.ratios(),
        "control": comparison.control,
        "warning": comparison.warning,
        "models": sorted({model for row in rows for model in row.models}),
        "protocol": protocol,
        "today": date.today(),
        "simulated": any(row.person.simulated for row in listed),
    }


def cohort_report(
    rows: Sequence[CohortRow],
    protocol: Protocol,
    noted: Noted,
    accuracy: StudyAccuracy | None = None,
    served: bool = False,
) -> str:
    template = environment().get_template("cohort_report.html")
    facts = cohort_facts(rows, protocol) | alert_facts(rows, noted)
    return template.render(facts, accuracy=accuracy, served=served)


def report(database: Database, code: str | None, protocol: Protocol) -> tuple[str, str | None]:
    """The page, and its gist if it is about one participant, as a study of one always is."""
    with database.reading() as connection:
        is_alone = len(participants.everyone(connection)) == 1
        noted = acknowledgements.all_of(connection)
    found, accuracy = summaries(database, code, protocol), study_accuracy(database, code)
    if not (code or is_alone) or (summary := next(found, None)) is None:
        rows = [CohortRow.of(summary) for summary in found]
        return cohort_report(rows, protocol, noted, accuracy), None
    words = conclusion_today(summary)
    gist = f"{summary.person.code}: {words.headline}. {words.detail} {summary.warning or ''}"
    return participant_report(summary, accuracy), gist.strip()

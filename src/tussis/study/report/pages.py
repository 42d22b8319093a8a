"""Self-contained HTML reports, and the pieces of them that the web pages share."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import date
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from tussis._version import __version__
from tussis.measures.counts import OTHER_SYMPTOMS, per_hour
from tussis.measures.groups import day_by_day, group_curve
from tussis.measures.protocol import Protocol
from tussis.measures.quality import REASONS
from tussis.study.analysis.comparison import Comparison
from tussis.study.analysis.summary import Summary, summaries
from tussis.study.report import charts
from tussis.study.report.cohort import CohortRow, by_attention
from tussis.study.report.wording import amount, conclusion_today, day_name, percent, session_noun
from tussis.study.review.agreement import agreement
from tussis.study.storage import participants
from tussis.study.storage.database import Database

_GROUPS_A_CHART = 4
_LISTED = 14  # sessions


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
        "thousands": "{:,.0f}".format,
    }
    templates.globals |= {"version": __version__, "box": charts}
    return templates


def participant_facts(summary: Summary) -> dict[str, Any]:
    total = {name: float(values.sum()) for name, values in summary.daily.items()}
    seconds, history = total["monitored_seconds"], summary.history
    heard = sum(end - start for spans in history.spans.values() for start, end in spans) / 1000
    edges = [edge for spans in history.spans.values() for span in spans for edge in span]

    def counted(title: str, name: str, part: str = "") -> tuple[str, float, float | None]:
        count, over = total[part + name], total[f"{part}monitored_seconds"]
        if name in OTHER_SYMPTOMS.values():
            over -= total["imported_seconds"]
        return title, count, None if math.isnan(count) else per_hour(count, over)

    sessions = [
        (summary.date_of(day), own["monitored_seconds"] / 3600, own["coughs"])
        for day, _, own in summary.by_session()
    ]
    others = [name for label, name in OTHER_SYMPTOMS.items() if label in history.listened_for]
    return {
        "person": summary.person,
        "protocol": summary.protocol,
        "conclusion": conclusion_today(summary),
        "warning": summary.warning,
        "noun": session_noun(summary),
        "sessions": len(sessions),
        "latest": sessions[-_LISTED:],
        "alerts": [
            (a.kind, *(None if d is None else summary.date_of(d) for d in (a.raised, a.cleared)))
            for a in summary.trend.alerts
        ],
        "chart": charts.trend_chart(summary),
        "heat": charts.heat_map(summary),
        "counts": [
            counted("Coughs", "coughs"),
            counted("by day", "coughs", "day_"),
            counted("at night", "coughs", "night_"),
            counted("Bouts", "bouts"),
            counted("Cough seconds", "cough_seconds"),
            *(counted(name.replace("_", " ").capitalize(), name) for name in others),
        ],
        "times": [
            ("Monitored and counted", seconds / 3600),
            *[("Of that, imported", total["imported_seconds"] / 3600)] * bool(history.imported),
            *zip(
                ("Too noisy", "Clipped", "No signal"),
                (total[f"{r}_seconds"] / 3600 for r in REASONS),
                strict=True,
            ),
            ("Not recorded", ((max(edges) - min(edges)) / 1000 - heard) / 3600 if edges else 0),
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


def participant_report(summary: Summary) -> str:
    template = environment().get_template("participant_report.html")
    return template.render(
        participant_facts(summary), today=date.today(), simulated=summary.person.simulated
    )


def cohort_report(found: Iterable[Summary], protocol: Protocol) -> str:
    rows, rates, models, comparison = [], defaultdict(list), set(), Comparison(protocol)
    for summary in found:
        rows.append(CohortRow.of(summary))
        rates[summary.person.group_name].append(day_by_day(summary.sessions, protocol.false_alarms))
        models |= set(summary.models)
        comparison.add(summary)
    listed, names = by_attention(rows, protocol.silent_after), sorted(rates, key=lambda n: n or "")
    curves = [(name or "No group", c) for name in names if (c := group_curve(rates[name]))]
    return (
        environment()
        .get_template("cohort_report.html")
        .render(
            cohort_rows=listed,
            tones=Counter(row.conclusion.tone for row in listed),
            groups={
                n or "No group": [r for r in listed if r.person.group_name == n] for n in names
            },
            charts=[
                charts.line_chart(
                    dict(curves[at : at + _GROUPS_A_CHART]), {}, None, mark_zero=False
                )
                for at in range(0, len(curves), _GROUPS_A_CHART)
            ],
            ratios=list(comparison),
            control=comparison.control,
            models=sorted(models),
            protocol=protocol,
            today=date.today(),
            simulated=any(row.person.simulated for row in listed),
        )
    )


def report(database: Database, code: str | None, protocol: Protocol) -> tuple[str, str | None]:
    """The page, and its gist if it is about one participant, as a study of one always is."""
    with database.reading() as connection:
        is_alone = len(participants.everyone(connection)) == 1
    found = summaries(database, code, protocol)
    if not (code or is_alone) or (summary := next(found, None)) is None:
        return cohort_report(found, protocol), None
    words = conclusion_today(summary)
    gist = f"{summary.person.code}: {words.headline}. {words.detail} {summary.warning or ''}"
    return participant_report(summary), gist.strip()

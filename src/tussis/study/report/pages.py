"""Self-contained HTML reports, and the pieces of them that the web pages share."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from tussis._version import __version__
from tussis.measures.counts import OTHER_SYMPTOMS, per_hour
from tussis.measures.hours import Rules
from tussis.measures.quality import REASONS
from tussis.measures.trend import group_curve
from tussis.study.analysis.summary import Summary, models_of
from tussis.study.report import charts
from tussis.study.report.wording import ATTENTION, Conclusion, amount, conclusion, day_name
from tussis.study.review.agreement import agreement
from tussis.study.storage.participants import Participant

_GROUPS_A_CHART = 4
_COVERAGE_DAYS = 7


@cache
def environment() -> Environment:
    templates = Environment(
        loader=PackageLoader("tussis.study.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"day": day_name, "amount": amount, "thousands": "{:,.0f}".format}
    templates.globals |= {"version": __version__, "box": charts}
    return templates


@dataclass(frozen=True)
class CohortRow:
    """One line of a cohort's list."""

    person: Participant
    conclusion: Conclusion
    responder: bool | None
    rates: dict[int, float]
    sparkline: str
    last_day: date | None
    #: Usable hours a day, over the week up to then.
    hours_a_day: float
    models: list[str]

    @classmethod
    def of(cls, summary: Summary) -> "CohortRow":
        week = summary.daily["monitored_seconds"][-_COVERAGE_DAYS:]
        last = summary.dates[-1] if summary.dates else None
        hours = float(week.mean() / 3600) if len(week) else 0.0
        spark = charts.sparkline(summary.rates)
        return cls(
            summary.person,
            conclusion(summary),
            summary.trend.responder,
            summary.rates,
            spark,
            last,
            hours,
            models_of(summary),
        )


def by_attention(cohort_rows: Iterable[CohortRow]) -> list[CohortRow]:
    return sorted(
        cohort_rows,
        key=lambda cohort_row: (
            ATTENTION.index(cohort_row.conclusion.tone),
            cohort_row.person.code,
        ),
    )


def participant_facts(summary: Summary) -> dict[str, Any]:
    total = {name: float(values.sum()) for name, values in summary.daily.items()}
    seconds, history = total["monitored_seconds"], summary.history
    heard = sum(end - start for spans in history.spans.values() for start, end in spans) / 1000
    edges = [edge for spans in history.spans.values() for span in spans for edge in span]

    def counted(title: str, name: str, part: str = "") -> tuple[str, float, float | None]:
        return (
            title,
            total[part + name],
            per_hour(total[part + name], total[f"{part}monitored_seconds"]),
        )

    others = [name for label, name in OTHER_SYMPTOMS.items() if label in history.listened_for]
    return {
        "person": summary.person,
        "rules": summary.rules,
        "conclusion": conclusion(summary),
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
            *zip(
                ("Too noisy", "Clipped", "No signal"),
                (total[f"{r}_seconds"] / 3600 for r in REASONS),
                strict=True,
            ),
            ("Not recorded", ((max(edges) - min(edges)) / 1000 - heard) / 3600 if edges else 0),
        ],
        "recordings": len(history.recordings),
        "reviewed": int(history.reviewed.sum()),
        "sample": (int(total["right"]), int(total["wrong"])) if summary.sampled(0, 0) else None,
        "agreement": agreement(history.verdicts.values()),
        "models": models_of(summary),
    }


def participant_report(summary: Summary) -> str:
    template = environment().get_template("participant_report.html")
    return template.render(
        participant_facts(summary), today=date.today(), simulated=summary.person.simulated
    )


def cohort_report(cohort_rows: Iterable[CohortRow], rules: Rules) -> str:
    listed, groups = by_attention(cohort_rows), defaultdict(list)
    for cohort_row in sorted(listed, key=lambda cohort_row: cohort_row.person.group_name or ""):
        groups[cohort_row.person.group_name or "No group"].append(cohort_row)
    curves = [
        (name, curve)
        for name, own in groups.items()
        if (curve := group_curve(b.rates for b in own))
    ]
    return (
        environment()
        .get_template("cohort_report.html")
        .render(
            cohort_rows=listed,
            tones=Counter(cohort_row.conclusion.tone for cohort_row in listed),
            groups=groups,
            charts=[
                charts.line_chart(
                    dict(curves[at : at + _GROUPS_A_CHART]), {}, None, mark_zero=False
                )
                for at in range(0, len(curves), _GROUPS_A_CHART)
            ],
            models=sorted({model for cohort_row in listed for model in cohort_row.models}),
            rules=rules,
            today=date.today(),
            simulated=any(cohort_row.person.simulated for cohort_row in listed),
        )
    )

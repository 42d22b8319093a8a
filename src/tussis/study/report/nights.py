"""One person's nights, in words that need no training."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np

from tussis.basics.language import day_name, mark, tr, trn
from tussis.measures.hours import from_ms, seconds_within
from tussis.measures.sessions import LONGEST_ASIDE, MORNING
from tussis.measures.trend import Lack
from tussis.measures.usual import Night, against_usual, latest
from tussis.study.analysis.counting_notes import (
    on_counting,
    on_whose,
    warning_of,
)
from tussis.study.analysis.summary import Summary
from tussis.study.report import charts
from tussis.study.report.figures import amount, percent
from tussis.study.report.wording import (
    by_night,
    conclusion,
    estimate,
    on_alert,
    on_silence,
    on_wandering,
)

SLOT = 300_000  # ms in a cell of the timeline
SHOWN = 14  # nights


@dataclass(frozen=True)
class Slot:
    start: datetime
    is_monitored: bool
    #: Each cough's id and time. A listener's mark has no id, and no sound.
    coughs: list[tuple[str | None, datetime]]


@dataclass(frozen=True)
class TimelineHour:
    slots: list[Slot]
    #: Another monitor's count, which has no times.
    imported_coughs: int | None


def nights_of(summary: Summary) -> list[Night]:
    return [
        Night(
            date=session.date,
            hours=session.hours,
            coughs=session.coughs,
            is_night=session.is_night,
            span=session.span,
            is_aside=session.is_aside or session.is_before_dose,
        )
        for session in summary.listed_sessions
    ]


def _began_that_morning(summary: Summary, night: Night) -> bool:
    """Such a session is in the dark, and yet is not the night that goes by its date."""
    if night.span is None:
        return False
    began = summary.hours.starts[night.span[0]]
    return began.date() == night.date and began.hour < MORNING


def part_of_day(night: Night) -> str | None:
    """What a list says beside the date of a nap, or of anything else that is not its night."""
    if night.is_night:
        return tr("before that night") if night.is_aside else None
    is_brief = night.span is not None and night.hours <= LONGEST_ASIDE
    return tr("by day") if is_brief or night.is_aside else None


def _headline(summary: Summary, night: Night, today: date) -> str:
    count, when = night.coughs, day_name(night.date, mark("EEEE d MMMM y"))
    if not night.is_night or _began_that_morning(summary, night):
        return trn("{count} cough on {date}", "{count} coughs on {date}", count, date=when)
    if night.date == today - timedelta(1):
        return trn("{count} cough last night", "{count} coughs last night", count)
    return trn(
        "{count} cough on the night of {date}",
        "{count} coughs on the night of {date}",
        count,
        date=when,
    )


def _compared(night: Night, earlier: list[Night]) -> str:
    usual = against_usual(night, earlier)
    rate = amount(usual.rate)
    said = {
        "short": tr("That is too short to compare with anything."),
        "first": tr("There is nothing like it yet to give a usual rate."),
        "silent": tr(
            "That is almost nothing, where {rate} an hour is usual. Was the microphone near, and "
            "uncovered?",
            rate=rate,
        ),
        "same": tr("That is about the usual {rate} an hour.", rate=rate),
        "fewer": tr("That is fewer than the usual {rate} an hour.", rate=rate),
        "more": tr("That is more than the usual {rate} an hour.", rate=rate),
    }[usual.kind]
    if not usual.extreme_of:
        return said
    if usual.kind == "fewer":
        return f"{said} " + tr("It is the lowest of the last {count}.", count=usual.extreme_of)
    return f"{said} " + tr("It is the highest of the last {count}.", count=usual.extreme_of)


def _course(summary: Summary) -> str:
    """The same answer as on the full page and in the report."""
    trend = summary.trend
    if silence := on_silence(summary):
        return silence
    words = conclusion(summary)
    said: list[str | None] = [f"{words.headline}."] if trend.ratio or trend.alert else []
    said += [on_alert(summary, trend.alert)] if trend.alert else []
    if trend.lacking in (Lack.NO_BASELINE, Lack.NO_COMPARISON):
        said += [tr("Coughing varies a lot by itself, so a single recording says little.")]
    elif trend.ratio is None:
        said += estimate(summary)
    elif trend.finding != "too few":
        change = tr(
            "On {date}, against the baseline: {change}.",
            date=day_name(summary.date_began(trend.line[-1].day)),
            change=percent(trend.ratio.value),
        )
        said += [change, on_wandering(trend)]
    return " ".join(filter(None, [*said, words.remarks]))


def _timeline(summary: Summary, night: Night) -> list[TimelineHour]:
    """Empty where all is imported."""
    if night.span is None:
        return []
    events, zone, (first, last) = summary.count.events, summary.person.zone, night.span
    edges = np.arange(summary.hours.edges[first], summary.hours.edges[last + 1] + 1, SLOT)
    seconds = seconds_within(summary.count.time(), edges).tolist()
    slots = [
        Slot(from_ms(start, zone), monitored > 0, [])
        for start, monitored in zip(edges[:-1].tolist(), seconds, strict=True)
    ]
    is_within = (events.start >= edges[0]) & (events.start < edges[-1])
    for cough in summary.count.rows(np.flatnonzero(events.is_counted_cough & is_within)):
        slots[(cough.start - edges[0]) // SLOT].coughs.append(
            (cough.id, from_ms(cough.start, zone))
        )
    imported, rows = summary.count.imported_hours, []
    for at in range(0, len(slots), 12):
        hour = summary.hours.edges.searchsorted(edges[at], "right") - 1
        coughs = int(imported.coughs[hour]) if imported.stands[hour] else None
        rows.append(TimelineHour(slots[at : at + 12], coughs))
    return rows if any(slot.is_monitored for slot in slots) else []


def _rates_as_drawn(summary: Summary) -> list[float | None]:
    """Each session's one rate: that of its dot in the chart, or else as it was counted."""
    is_of_coughs = summary.protocol.endpoint == "coughs"
    rates: list[float | None] = []
    for session in summary.listed_sessions:
        drawn = session.in_trend
        if is_of_coughs and session.rate is not None and drawn and drawn.is_adjusted:
            rates.append(drawn.rate)
        else:
            rates.append(session.rate)
    return rates


def night_facts(summary: Summary, chosen: date | None, aside: bool = False) -> dict[str, Any]:
    """Of the night that began on `chosen`, or else of the last one.

    `aside` asks for that date's nap or try, and not its night.
    """
    nights, today = nights_of(summary), datetime.now(summary.person.zone).date()
    if not nights:
        return {"night": None}
    wanted = (night for night in nights if (night.date, night.is_aside) == (chosen, aside))
    at = nights.index(next(wanted, latest(nights)))
    first = max(0, len(nights) - SHOWN * ((len(nights) - 1 - at) // SHOWN + 1))
    end = len(nights) - SHOWN * ((len(nights) - 1 - at) // SHOWN)
    timeline = _timeline(summary, nights[at])
    rates = dict(zip(nights, _rates_as_drawn(summary), strict=True))
    return {
        "rates": rates,
        "has_adjusted": any(rates[night] not in (None, night.rate) for night in nights[first:end]),
        "is_corrected": summary.trend.is_corrected,
        "night": nights[at],
        "is_night": by_night(summary),
        "headline": _headline(summary, nights[at], today),
        "compared": _compared(nights[at], nights[:at]),
        "weeks": " ".join(estimate(summary)) if summary.trend.ratio else None,
        "course": _course(summary),
        "tone": conclusion(summary).tone,
        "chart": charts.trend_chart(summary) if len(nights) > 1 else None,
        "notes": [entry for entry in summary.history.diary if entry.note],
        "entry": next(
            (entry for entry in summary.history.diary if entry.date == nights[at].date), None
        ),
        "warning": warning_of(summary.count),
        "on_whose": on_whose(summary),
        "on_counting": on_counting(summary),
        "nights": nights[first:end][::-1],
        "part_of_day": part_of_day,
        "highest": max([1.0, *(rates[night] or 0 for night in nights[first:end])]),
        "earlier": nights[first - 1] if first else None,
        "later": nights[end] if end < len(nights) else None,
        "timeline": timeline,
        "has_marks": any(
            id is None for row in timeline for slot in row.slots for id, _ in slot.coughs
        ),
    }

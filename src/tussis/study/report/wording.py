"""A participant's trend in plain words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from tussis.dsp.framing import contiguous_regions
from tussis.measures.alerts import FEWEST, Alert
from tussis.measures.trend import Trend
from tussis.study.analysis.summary import Summary

#: The tones, in the order in which they need attention.
ATTENTION = ("alert", "silent", "neutral", "unknown", "good")


@dataclass(frozen=True)
class Conclusion:
    tone: str
    status: str
    headline: str
    detail: str
    change: str = ""

    def on(self, today: date, last_data: date | None, silent_after: int) -> "Conclusion":
        """Old news is not passed off as the state of things. An alert stays an alert."""
        if last_data is None or (today - last_data).days <= silent_after:
            return self
        silence = f"No data since {day_name(last_data)}"
        if self.tone == "alert":
            return replace(self, detail=f"{self.detail} {silence}.")
        detail = f"As of then: {self.headline}. {self.detail}"
        return Conclusion("silent", silence, silence, detail, self.change)


def day_name(day: date) -> str:
    return f"{day.day} {day:%b %Y}"


def amount(rate: float) -> str:
    return f"{rate:,.0f}" if rate >= 10 else f"{rate:.1f}"


def percent(ratio: float) -> str:
    if ratio >= 3:
        return f"{ratio:.0f} times as many" if ratio < 20 else "over 20 times as many"
    if abs(ratio - 1) < 0.005:
        return "no change"
    return f"{min(abs(ratio - 1), 0.99 if ratio < 1 else 9):.0%} {'fewer' if ratio < 1 else 'more'}"


def session_noun(summary: Summary) -> str:
    """Sessions are nights if they are short, and mostly fall in the night."""
    hours = summary.sessions.hours
    at_night = hours[:, :24] @ summary.protocol.is_night(np.arange(24))
    return "night" if len(hours) and np.mean(at_night > 0.55 * hours.sum(axis=1)) > 0.8 else "day"


def _when(summary: Summary, first: int, last: int) -> str:
    start, end = summary.date_of(first), summary.date_of(last)
    return day_name(end) if start == end else f"{start.day} {start:%b} to {day_name(end)}"


def _hours(clock: Sequence[int]) -> str:
    spans = contiguous_regions(np.isin(np.arange(24), clock))
    if len(spans) > 1 and spans[0][0] == 0 and spans[-1][1] == 24:
        spans = [(spans[-1][0], spans[0][1]), *spans[1:-1]]
    return " and ".join(f"{a:02}:00 to {b:02}:00" for a, b in spans) or "whole days"


def notes_of(summary: Summary) -> Iterator[str]:
    """What a reader must know of how the estimate was made."""
    trend = summary.trend
    if trend.late:
        yield (
            "Nothing was recorded at the start of treatment, so the first days recorded, from day "
            f"{trend.late}, are the baseline. Any fall before them is not seen."
        )
    if trend.like_hours:
        yield f"Only the hours that both periods share are compared: {_hours(trend.like_hours)}."
    if trend.is_too_few:
        yield f"Under {FEWEST:g} an hour is too few to tell from false alarms; review a sample."
    if trend.is_half_sampled:
        yield "A random sample was reviewed near one period only, so neither is corrected by it."


def _reason(summary: Summary, alert: Alert) -> str:
    protocol, when = summary.protocol, day_name(summary.date_of(alert.raised))
    if alert.kind == "rising":
        return (
            f"The alert was raised on {when}, at about {amount(alert.later)} {protocol.unit} an "
            f"hour against {amount(alert.earlier)} ({_when(summary, *alert.earlier_days)})."
        )
    return (
        f"The alert was raised on {when}: the protocol expects a fall of "
        f"{protocol.expected_fall:g}% by day {protocol.expected_by}."
    )


def _estimate(summary: Summary, trend: Trend) -> str:
    if not (trend.ratio and trend.baseline and trend.recent):
        coughs, seconds = (summary.daily[name].sum() for name in ("coughs", "monitored_seconds"))
        so_far = f" So far: {coughs:,.0f} coughs in {seconds / 3600:,.1f} usable hours."
        cause = str(trend.lacking)
        return f"{cause[0].upper()}{cause[1:]}.{so_far if seconds else ''}"
    before, now, ratio = trend.baseline, trend.recent, trend.ratio
    return (
        f"From about {amount(before.rate.value)} {summary.protocol.unit} an hour at baseline "
        f"({_when(summary, before.first, before.last)}) to about {amount(now.rate.value)} "
        f"({_when(summary, now.first, now.last)}). That is {percent(ratio.value)}; the 95% "
        f"interval runs from {percent(ratio.low)} to {percent(ratio.high)}."
    )


def _verdict(trend: Trend) -> tuple[str, str, str]:
    if trend.alert and trend.alert.kind == "rising":
        return "alert", "Rising", "The cough is rising"
    if trend.alert:
        return "alert", "Not falling", "The cough has not fallen as expected"
    if trend.is_unlike:
        return "unknown", "Different hours", "These hours cannot be compared"
    if not trend.ratio:
        return "unknown", "Not enough data", "Not enough data to tell a trend"
    if trend.ratio.high < 1:
        return "good", "Fallen", "The cough has fallen"
    if trend.is_too_few:
        return "unknown", "Too few to tell", "There are too few coughs to tell from false alarms"
    if trend.ratio.low > 1:
        return "neutral", "Higher", "The cough is higher than at baseline"
    if trend.responder:
        return (
            "neutral",
            "Probably fallen",
            "The cough has probably fallen, but it is not yet certain",
        )
    return "neutral", "No clear change", "There is no clear change"


def conclusion(summary: Summary) -> Conclusion:
    """As of the last data. `Conclusion.on` brings it up to a date."""
    trend = summary.trend
    sentences = [_reason(summary, trend.alert)] if trend.alert else []
    sentences.append(_estimate(summary, trend))
    if trend.responder and not trend.alert:
        sentences.append("The estimate meets the responder rule, a fall of 30% or more.")
    detail = " ".join([*sentences, *notes_of(summary)])
    return Conclusion(*_verdict(trend), detail, percent(trend.ratio.value) if trend.ratio else "")


def conclusion_today(summary: Summary) -> Conclusion:
    return conclusion(summary).on(date.today(), summary.last_data, summary.protocol.silent_after)

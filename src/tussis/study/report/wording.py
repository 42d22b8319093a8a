"""The answer in plain words."""

from dataclasses import dataclass
from datetime import date, timedelta

from tussis.measures.trend import EXPECTED_BY, Period
from tussis.study.analysis.summary import Summary


@dataclass(frozen=True)
class Conclusion:
    #: "alert", "good", "neutral" or "unknown", in the order in which they need attention.
    tone: str
    status: str
    headline: str
    detail: str
    change: str = ""


ATTENTION = ("alert", "neutral", "unknown", "good")


def day_name(day: date) -> str:
    return f"{day.day} {day:%b %Y}"


def amount(rate: float) -> str:
    return f"{rate:,.0f}" if rate >= 10 else f"{rate:.1f}"


def _percent(ratio: float) -> str:
    if ratio >= 3:
        return f"{ratio:.0f} times as many" if ratio < 20 else "over 20 times as many"
    return f"{min(abs(ratio - 1), 0.99 if ratio < 1 else 9):.0%} {'fewer' if ratio < 1 else 'more'}"


def _when(summary: Summary, period: Period) -> str:
    first, last = (summary.day_zero + timedelta(day) for day in (period.first, period.last))
    return day_name(last) if first == last else f"{first.day} {first:%b} to {day_name(last)}"


def conclusion(summary: Summary) -> Conclusion:
    trend = summary.trend
    if not (trend.ratio and trend.baseline and trend.recent):
        columns = summary.hours.columns
        coughs, hours = columns["coughs"].sum(), columns["monitored_seconds"].sum() / 3600
        so_far = f" So far: {coughs:,} coughs in {hours:,.1f} usable hours." if hours else ""
        cause = str(trend.lacking)
        return Conclusion(
            "unknown",
            "Not enough data",
            "Not enough data to tell a trend",
            f"{cause[0].upper()}{cause[1:]}.{so_far}",
        )
    ratio = trend.ratio
    detail = (
        f"From about {amount(trend.baseline.rate.value)} coughs an hour at baseline "
        f"({_when(summary, trend.baseline)}) to about {amount(trend.recent.rate.value)} "
        f"({_when(summary, trend.recent)}). That is {_percent(ratio.value)}; the 95% interval runs "
        f"from {_percent(ratio.low)} to {_percent(ratio.high)}."
    )
    if low := trend.risen_from:
        words = "alert", "Rising", "The cough is rising"
        detail = (
            f"It was about {amount(low.rate.value)} coughs an hour ({_when(summary, low)}), and "
            f"is now about {amount(trend.recent.rate.value)}. Over the whole time: f{detail[1:]}"
        )
    elif trend.alert:
        words = "alert", "Not falling", "The cough has not fallen as expected"
        detail += f" Effective treatment for tuberculosis about halves it in {EXPECTED_BY} days."
    elif ratio.high < 1:
        words = "good", "Fallen", "The cough has fallen"
    elif ratio.low > 1:
        words = "neutral", "Higher", "The cough is higher than at baseline"
    elif trend.responder:
        words = (
            "neutral",
            "Probably fallen",
            "The cough has probably fallen, but it is not yet certain",
        )
    else:
        words = "neutral", "No clear change", "There is no clear change"
    if trend.responder and not trend.alert:
        detail += " The estimate meets the responder rule, a fall of 30% or more."
    return Conclusion(*words, detail, _percent(ratio.value))

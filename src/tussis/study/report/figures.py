"""Rates, hours and ratios as a reader sees them, in the current language."""

from tussis.basics.language import number, tr
from tussis.measures.rates import Interval
from tussis.measures.trend import RESPONDER, is_responder


def amount(rate: float) -> str:
    return number(rate, 0 if rate >= 9.95 else 2 if 0 < rate < 0.095 else 1)


def hours_in_figures(hours: float) -> str:
    """A few minutes are never written as none."""
    return number(hours, 1 if hours >= 0.1 or not hours else 2 if hours >= 0.01 else 3)


def ratio_in_figures(ratio: float) -> str:
    """A small one is not written as none, nor a vast one as if its digits meant something."""
    if ratio < 0.0001:
        return f"< {number(0.0001, 4)}"
    if ratio > 10_000:
        return f"> {number(10_000)}"
    return number(ratio, 2 if ratio >= 0.0095 else 4)


def _times(ratio: float) -> str:
    return tr("{times} times as many", times=number(ratio, 1 if ratio < 9.95 else 0))


def percent(ratio: float) -> str:
    if ratio >= 3:
        return _times(ratio)
    if abs(ratio - 1) < 0.005:
        return tr("no change")
    if ratio < 0.005:
        return tr("over 99% fewer")
    if round(ratio, 2) == RESPONDER and not is_responder(ratio):  # so that it does not read as 30%
        return tr("{share}% fewer", share=number(100 * (1 - ratio), 1))
    if ratio < 1:
        return tr("{share}% fewer", share=number(100 * min(1 - ratio, 0.99)))
    return tr("{share}% more", share=number(100 * (ratio - 1)))


def interval_in_words(ratio: Interval) -> dict[str, str]:
    """The ends of a rise are in the unit of its estimate, where that reads well."""
    low, high = bound_in_percent(ratio.low), bound_in_percent(ratio.high)
    if ratio.value >= 3 and ratio.low >= 1.1:
        low = _times(ratio.low)
    if ratio.value < 3 <= ratio.high < 10:
        high = tr("{share}% more", share=number(100 * (ratio.high - 1)))
    return {"low": low, "high": high}


def bound_in_percent(ratio: float) -> str:
    """An interval's end shows on which side of no change it lies, however near."""
    if ratio < 0.0005:
        return tr("nearly 100% fewer")
    if ratio < 0.005:  # so that the two ends differ
        return tr("{share}% fewer", share=number(100 * (1 - ratio), 1))
    if abs(ratio - 1) >= 0.005:
        return percent(ratio)
    share = number(max(0.1, 100 * abs(ratio - 1)), 1)
    return tr("{share}% fewer", share=share) if ratio < 1 else tr("{share}% more", share=share)

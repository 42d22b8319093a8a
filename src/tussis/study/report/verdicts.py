"""The words for each finding. Pages, reports and the phone all take them from here."""

from typing import Literal, NamedTuple

from tussis.basics.language import mark
from tussis.measures.trend import Finding


class Verdict(NamedTuple):
    #: What a cohort's summary counts it as.
    tally: Literal["alert", "fallen", "probably fallen", "higher", "unclear", "unknown"]
    tone: Literal["alert", "silent", "neutral", "unknown", "good"]
    #: Both are to be translated.
    status: str
    headline: str


VERDICTS: dict[Finding, Verdict] = {
    "rising": Verdict("alert", "alert", mark("Rising"), mark("The cough is rising")),
    "risen again": Verdict(
        "alert", "alert", mark("Risen again"), mark("The cough fell, and has risen again")
    ),
    "still raised": Verdict(
        "alert", "alert", mark("Still raised"), mark("The cough is still raised")
    ),
    "not falling": Verdict(
        "alert", "alert", mark("Not falling"), mark("The cough has not fallen as expected")
    ),
    "silent": Verdict("unknown", "silent", mark("Check the device"), mark("Check the device")),
    "different hours": Verdict(
        "unknown", "unknown", mark("Different hours"), mark("These hours cannot be compared")
    ),
    "hours changed": Verdict(
        "unknown",
        "silent",
        mark("Hours changed"),
        mark("The latest recordings are at other hours, and are not in the trend"),
    ),
    "too few": Verdict(
        "unknown",
        "unknown",
        mark("Too few to tell"),
        mark("There are too few coughs to tell from false alarms"),
    ),
    "not enough data": Verdict(
        "unknown", "unknown", mark("Not enough data"), mark("Not enough data to tell a trend")
    ),
    "fallen": Verdict("fallen", "good", mark("Fallen"), mark("The cough has fallen")),
    "probably fallen": Verdict(
        "probably fallen", "neutral", mark("Probably fallen"), mark("The cough has probably fallen")
    ),
    "lower within wandering": Verdict(
        "unclear",
        "neutral",
        mark("Lower, may be wandering"),
        mark("The cough is lower, but it may only be wandering"),
    ),
    "unclear": Verdict(
        "unclear", "neutral", mark("No clear change"), mark("There is no clear change")
    ),
    "fell and rose": Verdict(
        "unclear", "neutral", mark("Fell, then rose"), mark("The cough fell, and has risen since")
    ),
    "higher within wandering": Verdict(
        "unclear",
        "neutral",
        mark("Higher, may be wandering"),
        mark("The cough is higher, but it may only be wandering"),
    ),
    "probably higher": Verdict(
        "higher",
        "neutral",
        mark("Probably higher"),
        mark("The cough is probably higher than at baseline"),
    ),
    "higher": Verdict(
        "higher", "neutral", mark("Higher"), mark("The cough is higher than at baseline")
    ),
}

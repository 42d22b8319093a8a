"""The words for each finding. Pages, reports and the phone all take them from here."""

from typing import Literal, NamedTuple

from tussis.basics.language import mark
from tussis.measures.trend import Finding


class Verdict(NamedTuple):
    tone: Literal["alert", "silent", "neutral", "unknown", "good"]
    #: Both are to be translated.
    status: str
    headline: str


#: In the order in which a cohort's report lists them.
VERDICTS: dict[Finding, Verdict] = {
    "rising": Verdict("alert", mark("Rising"), mark("The cough has risen")),
    "risen again": Verdict(
        "alert", mark("Risen again"), mark("The cough fell, and has risen again")
    ),
    "still raised": Verdict(
        "alert", mark("Still raised"), mark("The cough rose, and is still raised")
    ),
    "not falling": Verdict(
        "alert", mark("Not falling"), mark("The cough has not fallen as expected")
    ),
    "silent": Verdict("silent", mark("Check the device"), mark("Check the device")),
    "hours changed": Verdict(
        "silent",
        mark("Hours changed"),
        mark("The latest recordings are at other hours, and are not in the trend"),
    ),
    "latest left out": Verdict(
        "silent",
        mark("Latest left out"),
        mark("The protocol leaves out the latest recordings, so the trend is out of date"),
    ),
    "jumped": Verdict(
        "neutral",
        mark("Jumped lately"),
        mark("The count has jumped lately, and it is too soon to tell if that will last"),
    ),
    "higher": Verdict("neutral", mark("Higher"), mark("The cough is higher than at baseline")),
    "probably higher": Verdict(
        "neutral", mark("Probably higher"), mark("The cough is probably higher than at baseline")
    ),
    "higher within wandering": Verdict(
        "neutral",
        mark("Higher, may be wandering"),
        mark("The cough is higher, but it may only be wandering"),
    ),
    "fell and rose": Verdict(
        "neutral", mark("Fell, then rose"), mark("The cough fell, and then rose")
    ),
    "unclear": Verdict("neutral", mark("No clear change"), mark("There is no clear change")),
    "lower within wandering": Verdict(
        "neutral",
        mark("Lower, may be wandering"),
        mark("The cough is lower, but it may only be wandering"),
    ),
    "probably fallen": Verdict(
        "neutral", mark("Probably fallen"), mark("The cough has probably fallen")
    ),
    "fallen": Verdict("good", mark("Fallen"), mark("The cough has fallen")),
    "too few": Verdict(
        "unknown",
        mark("Too few to tell"),
        mark("There are too few coughs to tell from false alarms"),
    ),
    "different hours": Verdict(
        "unknown", mark("Different hours"), mark("These hours cannot be compared")
    ),
    "not enough data": Verdict(
        "unknown", mark("Not enough data"), mark("Not enough data to tell a trend")
    ),
}

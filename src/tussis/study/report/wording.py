"""A participant's trend in plain words, in the current language."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from tussis.basics.dsp.framing import contiguous_regions
from tussis.basics.language import day_name, mark, number, sentence, tr, trn
from tussis.measures.alerts import FEWEST, Alert
from tussis.measures.hours import from_ms
from tussis.measures.trend import LIMITS, Lack, Trend
from tussis.study.analysis.summary import Summary
from tussis.study.participant import Participant

#: The tones, in the order in which they need attention.
ATTENTION = ("alert", "silent", "neutral", "unknown", "good")
_UNITS = {
    "coughs": mark("coughs"),
    "bouts": mark("bouts"),
    "cough_seconds": mark("cough seconds"),
    "awake_coughs": mark("awake coughs"),
    "asleep_coughs": mark("asleep coughs"),
}


@dataclass(frozen=True)
class Conclusion:
    tone: str
    status: str
    headline: str
    detail: str
    #: What the data showed, however old it is: "alert", "fallen", "higher", "unclear" or "unknown".
    finding: str = "unknown"
    #: For someone who has stopped sending, their status then.
    last_status: str | None = None

    def on(
        self, today: date, person: Participant, last_data: date | None, silent_after: int
    ) -> "Conclusion":
        """Old news is not passed off as the state of things. An alert stays an alert."""
        since = silent_since(person, last_data)
        if since is None or (today - since).days <= silent_after:
            return self
        if last_data is None:
            never = tr("Nothing has been sent")
            detail = tr(
                "There has been no data since {date}. Check the device.", date=day_name(since)
            )
            return Conclusion("silent", never, never, detail)
        silence = tr("No data since {date}", date=day_name(last_data))
        if self.tone == "alert":
            return replace(self, detail=f"{self.detail} {silence}.")
        then = tr("As of then: {headline}.", headline=self.headline)
        detail = f"{then} {self.detail}"
        return Conclusion(
            "silent", tr("Stopped sending"), silence, detail, self.finding, self.status
        )


def silent_since(person: Participant, last_data: date | None) -> date | None:
    """Their last data. With none, the start of their treatment, or else the day they were added."""
    added = from_ms(person.added_ms, person.zone).date() if person.added_ms else None
    return last_data or person.treatment_start or added


def unit_of(endpoint: str) -> str:
    return tr(_UNITS[endpoint])


def amount(rate: float) -> str:
    return number(rate, 0 if rate >= 10 else 1)


def percent(ratio: float) -> str:
    if ratio >= 20:
        return tr("over 20 times as many")
    if ratio >= 3:
        return tr("{times} times as many", times=number(ratio))
    if abs(ratio - 1) < 0.005:
        return tr("no change")
    if ratio < 1:
        return tr("{share}% fewer", share=number(100 * min(1 - ratio, 0.99)))
    return tr("{share}% more", share=number(100 * (ratio - 1)))


def by_night(summary: Summary) -> bool:
    """Sessions are nights if they are short, and mostly fall in the night."""
    hours = summary.sessions.hours
    at_night = hours[:, :24] @ summary.protocol.is_night(np.arange(24))
    return bool(len(hours) and np.mean(at_night > 0.55 * hours.sum(axis=1)) > 0.8)


def period(start: date, end: date) -> str:
    first = day_name(start, mark("d MMM")) if start.year == end.year else day_name(start)
    return (
        day_name(end) if start == end else tr("{first} to {last}", first=first, last=day_name(end))
    )


def _when(summary: Summary, first: int, last: int) -> str:
    return period(summary.date_of(first), summary.date_of(last))


def _hours(clock: Sequence[int]) -> str:
    spans = contiguous_regions(np.isin(np.arange(24), clock))
    if len(spans) > 1 and spans[0][0] == 0 and spans[-1][1] == 24:
        spans = [(spans[-1][0], spans[0][1]), *spans[1:-1]]
    each = (tr("{first} to {last}", first=f"{a:02}:00", last=f"{b:02}:00") for a, b in spans)
    return (" " + tr("and") + " ").join(each) or tr("whole days")


def notes_of(summary: Summary) -> Iterator[str]:
    """What a reader must know of how the estimate was made."""
    trend = summary.trend
    if trend.late:
        yield tr(
            "Nothing was recorded at the start of treatment, so the first days recorded, from day "
            "{day}, are the baseline. Any fall before them is not seen.",
            day=trend.late,
        )
    if trend.baseline_kind == "day of the dose":
        yield tr(
            "Nothing was recorded before treatment, so the day of the first dose is the baseline. "
            "Any fall on that day is not seen."
        )
    if trend.unusual:
        yield trn(
            "{count} unusual day is left out: {dates}.",
            "{count} unusual days are left out, the latest being {dates}.",
            len(trend.unusual),
            dates=day_name(summary.date_of(trend.unusual[-1])),
        )
    if trend.silent and trend.silent_since is None:
        yield trn(
            "{count} day of sudden silence is left out.",
            "{count} days of sudden silence are left out.",
            len(trend.silent),
        )
    if trend.unknown_hours and trend.lacking != Lack.UNKNOWN_HOURS:
        yield trn(
            "{count} total for part of a day is left out, since its hours are unknown.",
            "{count} totals for part of a day are left out, since their hours are unknown.",
            len(trend.unknown_hours),
        )
    if trend.is_corrected:
        yield tr("Both rates are corrected by a random sample of reviews.")
    elif trend.ratio and summary.protocol.false_alarms:
        rate = number(summary.protocol.false_alarms, None)
        yield tr("{rate} false alarms an hour were taken off both.", rate=rate)
    if trend.like_hours:
        hours = _hours(trend.like_hours)
        yield tr("Only the hours that both periods share are compared: {hours}.", hours=hours)
    if trend.is_too_few and trend.ratio:
        yield tr(
            "Under {rate} an hour is too few to tell from false alarms; review a sample.",
            rate=number(FEWEST, None),
        )
    if trend.is_half_sampled:
        yield tr(
            "A random sample was reviewed near one period only, so neither is corrected by it."
        )


def _reason(summary: Summary, alert: Alert) -> str:
    protocol, when = summary.protocol, day_name(summary.date_of(alert.raised))
    if alert.kind == "rising":
        return tr(
            "The alert was raised on {date}, at about {later} {unit} an hour against {earlier} "
            "({period}).",
            date=when,
            later=amount(alert.later),
            unit=unit_of(protocol.endpoint),
            earlier=amount(alert.earlier),
            period=_when(summary, *alert.earlier_days),
        )
    return tr(
        "The alert was raised on {date}: the protocol expects a fall of {share}% by day {day}.",
        date=when,
        share=number(protocol.expected_fall or 0, None),
        day=protocol.expected_by,
    )


def _estimate(summary: Summary, trend: Trend) -> str:
    if not (trend.ratio and trend.baseline and trend.recent):
        coughs, seconds = (summary.daily[name].sum() for name in ("coughs", "monitored_seconds"))
        so_far = tr(
            "So far: {coughs} coughs in {hours} usable hours.",
            coughs=number(coughs),
            hours=number(seconds / 3600, 1),
        )
        cause = tr(str(trend.lacking), **LIMITS, unit=unit_of(summary.protocol.endpoint))
        if trend.silent_since is not None:
            return tr(
                "On {date} the count dropped suddenly to almost nothing. Is the device on, near "
                "the person, and uncovered? These days are left out until coughs are heard again.",
                date=day_name(summary.date_of(trend.silent_since)),
            )
        return sentence(cause) + f" {so_far}" * bool(seconds)
    before, now, ratio = trend.baseline, trend.recent, trend.ratio
    return tr(
        "From about {before} {unit} an hour at baseline ({then}) to about {after} ({now}). That "
        "is {change}; the 95% interval runs from {low} to {high}.",
        before=amount(before.rate.value),
        unit=unit_of(summary.protocol.endpoint),
        then=_when(summary, before.first, before.last),
        after=amount(now.rate.value),
        now=_when(summary, now.first, now.last),
        change=percent(ratio.value),
        low=percent(ratio.low),
        high=percent(ratio.high),
    )


def lack_in_english(summary: Summary) -> str | None:
    lack, unit = summary.trend.lacking, _UNITS[summary.protocol.endpoint]
    return lack and lack.format(**LIMITS, unit=unit)


def _verdict(trend: Trend) -> tuple[str, str, str, str]:
    """The finding, the tone, the status and the headline."""
    if trend.alert and trend.alert.has_eased:
        return "alert", "alert", tr("Still raised"), tr("The cough is still raised")
    if trend.alert and trend.alert.kind == "rising":
        return "alert", "alert", tr("Rising"), tr("The cough is rising")
    if trend.alert:
        return "alert", "alert", tr("Not falling"), tr("The cough has not fallen as expected")
    if trend.lacking == Lack.SILENT:
        return "unknown", "silent", tr("Check the device"), tr("Check the device")
    if trend.lacking in (Lack.UNLIKE, Lack.UNKNOWN_HOURS):
        status = tr("Different hours") if trend.lacking == Lack.UNLIKE else tr("Unknown hours")
        return "unknown", "unknown", status, tr("These hours cannot be compared")
    if trend.ratio and trend.ratio.high < 1:
        return "fallen", "good", tr("Fallen"), tr("The cough has fallen")
    if trend.is_too_few:
        few = tr("There are too few coughs to tell from false alarms")
        return "unknown", "unknown", tr("Too few to tell"), few
    if not trend.ratio:
        return "unknown", "unknown", tr("Not enough data"), tr("Not enough data to tell a trend")
    if trend.ratio.low > 1:
        return "higher", "neutral", tr("Higher"), tr("The cough is higher than at baseline")
    if trend.responder:
        likely = tr("The cough has probably fallen, but it is not yet certain")
        return "unclear", "neutral", tr("Probably fallen"), likely
    return "unclear", "neutral", tr("No clear change"), tr("There is no clear change")


def on_wandering(trend: Trend) -> str | None:
    """For a change that would otherwise be taken for an effect."""
    if trend.ratio is None or not (trend.responder or trend.ratio.high < 1 or trend.ratio.low > 1):
        return None
    if trend.is_beyond_wandering:
        return tr("That is beyond how far cough wanders without treatment.")
    return tr("Cough can wander that far without treatment.")


def conclusion(summary: Summary) -> Conclusion:
    """As of the last data. `Conclusion.on` brings it up to a date."""
    trend = summary.trend
    sentences = [_reason(summary, trend.alert)] if trend.alert else []
    sentences.append(_estimate(summary, trend))
    if trend.responder and not trend.alert:
        sentences.append(tr("The estimate meets the responder rule, a fall of 30% or more."))
    sentences += filter(None, [on_wandering(trend), *notes_of(summary)])
    finding, tone, status, headline = _verdict(trend)
    if summary.treatment_start and trend.ratio and not trend.alert:
        sentences.append(tr("No alert does not mean that the treatment is working."))
    return Conclusion(tone, status, headline, " ".join(sentences), finding)


def alert_name(alert: Alert) -> str:
    return tr("Rising") if alert.kind == "rising" else tr("Not falling")


def on_protocol(summary: Summary) -> str | None:
    """That their alerts are not what they were."""
    if summary.alerts_as_they_were is None:
        return None
    changed, alerts = summary.alerts_as_they_were
    each = (f"{alert_name(own)}, {day_name(summary.date_of(own.raised))}" for own in alerts)
    return tr(
        "The protocol was changed on {date}, and the alerts were worked out again. Until then they "
        "were: {alerts}.",
        date=day_name(changed),
        alerts="; ".join(each) or tr("none"),
    )


def conclusion_today(summary: Summary) -> Conclusion:
    silent_after = summary.protocol.silent_after
    return conclusion(summary).on(date.today(), summary.person, summary.last_data, silent_after)

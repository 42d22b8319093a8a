"""A participant's trend in plain words, in the current language."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from tussis.basics.language import day_name, mark, number, sentence, tr, trn
from tussis.measures.alerts import (
    FEWEST,
    LAG_DOUBT,
    LONGEST_GAP,
    RELAPSE_DOUBT,
    RISE,
    RISE_DOUBT,
    Alert,
    certainty_needed,
)
from tussis.measures.groups import GroupCourse
from tussis.measures.trend import CLEARLY, LIMITS, PROBABLY, Finding, Trend
from tussis.study.analysis.summary import Summary
from tussis.study.report.conclusions import Conclusion
from tussis.study.report.figures import amount, hours_in_figures, interval_in_words, percent
from tussis.study.report.remarks import remarks_on
from tussis.study.report.verdicts import VERDICTS

_RISE = mark(
    "The rise became clear on {date}. The low point before it was about {rate} {unit} an hour, on "
    "{then}."
)
_RISE_FROM_BASELINE = mark("The rise from the baseline became clear on {date}.")
_RISE_AFTER_A_FALL = mark(
    "It had fallen to about {rate} {unit} an hour on {then}, and the rise became clear on {date}."
)
_FURTHER_RISE = mark(
    "A rise became clear on {first}, and a further one on {date}, from about {rate} {unit} an "
    "hour on {then}."
)
#: Where a note asks for attention, these are not left to reassure whoever reads no further.
_GOOD_NEWS: tuple[Finding, ...] = ("fallen", "probably fallen", "lower within wandering")
_DOUBTED_FALL = mark("The estimate is lower, but there is reason to doubt it")
_UNITS = {
    "coughs": mark("coughs"),
    "bouts": mark("bouts"),
    "cough_seconds": mark("cough seconds"),
    "awake_coughs": mark("awake coughs"),
    "asleep_coughs": mark("asleep coughs"),
}


def unit_of(endpoint: str) -> str:
    return tr(_UNITS[endpoint])


def certainties() -> dict[str, str]:
    """The probability for which each word and alert stands, in percent."""
    chances = {
        "clearly": CLEARLY,
        "probably": PROBABLY,
        "daily_rise": 1 - RISE_DOUBT,
        "least_rise": round(float(certainty_needed(RELAPSE_DOUBT, LONGEST_GAP)), 2),
        "daily_lag": 1 - LAG_DOUBT,
        "least_lag": round(float(certainty_needed(LAG_DOUBT, LONGEST_GAP)), 2),
    }
    return {name: number(round(100 * chance, 1), None) for name, chance in chances.items()}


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
    return period(summary.date_began(first), summary.date_last_began(last))


def _on_baseline(trend: Trend) -> Iterator[str]:
    if trend.baseline and trend.baseline.late:
        yield tr(
            "Nothing from the start of treatment can be compared, so the baseline begins on "
            "day {day}. Any fall before it is not seen.",
            day=trend.baseline.late,
        )
    if trend.baseline and trend.baseline.kind == "day of the dose":
        yield tr(
            "The baseline begins on the day of the first dose, since there is nothing earlier to "
            "compare with. Any fall within it is not seen."
        )


def _on_sessions(summary: Summary) -> Iterator[str]:
    """Which count for less, and which for nothing."""
    trend = summary.trend
    if trend.unusual:
        yield trn(
            "{count} unusual day counts for little or nothing: {date}.",
            "{count} unusual days count for little or nothing, the latest being {date}.",
            len(trend.unusual),
            date=day_name(summary.date_began(trend.unusual[-1])),
        )
    if trend.unknown_hours:
        yield trn(
            "{count} total for part of a day counts for less, since its hours are unknown.",
            "{count} totals for part of a day count for less, since their hours are unknown.",
            len(trend.unknown_hours),
        )
    if summary.followed and len(trend.unknown_hours) > 2 and summary.followed.is_partial.all():
        yield tr(
            "If they are all of like hours, such as nights, say so in the protocol's partial days."
        )
    if summary.followed and summary.followed.has_scaled_partial_days:
        yield tr("Part of a day reads high, the first most of all, so its rate is scaled down.")
    if not_admitted := len(summary.not_admitted):
        yield trn(
            "{count} recording is left out by the protocol's endpoint or least hours.",
            "{count} recordings are left out by the protocol's endpoint or least hours.",
            not_admitted,
        )
    if not_admitted and summary.protocol.endpoint in ("awake_coughs", "asleep_coughs"):
        yield tr("This endpoint counts only the time for which the diary has both of its times.")
    if trend.silent and trend.silent_since is None:
        yield trn(
            "{count} day of near silence is left out.",
            "{count} days of near silence are left out.",
            len(trend.silent),
        )
    if trend.other_hours and trend.ratio:
        yield trn(
            "{count} recording is left out, since its hours cannot be tied to the baseline's: "
            "{date}.",
            "{count} recordings are left out, since their hours cannot be tied to the "
            "baseline's, the latest being {date}.",
            len(trend.other_hours),
            date=day_name(summary.date_began(trend.other_hours[-1])),
        )
    if trend.ratio and summary.followed and abs(summary.followed.by_rhythm - 1).max() > 0.1:
        yield tr("Rates are scaled to the hours of the baseline, by this person's daily rhythm.")


def _on_false_alarms(summary: Summary) -> Iterator[str]:
    trend = summary.trend
    if trend.is_corrected:
        yield tr("The rates are corrected by a random sample of reviews.")
    elif trend.ratio and summary.protocol.false_alarms:
        rate = number(summary.protocol.false_alarms, None)
        yield tr("{rate} false alarms an hour were taken off.", rate=rate)
    if trend.is_too_few and trend.ratio:
        few = number(FEWEST, None)
        yield tr("Under {rate} an hour is too few to tell from false alarms.", rate=few)
        if summary.totals["unreviewed"] and not trend.is_corrected:
            yield tr("Review a sample.")
    if trend.is_half_sampled:
        yield tr(
            "The rates are not corrected until a random sample has been reviewed both near the "
            "baseline and lately."
        )


def on_alert(summary: Summary, alert: Alert) -> str:
    protocol, when = summary.protocol, day_name(summary.date_of(alert.raised))
    if alert.kind == "rising":
        lowest_day = alert.earlier_days[0]
        since = summary.trend.alerted_since
        first = alert.raised if since is None else since
        text = _RISE_AFTER_A_FALL if alert.follows_a_fall else _RISE
        baseline = summary.trend.baseline
        if baseline and baseline.first <= lowest_day <= baseline.last:
            text = _RISE_FROM_BASELINE  # whose line is level, at the mean of its days
        return tr(
            _FURTHER_RISE if first < alert.raised else text,
            first=day_name(summary.date_of(first)),
            date=when,
            rate=amount(summary.trend.rate_on(lowest_day) or alert.earlier),
            unit=unit_of(protocol.endpoint),
            then=day_name(summary.date_began(lowest_day)),
        )
    return tr(
        "The alert was raised on {date}: the protocol expects a fall of {share}% by day {day}.",
        date=when,
        share=number(protocol.expected_fall or 0, None),
        day=protocol.expected_by,
    )


def on_silence(summary: Summary) -> str | None:
    if summary.trend.silent_since is None:
        return None
    return tr(
        "Since {date} the count is almost nothing beside what it was. Is the device on, near "
        "the person, and uncovered? If so, the cough may have stopped. These days are left out "
        "until the count comes back.",
        date=day_name(summary.date_of(summary.trend.silent_since)),
    )


def _lack(summary: Summary) -> Iterator[str]:
    if summary.trend.silent_since is None:
        unit = unit_of(summary.protocol.endpoint)
        yield sentence(tr(str(summary.trend.lacking), **LIMITS, unit=unit))
    coughs, seconds = (summary.daily[name].sum() for name in ("coughs", "monitored_seconds"))
    if seconds:
        yield trn(
            "So far: {count} cough in {hours} usable hours.",
            "So far: {count} coughs in {hours} usable hours.",
            round(coughs),
            hours=hours_in_figures(seconds / 3600),
        )


def estimate(summary: Summary) -> Iterator[str]:
    """The figures that the plot shows, or else why there are none."""
    trend = summary.trend
    if not (trend.ratio and trend.baseline):
        yield from _lack(summary)
        return
    yield tr(
        "From about {before} {unit} an hour at baseline ({then}) to about {after} ({now}). That "
        "is {change}; the 95% interval runs from {low} to {high}.",
        before=amount(trend.baseline.rate),
        unit=unit_of(summary.protocol.endpoint),
        then=_when(summary, trend.baseline.first, trend.baseline.last),
        after=amount(trend.baseline.rate * trend.ratio.value),
        now=day_name(summary.date_began(trend.line[-1].day)),
        change=percent(trend.ratio.value),
        **interval_in_words(trend.ratio),
    )
    if not (trend.alert and trend.alert.kind == "rising") and (dip := _on_low_point(summary)):
        yield dip


def _on_low_point(summary: Summary) -> str | None:
    """The fall and the rise that a change from baseline alone would hide."""
    trend = summary.trend
    if trend.alert and trend.alert.kind == "rising":
        is_hidden = trend.ratio and trend.ratio.value < RISE
        is_after_a_fall = trend.alert.is_relapse or trend.alert.follows_a_fall
        return on_alert(summary, trend.alert) if is_after_a_fall or is_hidden else None
    if not (trend.low_point and trend.baseline):
        return None
    return tr(
        "It fell to about {rate} an hour on {date}, and then rose.",
        rate=amount(trend.baseline.rate * trend.low_point.ratio.value),
        date=day_name(summary.date_of(trend.low_point.day)),
    )


def _on_peak(summary: Summary) -> str | None:
    """Where the rise from the lowest point has been followed by another fall."""
    trend = summary.trend
    if not (trend.low_point and trend.baseline and trend.ratio):
        return None
    since = (point for point in trend.line if point.day >= trend.low_point.day)
    peak = max(since, key=lambda point: point.ratio.value)
    if peak.ratio.value < RISE * trend.ratio.value:
        return None
    return tr(
        "Since its lowest point it has been highest on {date}, at about {rate} an hour, and it "
        "is lower now.",
        date=day_name(summary.date_of(peak.day)),
        rate=amount(trend.baseline.rate * peak.ratio.value),
    )


def lack_in_english(summary: Summary) -> str | None:
    lack, unit = summary.trend.lacking, _UNITS[summary.protocol.endpoint]
    return lack and lack.format(**LIMITS, unit=unit)


def on_wandering(trend: Trend) -> str | None:
    """For a change that would otherwise be taken for an effect."""
    told_of_a_change: tuple[Finding, ...] = (
        "fallen",
        "probably fallen",
        "higher",
        "probably higher",
    )
    if trend.finding not in told_of_a_change:
        return None
    if trend.is_beyond_wandering:
        return tr("The change is beyond how far most people's cough wanders without treatment.")
    if trend.finding in ("probably fallen", "probably higher"):
        return tr("It is only probable, since this cough could have wandered that far by itself.")
    return tr(
        "The change is more than this cough has wandered, though some coughs wander as far "
        "without treatment."
    )


def conclusion(summary: Summary) -> Conclusion:
    """As of the last data. `Conclusion.on` brings it up to a date."""
    trend, verdict = summary.trend, VERDICTS[summary.trend.finding]
    alert, remarked = trend.alert, list(remarks_on(summary))
    remarks = " ".join(remark.text for remark in remarked)
    is_urgent = any(remark.needs_attention for remark in remarked)
    is_in_doubt = is_urgent and trend.finding in _GOOD_NEWS
    figures = [*estimate(summary), _on_peak(summary)]
    if trend.responder and trend.finding in ("fallen", "probably fallen") and not is_in_doubt:
        figures.append(tr("The estimate meets the responder rule, a fall of 30% or more."))
    figures.append(on_wandering(trend))
    sentences = [on_alert(summary, alert) if alert else None, on_silence(summary)]
    sentences += [remarks, *figures] if is_in_doubt else [*figures, remarks]
    sentences += [*_on_baseline(trend), *_on_sessions(summary), *_on_false_alarms(summary)]
    if summary.treatment_start and trend.ratio and not alert:
        sentences.append(tr("No alert does not mean that the treatment is working."))
    headline = tr(_DOUBTED_FALL if is_in_doubt else verdict.headline)
    in_a_list = [_on_low_point(summary), _on_peak(summary), remarks]
    return Conclusion(
        tone="neutral" if is_in_doubt else verdict.tone,
        status=tr(verdict.status),
        headline=headline,
        detail=" ".join(filter(None, sentences)),
        finding=trend.finding,
        has_unseen_alert=any(record.is_unseen for record in summary.alert_records),
        remarks=" ".join(filter(None, [on_silence(summary), *in_a_list])),
        has_urgent_remark=is_urgent or trend.silent_since is not None,
    )


def on_group(course: GroupCourse, endpoint: str) -> str:
    """The figures at the two ends of a group's line."""
    last = course.points[-1]
    said = tr(
        "From typically {rate} {unit} an hour at baseline, in {people} people, to {change} on day "
        "{day}, when {followed} were still followed. The 95% interval runs from {low} to {high}.",
        rate=amount(course.baseline),
        unit=unit_of(endpoint),
        people=number(course.people),
        change=percent(last.ratio.value),
        day=last.day,
        followed=number(last.people),
        **interval_in_words(last.ratio),
    )
    if last.people < course.people:
        said += " " + tr("The others are in that figure too, carried on from their last data.")
    return said


def alert_name(alert: Alert) -> str:
    if alert.kind == "not falling":
        return tr("Not falling")
    return tr("Risen again") if alert.is_relapse else tr("Rising")


def on_protocol(summary: Summary) -> str | None:
    """Alerts are not stored, so this is what earlier settings would give, and no history."""
    if summary.alerts_by_former_protocol is None:
        return None
    changed, former, alerts = summary.alerts_by_former_protocol
    each = (f"{alert_name(alert)}, {day_name(summary.date_of(alert.raised))}" for alert in alerts)
    return tr(
        "The protocol was changed on {date}. With the data as it is now, the earlier settings "
        "({settings}) would give this instead, up to that day: {alerts}.",
        settings=former.unlike(summary.protocol),
        date=day_name(changed),
        alerts="; ".join(each) or tr("no alerts"),
    )


def conclusion_today(summary: Summary) -> Conclusion:
    silent_after = summary.protocol.silent_after
    return conclusion(summary).on(date.today(), summary.person, summary.last_data, silent_after)

"""Whatever makes a person's status, or the figure beside it, less than it seems."""

from collections.abc import Iterator
from datetime import date
from statistics import median
from typing import NamedTuple

import numpy as np

from tussis.basics.language import day_name, mark, tr
from tussis.measures.alerts import FURTHER_RISE, RISE, is_too_late
from tussis.measures.baseline import SOLID_HOURS
from tussis.measures.following import CHANGE_OF_HOURS, Followed
from tussis.measures.leaps import is_far_above
from tussis.measures.observations import change_within
from tussis.measures.sessions import Sessions, is_enough
from tussis.measures.silence import LEAST_EXPECTED, NEAR_DAYS
from tussis.measures.trend import Lack, Trend
from tussis.study.analysis.summary import Summary
from tussis.study.report.figures import amount, hours_in_figures
from tussis.study.report.verdicts import VERDICTS

#: Hours are remarked on if they scale the last session by this ratio.
_FAR_SCALED = 1.5
#: Parts of days are remarked on if their length has changed by this ratio.
_OTHER_LENGTH = 1.5
#: Sessions of up to so many hours make the course read low. It rests on about so many days.
_BRIEF_HOURS, _RECENT_DAYS = 2, 14
#: One night can end in noise, and so leave a date with nothing usable.
_UNUSABLE_DAYS = 2
_SHORTER_WINDOW = mark("A shorter baseline window in the protocol gives a later baseline.")
_THROUGH_ALL_PERIODS = mark(
    "The trend and its alerts run from the first period through all the others, so they say "
    "nothing of any one treatment. The visits do."
)
_FAR_ABOVE_AT_OTHER_HOURS = mark(
    "That is far above the course. It could be the time of day, or a rise that the course misses."
)


class Remark(NamedTuple):
    text: str
    #: Whether someone should act on it, as on an alert.
    needs_attention: bool = False


def remarks_on(summary: Summary) -> Iterator[Remark]:
    if summary.followed:
        yield from _on_a_second_alert(summary)
        yield from _on_the_fall_before_two_rises(summary)
        yield from _on_a_rise_since_seen(summary, summary.followed)
        yield from _on_the_latest(summary, summary.followed)
        yield from _on_no_coughs(summary, summary.followed)
        yield from _on_brief_wear(summary, summary.followed)
        yield from _on_nothing_left(summary, summary.followed)
    yield from on_a_leap(summary)
    yield from on_the_device(summary)
    if summary.followed:
        yield from _on_an_alert_left_out(summary, summary.followed)
        yield from _on_the_baseline(summary, summary.followed)
    if summary.unusable_days_since_last_data >= _UNUSABLE_DAYS:
        text = tr("The latest recordings have no usable sound. Check the device.")
        yield Remark(text, needs_attention=True)
    has_gone_on = summary.followed and summary.followed.has_gone_on_in(summary.not_admitted)
    if summary.trend.lacking == Lack.NOT_ADMITTED or has_gone_on:
        yield Remark(tr("Check the protocol's endpoint and its least hours."), needs_attention=True)
    if summary.trend.lacking == Lack.TOO_EARLY and not len(summary.not_admitted):
        yield Remark(tr("Is the date of the first dose right?"), needs_attention=True)
    if summary.treatment_start and _has_gone_up(summary.trend):
        yield Remark(
            tr("The cough is above the baseline in spite of treatment."), needs_attention=True
        )
    if summary.treatment_start and summary.trend.finding == "fell and rose":
        yield Remark(
            tr("Wandering could explain the rise, but a relapse begins so too. Record again soon.")
        )
    if len(summary.history.periods) > 1 and summary.trend.ratio:
        yield Remark(tr(_THROUGH_ALL_PERIODS))
    if summary.person.has_data_past_end(summary.last_data):
        yield Remark(tr("Data from after the day they ended is treated like any other."))


def _on_a_second_alert(summary: Summary) -> Iterator[Remark]:
    """The status names only a rise, where a lack of a fall stands too."""
    trend = summary.trend
    for alert in trend.alerts:
        if alert.cleared is None and trend.alert and alert.kind != trend.alert.kind:
            text = tr(
                "Since {date} there is also an alert that it is not as low as expected.",
                date=day_name(summary.date_of(alert.raised)),
            )
            yield Remark(text)


def _on_the_fall_before_two_rises(summary: Summary) -> Iterator[Remark]:
    """A further rise is told from where the first had got to, which would hide a response."""
    trend = summary.trend
    rises = (alert for alert in trend.alerts if alert.kind == "rising")
    first = next((alert for alert in rises if alert.raised == trend.alerted_since), None)
    if summary.treatment_start and first and first.follows_a_fall and first is not trend.alert:
        lowest_day = first.earlier_days[0]
        text = tr(
            "Before the first rise it had fallen to about {rate} an hour, on {date}.",
            rate=amount(trend.rate_on(lowest_day) or first.earlier),
            date=day_name(summary.date_began(lowest_day)),
        )
        yield Remark(text)


def _on_a_rise_since_seen(summary: Summary, followed: Followed) -> Iterator[Remark]:
    """An alert that is acknowledged early in a rise would otherwise cover all that follows."""
    standing = summary.standing_records
    seen_until = [
        record.acknowledgement and record.acknowledgement.last_data for record in standing
    ]
    if not (standing and all(seen_until) and (now := summary.trend.recent_rate)):
        return
    last_seen = max(filter(None, seen_until))
    known = int(followed.sessions.day.searchsorted((last_seen - summary.day_zero).days, "right"))
    if not known:
        return
    then = float(np.exp(followed.course.as_known.at(known - 1).quantile(0.5)))
    if now >= RISE * then:
        text = tr(
            "Since the alert was acknowledged, the estimate has gone from about {then} an hour to "
            "about {now}.",
            then=amount(then),
            now=amount(now),
        )
        yield Remark(text)
    if now >= FURTHER_RISE * then:
        yield Remark(tr("Add a note to show that this has been seen."), needs_attention=True)


def _has_gone_up(trend: Trend) -> bool:
    """Whether by wandering or not, while no alert tells of a rise."""
    if not trend.ratio or (trend.alert and trend.alert.kind == "rising"):
        return False
    return trend.ratio.low > 1 and not trend.is_too_few


def _on_later_recordings(
    summary: Summary, later: Sessions, course: float | None, message: str, if_far: str
) -> Iterator[Remark]:
    """The last of some that are left out, or the last that is far above the course's end.

    `course` is None where it is not in the unit of their rates.
    """
    if not len(later):
        return
    rates = later.count / later.length
    far = [at for at, rate in enumerate(rates) if course is not None and is_far_above(rate, course)]
    at = far[-1] if far else -1
    began = day_name(summary.date_began(int(later.day[at])))
    yield Remark(tr(message, date=began, rate=amount(rates[at])))
    if far:
        without_a_course = tr("That is far above the baseline, though it may be the time of day.")
        yield Remark(tr(if_far) if summary.trend.ratio else without_a_course, needs_attention=True)


def _on_those_left_out(summary: Summary, followed: Followed, course: float) -> Iterator[Remark]:
    yield from _on_later_recordings(
        summary,
        followed.later_of(followed.at_other_hours),
        course,
        mark("The recording of {date} is at other hours. Its plain count is {rate} an hour."),
        if_far=_FAR_ABOVE_AT_OTHER_HOURS,
    )
    yield from _on_later_recordings(
        summary,
        followed.later_of(followed.not_admitted),
        course if summary.protocol.endpoint == "coughs" else None,
        mark(
            "The protocol's endpoint or least hours leave out later recordings. That of {date} has "
            "a plain count of {rate} coughs an hour."
        ),
        if_far=mark("That is far above the course."),
    )


def _on_the_latest(summary: Summary, followed: Followed) -> Iterator[Remark]:
    trend, sessions = summary.trend, followed.sessions
    last_day = day_name(summary.date_began(int(sessions.day[-1])))
    last_rate = amount(sessions.count[-1] / sessions.length[-1])
    if trend.ratio and summary.session_days[-1] > sessions.day[-1]:
        yield Remark(tr("The estimate is of {date}.", date=last_day))
    if trend.baseline:
        course = trend.recent_rate or trend.baseline.rate
        yield from _on_those_left_out(summary, followed, course)
    if trend.baseline and followed.has_gone_on_in(followed.at_other_hours):
        if trend.finding not in ("hours changed", "different hours"):
            yield Remark(tr(VERDICTS["hours changed"].headline) + ".")
        advice = tr(
            "Go back to the same hours, or link them with a few full days that are counted by the "
            "hour."
        )
        later = followed.later_of(followed.at_other_hours)
        if sessions.is_daily_total[-1] != later.is_daily_total[-1]:
            advice = tr(
                "A day's total does not say which hours it covers, so it cannot be tied to counts "
                "by the hour for part of a day. Import all the days in one way, best by the hour."
            )
        if not summary.person.has_ended(date.today()):
            yield Remark(advice, needs_attention=True)
        elif trend.ratio:
            yield Remark(tr("The estimate is out of date."), needs_attention=True)
    elif trend.ratio and followed.is_scaled(slice(-1, None), by=_FAR_SCALED):
        text = tr(
            "The recording of {date} is scaled to the baseline's hours. Its plain count is {rate} "
            "an hour.",
            date=last_day,
            rate=last_rate,
        )
        yield Remark(text)


def _on_no_coughs(summary: Summary, followed: Followed) -> Iterator[Remark]:
    """Where there is too little to call it a silence, a dead device can still pass for a cure."""
    if summary.has_never_been_heard:
        text = tr("Not one cough has been heard. Is the device working?")
        yield Remark(text, needs_attention=True)
    counts = followed.sessions.count
    if not (summary.treatment_start and summary.trend.ratio) or counts[-1]:
        return
    last_heard = int(np.flatnonzero(counts).max(initial=0))
    rate = np.exp(followed.course.as_known.at(last_heard).quantile(0.5))
    expected = rate * followed.observations.exposure[last_heard + 1 :].sum()
    if expected >= LEAST_EXPECTED and summary.trend.silent_since is None:
        text = tr(
            "The latest {hours} h have no cough at all. The cough may have stopped, but check that "
            "the device was working.",
            hours=hours_in_figures(followed.sessions.length[last_heard + 1 :].sum()),
        )
        yield Remark(text, needs_attention=True)


def _on_brief_wear(summary: Summary, followed: Followed) -> Iterator[Remark]:
    """A few coughs rule out a high rate sooner than a low one, so the course's median sinks."""
    if not (summary.trend.ratio and followed.window) or summary.trend.ratio.value >= 1:
        return
    sessions = followed.sessions.where(np.arange(followed.window.stop, len(followed.sessions)))
    recent = sessions.where(sessions.day > sessions.day[-1] - _RECENT_DAYS)
    if np.median(recent.length) <= _BRIEF_HOURS:
        text = tr(
            "At least half of the recordings since {date} last {hours} h or less. That can make "
            "the estimate too low, and a level cough look like a fall. Taken together, their plain "
            "count is {rate} an hour.",
            hours=_BRIEF_HOURS,
            date=day_name(summary.date_began(int(recent.day[0]))),
            rate=amount(recent.count.sum() / recent.length.sum()),
        )
        yield Remark(text)


def _on_nothing_left(summary: Summary, followed: Followed) -> Iterator[Remark]:
    """A stated rate of false alarms that is too high would look like a cure."""
    latest = slice(-CHANGE_OF_HOURS, None)
    counted, left = followed.sessions.count[latest], followed.observations.count[latest]
    if summary.trend.ratio and not followed.is_corrected and counted.any() and not left.any():
        text = tr(
            "The stated false alarms take away all of the latest counts, which are {rate} an hour. "
            "If they are stated too high, any fall reads too large.",
            rate=amount(counted.sum() / followed.sessions.length[latest].sum()),
        )
        yield Remark(text)


def on_a_leap(summary: Summary) -> Iterator[Remark]:
    """The phone says the first of these too."""
    if leap := summary.trend.untold_leap:
        text = tr(
            "The recording of {date}, at {rate} an hour, is far above the course before it.",
            date=day_name(summary.date_began(leap.day)),
            rate=amount(leap.rate),
        )
        yield Remark(text, needs_attention=True)
        if leap.is_confirmed and summary.followed:
            sessions = summary.followed.sessions
            text = tr(
                "The latest recordings are high too. The last plain count is {rate} an hour, on "
                "{date}.",
                rate=amount(sessions.count[-1] / sessions.length[-1]),
                date=day_name(summary.date_began(int(sessions.day[-1]))),
            )
            yield Remark(text)
        elif not summary.person.ended:
            yield Remark(tr("Record again soon, for as long."))


def _on_an_alert_left_out(summary: Summary, followed: Followed) -> Iterator[Remark]:
    """Whichever hours are followed, an alert at the others does not go unsaid."""
    other = summary.trend_at_other_hours
    if other is None or other.alert is None:
        return
    last_day = other.recent_day or int(followed.at_other_hours.day[-1])
    text = tr(
        "By themselves, the recordings at other hours, up to {date}, say: {headline}.",
        date=day_name(summary.date_began(last_day)),
        headline=tr(VERDICTS[other.finding].headline),
    )
    is_news = followed.sessions.day[-1] - last_day <= summary.protocol.silent_after
    yield Remark(text, needs_attention=bool(is_news))


def on_the_device(summary: Summary) -> Iterator[Remark]:
    """Where the microphone could be the cause of the change. The phone says these too."""
    trend = summary.trend
    if (dropped := trend.dropped_by) is not None:
        text = tr(
            "It dropped tenfold by {date}, which a covered or distant device can also cause.",
            date=day_name(summary.date_began(dropped)),
        )
        yield Remark(text, needs_attention=trend.line[-1].day - dropped < NEAR_DAYS)
    if trend.has_empty_baseline:
        text = tr(
            "The baseline has almost no coughs beside what follows it. Was the device working then?"
        )
        yield Remark(text)
    if trend.ratio and trend.baseline and not trend.baseline.has_coughs:
        text = tr(
            "The baseline has no cough beyond any false alarms, so its rate is a stand-in, and the "
            "size of the change means little."
        )
        yield Remark(text)


def _on_the_baseline(summary: Summary, followed: Followed) -> Iterator[Remark]:
    trend, baseline = summary.trend, summary.trend.baseline
    if baseline is None:
        return
    assert followed.window and followed.baseline
    hours = float(followed.sessions.length[followed.window.indices].sum())
    if trend.ratio and hours < min(SOLID_HOURS, median(followed.sessions.length.tolist()) / 2):
        yield Remark(tr("The baseline has only {hours} h.", hours=hours_in_figures(hours)))
    if baseline.kind == "before treatment" and baseline.last == -1 and summary.eve_runs_into_dose:
        text = tr(
            "The baseline's last recording runs on past noon on the day of the first dose. Give "
            "the time of that dose, or a fall may read too small."
        )
        yield Remark(text)
    halves = change_within(
        followed.observations, followed.window.indices[followed.baseline.weights > 0]
    )
    if halves and baseline.kind == "before treatment":
        text = tr(
            "The cough was already changing before the first dose, from about {earlier} an hour "
            "to about {later}. Every change is measured from the baseline's {rate}, and not from "
            "the rate when treatment began.",
            earlier=amount(halves[0]),
            later=amount(halves[1]),
            rate=amount(baseline.rate),
        )
        yield Remark(f"{text} {tr(_SHORTER_WINDOW)}")
    elif baseline.kind == "before treatment" and not followed.baseline.weights[-1]:
        last = followed.window.stop - 1
        text = tr(
            "The last recording before the first dose, at {rate} an hour, is unlike the rest of "
            "the baseline, and has no weight in it. If the cough had truly changed by then, the "
            "change from baseline misleads.",
            rate=amount(followed.sessions.count[last] / followed.sessions.length[last]),
        )
        yield Remark(f"{text} {tr(_SHORTER_WINDOW)}")
    if trend.ratio and (change := _change_of_wear(followed)):
        text = tr("That alone can look like a change in cough, above all if the parts are nights.")
        yield Remark(f"{change} {text}")
        latest = np.arange(followed.window.stop, len(followed.sessions))[-CHANGE_OF_HOURS:]
        rate = float(np.median(followed.sessions.count[latest] / followed.sessions.length[latest]))
        if trend.recent_rate and is_far_above(rate, trend.recent_rate):
            text = tr("The latest plain counts are about {rate} an hour.", rate=amount(rate))
            yield Remark(f"{text} {tr(_FAR_ABOVE_AT_OTHER_HOURS)}", needs_attention=True)
    is_start_left_out = min(trend.other_hours, default=1) <= 0
    if baseline.late and is_start_left_out:
        text = tr(
            "The recordings up to the start of treatment are at other hours, and are left out. A "
            "few full days that are counted by the hour would link them."
        )
        yield Remark(text, needs_attention=True)
    if is_too_late(baseline.late, summary.protocol):
        text = tr(
            "The baseline is on day {day} of treatment, too late for a lack of a fall to raise an "
            "alert.",
            day=baseline.late,
        )
        yield Remark(text)
        if not (is_start_left_out or (summary.not_admitted.day <= 0).any()):
            yield Remark(tr("Is the date of the first dose right?"))
    if baseline.kind != "before treatment" and summary.treatment_start:
        yield from _on_the_window(summary, followed)


def _on_the_window(summary: Summary, followed: Followed) -> Iterator[Remark]:
    days = summary.protocol.baseline_window
    if is_enough(followed.sessions.length[followed.sessions.day < -days].sum()):
        text = tr(
            "Recordings from over {days} days before the first dose are outside the protocol's "
            "baseline window.",
            days=days,
        )
        yield Remark(text)


def _change_of_wear(followed: Followed) -> str | None:
    """Between the baseline and the latest sessions, where either is all of partial totals."""
    assert followed.window
    at_baseline = followed.window.indices
    latest = np.arange(followed.window.stop, len(followed.sessions))[-CHANGE_OF_HOURS:]
    is_partial, length = followed.is_partial, followed.sessions.length
    between_kinds = tr("Wear has changed between full days and parts of days.")
    if not is_partial[at_baseline].all():
        return between_kinds if is_partial[latest].all() else None
    if not is_partial[latest].any():
        return between_kinds
    before, after = (float(np.median(length[days])) for days in (at_baseline, latest))
    if not is_partial[latest].all() or max(before, after) < _OTHER_LENGTH * min(before, after):
        return None
    return tr(
        "Wear has changed from parts of days of about {before} h to parts of about {after} h.",
        before=hours_in_figures(before),
        after=hours_in_figures(after),
    )

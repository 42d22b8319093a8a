"""What one reviewer is sent: the next events, and no more than they may know."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from sqlalchemy import Connection

from tussis.basics.dsp import Array
from tussis.basics.language import day_name, mark, tr
from tussis.errors import NotAllowedError
from tussis.measures.correction import LEAST_SAMPLE
from tussis.measures.hours import from_ms
from tussis.study.analysis.summary import Summary
from tussis.study.counting.count import Count, Event
from tussis.study.review import sample
from tussis.study.review.agreement import agreement
from tussis.study.review.candidates import Order, kinds_of_sound, queue
from tussis.study.storage.verdicts import Verdicts, find_event

_OF_ANY_DAY = ("time", "doubt")

#: What goes to the page as JSON.
Sent = dict[str, object]


@dataclass(frozen=True)
class Reviewer:
    name: str
    is_administrator: bool
    is_blind: bool

    def may_decide(self, verdicts: Verdicts) -> bool:
        return verdicts.may_be_settled_by(self.name, may_overrule=self.is_administrator)

    def check_may_decide(self, verdicts: Verdicts) -> None:
        if not ((verdicts.differ or self.is_administrator) and self.may_decide(verdicts)):
            raise NotAllowedError(tr("A third reviewer, or an administrator, must decide this."))


@dataclass(frozen=True)
class Wish:
    order: Order
    second: bool
    near_misses: bool
    day: date | None
    hour: int | None
    #: For the order "week": which one, counted back from the last, and how large a sample.
    week: int
    size: int
    #: The id of the one event whose verdict is to be given or corrected.
    event: str
    is_from_noon: bool = False


def batch_for(
    connection: Connection, summary: Summary, reviewer: Reviewer, wish: Wish, limit: int
) -> Sent:
    count, events, weeks = summary.count, summary.count.events, sample.weeks_of(summary)
    is_open, progress = sample.takes_verdicts(count), None
    if reviewer.is_blind:
        wish, limit = _blinded(wish), min(limit, LEAST_SAMPLE)
        waiting = _for_the_blind(summary, reviewer, wish)
    elif wish.event:
        one = find_event(connection, wish.event)
        waiting = np.flatnonzero(
            (events.recording_id == one.recording.id) & (events.number == one.number)
        )
    elif wish.order == "week" and weeks:
        days = weeks[min(wish.week, len(weeks) - 1)]
        progress = sample.week_of(summary, days)
        waiting = _queue(count, is_open & sample.within(count, days), reviewer, wish)
    elif wish.day and wish.order in _OF_ANY_DAY:  # a sample of one day could not speak for others
        in_period = sample.within(count, sample.DayOrHour(wish.day, wish.hour, wish.is_from_noon))
        waiting = _queue(count, is_open & in_period, reviewer, wish)
    else:
        waiting = _queue(count, is_open, reviewer, wish)
    left = min(len(waiting), max(0, wish.size - progress.checked)) if progress else len(waiting)
    shown = waiting[: limit if left else 0]
    kinds = kinds_of_sound(connection, [count.key_of(index) for index in shown])
    standing = [count.verdicts_on(index) for index in count.with_verdicts() if is_open[index]]
    disputed = [verdicts for verdicts in standing if verdicts.is_disputed]
    decidable = sum(map(reviewer.may_decide, disputed))
    # How often they have agreed so far would tell a second reviewer what the first one said.
    is_midway = wish.second and left > 0
    return {
        "waiting": None if reviewer.is_blind else left,
        "events": [
            _sent(summary, event, kind, reviewer, wish)
            for event, kind in zip(count.rows(shown), kinds, strict=True)
        ],
        "agreement": None if is_midway else agreement(count.evidence.verdicts.values()),
        "disputes": decidable,
        "for_a_third": 0 if is_midway else len(disputed) - decidable,
        "locked": sum(recording.is_locked for recording in count.evidence.recordings.values()),
        "weeks": [] if reviewer.is_blind else [day_name(days.last) for days in weeks],
        "sample": progress
        and _progress(summary, progress, reviewer) | {"has_more": len(waiting) > left},
    }


def _queue(count: Count, chosen: Array, reviewer: Reviewer, wish: Wish) -> Array:
    second = wish.second and wish.order != "week"
    waiting = queue(count, chosen, reviewer.name, wish.order, second, wish.near_misses)
    if wish.order != "disputes":
        return waiting
    return waiting[np.array([reviewer.may_decide(count.verdicts_on(at)) for at in waiting], bool)]


def _blinded(wish: Wish) -> Wish:
    """The number of events in any day or week, and events in order of time, show the trend."""
    order: Order = "random" if wish.order in _OF_ANY_DAY else wish.order
    return replace(wish, order=order, day=None, hour=None, event="")


def _for_the_blind(summary: Summary, reviewer: Reviewer, wish: Wish) -> Array:
    """The samples of all weeks come as one, so that no week can be asked for."""
    count = summary.count
    waiting = _queue(count, sample.takes_verdicts(count), reviewer, wish)
    if wish.order == "week":
        drawn = [waiting[:0]]
        for days in sample.weeks_of(summary):
            in_week = waiting[sample.within(count, days)[waiting]]
            drawn.append(in_week[: sample.left_to_check(count, days)])
        return sample.shuffled(count.events, np.concatenate(drawn))
    return waiting if wish.order == "mine" else sample.in_drawn_order(count.events, waiting)


def _progress(summary: Summary, week: sample.Week, reviewer: Reviewer) -> Sent:
    """What others made of the sample is kept from a reviewer who may yet give a second opinion."""
    if week.reviewers - {reviewer.name}:
        return {"checked": week.checked, "by_another": True}
    return {
        "checked": week.checked,
        "sketches": week.sketches,
        "real": week.real,
        "before": week.before,
        "after": week.after,
        "is_trend_corrected": summary.trend.is_corrected,
        "other_week": next((due.week for due in sample.samples_due(summary)), None),
    }


def _sent(summary: Summary, event: Event, kind: str | None, reviewer: Reviewer, wish: Wish) -> Sent:
    """A second reviewer is blind: another's verdict is sent only if it is to be decided."""
    given, deciding = event.verdicts.given, event.verdicts.settling
    is_anothers = bool(deciding or (given and given[0].listener != reviewer.name))
    overrules = bool(wish.event) and reviewer.is_administrator and is_anothers
    has_decided = deciding is not None and deciding.listener == reviewer.name
    decides = wish.order == "disputes" or overrules or has_decided
    theirs = deciding if decides else event.verdicts.by_listener.get(reviewer.name)
    time = day_name(from_ms(event.start, summary.person.zone), mark("EEE d MMM y, HH:mm:ss"))
    return {
        "id": event.id,
        "label": str(event.found_as),
        "score": event.score,
        "near_miss": event.is_near_miss,
        "time": "" if reviewer.is_blind else time,
        "has_sound": kind is not None,
        "sound": kind,
        "verdict": theirs and theirs.verdict,
        "decides": decides,
        "opinions": [[word.listener, word.verdict] for word in given if decides],
    }

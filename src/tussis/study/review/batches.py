"""What one reviewer is sent: the next events, and no more than they may know."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
from sqlalchemy import Connection

from tussis.basics.dsp import Array
from tussis.basics.language import day_name, mark, tr
from tussis.errors import NotAllowedError
from tussis.measures.correction import LEAST_SAMPLE
from tussis.study.analysis.history import History
from tussis.study.analysis.summary import Summary
from tussis.study.review import sample
from tussis.study.review.agreement import agreement
from tussis.study.review.candidates import (
    Order,
    described,
    in_period,
    is_disputed,
    kinds_of_sound,
    queue,
)
from tussis.study.storage.verdicts import DECIDING, disagree, find_event, opinions

_OF_ANY_DAY = ("time", "doubt")


@dataclass(frozen=True)
class Reviewer:
    name: str
    is_administrator: bool
    is_blind: bool

    def may_decide(self, standing: Mapping[str, Any]) -> bool:
        return self.is_administrator or self.name not in standing

    def check_may_decide(self, standing: Mapping[str, Any]) -> None:
        is_open = disagree(standing) or self.is_administrator
        if not (is_open and self.may_decide(standing)):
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


def batch_for(
    connection: Connection, summary: Summary, reviewer: Reviewer, wish: Wish, limit: int
) -> dict[str, Any]:
    h, weeks, progress = summary.history, sample.weeks_of(summary), None
    if reviewer.is_blind:
        wish, limit = _blinded(wish), min(limit, LEAST_SAMPLE)
        waiting = _for_the_blind(summary, reviewer, wish)
        left = len(waiting)
    else:
        # A sample of one day could not speak for the others.
        chosen = in_period(summary, wish.day if wish.order in _OF_ANY_DAY else None, wish.hour)
        if wish.order == "week" and weeks:
            days = weeks[min(wish.week, len(weeks) - 1)]
            chosen, progress = (
                chosen & sample.within(summary, *days),
                sample.week_of(summary, *days),
            )
        if wish.event:
            one = find_event(connection, wish.event)
            waiting = np.flatnonzero((h.recording == one.recording_id) & (h.number == one.number))
        else:
            waiting = _queue(h, chosen, reviewer, wish)
        left = min(len(waiting), max(0, wish.size - progress.checked)) if progress else len(waiting)
    shown = waiting[: limit if left else 0]
    events = zip(described(h, shown), kinds_of_sound(connection, h, shown), strict=True)
    disputed = [standing for standing in h.verdicts.values() if is_disputed(standing)]
    decidable = sum(map(reviewer.may_decide, disputed))
    # How often they have agreed so far would tell a second reviewer what the first one said.
    is_midway = wish.second and left > 0
    return {
        "waiting": None if reviewer.is_blind else left,
        "events": [_sent(event, kind, reviewer, wish) for event, kind in events],
        "agreement": None if is_midway else agreement(h.verdicts.values()),
        "disputes": decidable,
        "for_a_third": 0 if is_midway else len(disputed) - decidable,
        "weeks": [] if reviewer.is_blind else [day_name(last) for _, last in weeks],
        "sample": progress and _progress(progress, reviewer) | {"has_more": len(waiting) > left},
    }


def _queue(h: History, chosen: Array, reviewer: Reviewer, wish: Wish) -> Array:
    second = wish.second and wish.order != "week"
    waiting = queue(h, chosen, reviewer.name, wish.order, second, wish.near_misses)
    if wish.order != "disputes":
        return waiting
    standing = (h.verdicts[h.recording[at], h.number[at]] for at in waiting)
    return waiting[np.array(list(map(reviewer.may_decide, standing)), bool)]


def _blinded(wish: Wish) -> Wish:
    """The number of events in any day or week, and events in order of time, show the trend."""
    order: Order = "random" if wish.order in _OF_ANY_DAY else wish.order
    return replace(wish, order=order, day=None, hour=None, event="")


def _for_the_blind(summary: Summary, reviewer: Reviewer, wish: Wish) -> Array:
    """The samples of all weeks come as one, so that no week can be asked for."""
    h = summary.history
    waiting = _queue(h, in_period(summary, None, None), reviewer, wish)
    if wish.order == "week":
        drawn = [waiting[:0]]
        for days in sample.weeks_of(summary):
            in_week = sample.within(summary, *days)
            checked = int((in_week & sample.countable(h) & h.sampled).sum())
            drawn.append(waiting[in_week[waiting]][: max(0, LEAST_SAMPLE - checked)])
        return sample.shuffled(h, np.concatenate(drawn))
    return waiting if wish.order == "mine" else sample.in_drawn_order(h, waiting)


def _progress(week: sample.Week, reviewer: Reviewer) -> dict[str, Any]:
    """What others made of the sample is kept from a reviewer who may yet give a second opinion."""
    if week.reviewers - {reviewer.name}:
        return {"checked": week.checked, "by_another": True}
    figures = {"real": week.real, "before": week.before, "after": week.after}
    return {"checked": week.checked, "sketches": week.sketches, **figures}


def _sent(
    event: Mapping[str, Any], kind: str | None, reviewer: Reviewer, wish: Wish
) -> dict[str, Any]:
    """A second reviewer is blind: another's verdict is sent only if it is to be decided."""
    standing, given = event["standing"], opinions(event["standing"])
    decided = standing.get(DECIDING)
    overrules = bool(
        wish.event
        and reviewer.is_administrator
        and (decided or (given and given[0].reviewer != reviewer.name))
    )
    decides = (
        wish.order == "disputes" or overrules or bool(decided and decided.reviewer == reviewer.name)
    )
    own = decided if decides else standing.get(reviewer.name)
    return {key: event[key] for key in ("id", "label", "score", "near_miss")} | {
        "time": "" if reviewer.is_blind else day_name(event["time"], mark("EEE d MMM y, HH:mm:ss")),
        "has_sound": kind is not None,
        "sound": kind,
        "verdict": own and own.verdict,
        "decides": decides,
        "opinions": [[row.reviewer, row.verdict] for row in given if decides],
    }

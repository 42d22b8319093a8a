"""What one reviewer is sent: the next events, and no more than they may know."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
from sqlalchemy import Connection

from tussis.basics.language import day_name, mark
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
from tussis.study.storage.verdicts import DECIDING, find_event, opinions


@dataclass(frozen=True)
class Reviewer:
    name: str
    is_administrator: bool
    is_blind: bool

    def may_decide(self, standing: Mapping[str, Any]) -> bool:
        return self.is_administrator or self.name not in standing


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
    if reviewer.is_blind:  # a day's number of events, and events in order of time, show the trend
        order: Order = "random" if wish.order in ("time", "doubt") else wish.order
        wish = replace(wish, order=order, day=None, event="")
    # A sample of one day could not speak for the others.
    chosen = in_period(summary, wish.day if wish.order in ("time", "doubt") else None, wish.hour)
    if wish.order == "week" and weeks:
        days = weeks[min(wish.week, len(weeks) - 1)]
        chosen, progress = chosen & sample.within(summary, *days), sample.week_of(summary, *days)
    if wish.event:
        one = find_event(connection, wish.event)
        waiting = np.flatnonzero((h.recording == one.recording_id) & (h.number == one.number))
    else:
        second = wish.second and wish.order != "week"
        waiting = queue(h, chosen, reviewer.name, wish.order, second, wish.near_misses)
    if wish.order == "disputes":
        own = (h.verdicts[h.recording[at], h.number[at]] for at in waiting)
        waiting = waiting[np.array([reviewer.may_decide(standing) for standing in own], bool)]
    left = min(len(waiting), max(0, wish.size - progress.checked)) if progress else len(waiting)
    shown = waiting[: limit if left else 0]
    events = zip(described(h, shown), kinds_of_sound(connection, h, shown), strict=True)
    return {
        "waiting": None if reviewer.is_blind and not progress else left,
        "events": [_sent(event, kind, reviewer, wish) for event, kind in events],
        "agreement": agreement(h.verdicts.values()),
        "disputes": sum(
            is_disputed(own) and reviewer.may_decide(own) for own in h.verdicts.values()
        ),
        "weeks": [None if reviewer.is_blind else day_name(last) for _, last in weeks],
        "sample": progress and _progress(progress, reviewer) | {"has_more": len(waiting) > left},
    }


def _progress(week: sample.Week, reviewer: Reviewer) -> dict[str, Any]:
    rates = {} if reviewer.is_blind else {"before": week.before, "after": week.after}
    return {"checked": week.checked, "real": week.real, "sketches": week.sketches, **rates}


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

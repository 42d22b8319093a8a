"""The events of one day or hour, for the page that lists them."""

from dataclasses import dataclass

import numpy as np

from tussis.study.analysis.counting_notes import account_of
from tussis.study.analysis.summary import Summary
from tussis.study.counting.count import Event, Outranked
from tussis.study.review.sample import DayOrHour, takes_verdicts, within


@dataclass(frozen=True)
class ListedEvents:
    #: One page of them, and how many there are in all.
    events: list[Event]
    total: int
    #: As in the hourly and daily tables. None where nothing was monitored.
    coughs: int | None
    account: str
    has_imported: bool
    #: Whether it is not a calendar day, and yet has time for which a whole day's total counts.
    meets_daily_total: bool
    can_be_reviewed: bool


def listed_events(summary: Summary, period: DayOrHour, first: int, most: int) -> ListedEvents:
    """What another source outranks is not listed, nor a near miss that nobody has reviewed."""
    count, events = summary.count, summary.count.events
    is_listed = within(count, period) & (events.outranked <= Outranked.FLAGGED_TIME)
    is_listed &= events.is_worth_listing
    meets_daily_total = False
    if period == DayOrHour(period.day):
        columns, is_chosen = summary.daily, [known == period.day for known in summary.dates]
    else:
        columns = dict(summary.hours.columns)
        is_chosen = [period.holds(start) for start in count.hour_starts]
        days = summary.hours.days[1][np.array(is_chosen, bool)]
        meets_daily_total = bool(count.imported_days.stands[days].any())
    totals = {
        name: float(values[np.array(is_chosen, bool)].sum()) for name, values in columns.items()
    }
    return ListedEvents(
        events=list(count.rows(np.flatnonzero(is_listed)[first : first + most])),
        total=int(is_listed.sum()),
        coughs=int(totals["coughs"]) if totals["monitored_seconds"] else None,
        account=account_of(totals),
        has_imported=totals["imported_seconds"] > 0,
        meets_daily_total=meets_daily_total,
        can_be_reviewed=bool((is_listed & takes_verdicts(count)).any()),
    )

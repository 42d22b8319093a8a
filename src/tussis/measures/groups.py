"""A group's typical course: the geometric mean of its members' changes from their own baselines.

It is made of their measurements, and not of their courses. A course is drawn towards the person's
other days, and in a mean of many that error would stay while the interval shrank.

A mean of those who are left would jump whenever someone left. So whoever has left goes on by the
mean step of those who are still followed. Nothing is made up for the days before someone joined.
"""

from collections.abc import Sequence
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from tussis.basics.dsp import Array
from tussis.measures.following import Followed
from tussis.measures.rates import Interval
from tussis.measures.sessions import is_enough
from tussis.measures.visits import AtVisit, measured_rate

FEWEST_PEOPLE = 3
#: A day's measurement takes in the sessions within so many days, so that a brief one is steadied.
NEIGHBOURS = 1


class Member(NamedTuple):
    """One person from their baseline on: study days, and the share of baseline on each."""

    baseline: float
    days: Sequence[int]
    ratios: Sequence[float]


class GroupPoint(NamedTuple):
    day: int
    people: int
    ratio: Interval


class GroupCourse(NamedTuple):
    people: int
    #: The geometric mean of their baselines, an hour.
    baseline: float
    points: list[GroupPoint]


def member_of(followed: Followed, visits: Sequence[AtVisit]) -> Member:
    """Someone who has a baseline. A visit that stands by itself is drawn on the protocol's day."""
    assert followed.window and followed.baseline
    day, window, baseline = followed.sessions.day, followed.window, followed.baseline.rate
    ratios = dict.fromkeys(day[window.indices].tolist(), 1.0)
    later = np.arange(window.stop, len(day))
    for visit in (visit for visit in visits if visit.period == 1):
        is_its = (later >= visit.first_session) & (later < visit.first_session + visit.sessions)
        days_apart = np.abs(day[later[is_its], None] - day[later[~is_its]])
        if visit.ratio and (days_apart > NEIGHBOURS).all():
            ratios[visit.visit_day], later = visit.ratio, later[~is_its]
    for today in np.unique(day[later]).tolist():
        near = later[np.abs(day[later] - today) <= NEIGHBOURS]
        if is_enough(followed.sessions.length[near].sum()):
            ratios[today] = measured_rate(followed.observations, near, baseline) / baseline
    if window.kind == "before treatment":
        # A straight line from a screening visit would show the treatment working before it began.
        ratios[-1 if 0 in ratios else 0] = 1.0
    days = sorted(ratios)
    return Member(baseline, days, [float(f"{ratios[day]:.4g}") for day in days])


def group_course(members: Sequence[Member]) -> GroupCourse | None:
    """On each day when anyone had a session, while half of them, and at least three, are followed.

    Someone is followed from their first session to their last, and in a straight line between two.
    """
    if len(members) < FEWEST_PEOPLE:
        return None
    days = np.unique(np.concatenate([member.days for member in members]))
    logs = np.array(
        [
            np.interp(days, member.days, np.log(member.ratios), left=np.nan, right=np.nan)
            for member in members
        ]
    )
    people = np.isfinite(logs).sum(axis=0)
    is_shown = people >= max(FEWEST_PEOPLE, len(members) / 2)
    if is_shown.sum() < 2:
        return None
    changes = _with_leavers_carried(logs)[:, is_shown]
    days, people = days[is_shown], people[is_shown]
    mean = np.nanmean(changes, axis=0)
    reach = stdtrit(people - 1, 0.975) * np.nanstd(changes, axis=0, ddof=1) / np.sqrt(people)
    ratios = map(Interval, *np.exp([mean, mean - reach, mean + reach]).tolist())
    baselines = [member.baseline for member in members if member.days[0] <= days[-1]]
    return GroupCourse(
        people=len(baselines),
        baseline=geometric_mean(baselines),
        points=list(map(GroupPoint, days.tolist(), people.tolist(), ratios)),
    )


def _with_leavers_carried(logs: Array) -> Array:
    """`logs` has a row for each person and a column for each day, with NaN where not followed."""
    steps = np.diff(logs)
    mean_steps = np.nansum(steps, axis=0) / np.isfinite(steps).sum(axis=0).clip(1)
    carried = logs.copy()
    for day, mean_step in enumerate(mean_steps, 1):
        is_away = np.isnan(carried[:, day])
        carried[is_away, day] = carried[is_away, day - 1] + mean_step
    return carried

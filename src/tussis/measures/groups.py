"""A group's typical course: the geometric mean of its members' changes from their own baselines.

It is made of their measurements, and not of their courses. A course is drawn towards the person's
other days, and in a mean of many that error would stay while the interval shrank.

A mean of those who are left would jump whenever someone left. So from each day to the next, the
line moves by the mean step of those who are followed on both.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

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
    """Someone who has a baseline. If they were recorded only at visits, those are their days."""
    assert followed.window and followed.baseline
    day, window, baseline = followed.sessions.day, followed.window, followed.baseline.rate
    ratios = dict.fromkeys(day[window.indices].tolist(), 1.0)
    later = np.arange(window.stop, len(day))
    attended = [visit for visit in visits if visit.period == 1 and visit.ratio]
    if sum(visit.sessions for visit in attended) == len(later):
        ratios |= {visit.visit_day: visit.ratio for visit in attended if visit.ratio}
    else:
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
    days, logs, people = days[is_shown], logs[:, is_shown], people[is_shown]
    steps = np.diff(logs, prepend=0)
    is_known = np.isfinite(steps)
    mean_step = np.nansum(steps, axis=0) / is_known.sum(axis=0).clip(1)
    # Whoever is not followed keeps their distance from the group.
    carried = np.where(is_known, steps, mean_step).cumsum(axis=1)
    mean = carried.mean(axis=0)
    reach = stdtrit(people - 1, 0.975) * carried.std(axis=0, ddof=1) / np.sqrt(people)
    ratios = map(Interval, *np.exp([mean, mean - reach, mean + reach]).tolist())
    return GroupCourse(
        people=len(members),
        baseline=float(np.exp(np.log([member.baseline for member in members]).mean())),
        points=list(map(GroupPoint, days.tolist(), people.tolist(), ratios)),
    )

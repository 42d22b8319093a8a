import numpy as np
import pytest
from scipy import stats

from tests.study.analysis.test_one_course import imported
from tussis.measures.groups import Member, group_course
from tussis.study.report.cohort import CohortRow


def test_a_group_is_the_geometric_mean_of_its_changes():
    members = [
        Member(rate, [0, 14], [1, ratio]) for rate, ratio in ((1, 0.05), (10, 0.5), (100, 5))
    ]
    found = group_course(members)
    last = found.points[-1]
    assert (found.baseline, last.day, last.people) == (pytest.approx(10), 14, 3)
    assert (last.ratio.value, last.ratio.high) == pytest.approx(
        (0.5, 0.5 * 10 ** (4.303 / 3**0.5)), rel=0.01
    )
    assert group_course(members[:2]) is None


def test_a_heavy_cougher_who_leaves_makes_no_fall():
    staying = [Member(5, [0, 7, 14], [1, 1, 1])] * 3
    found = group_course([*staying, Member(500, [0, 7], [1, 1])])
    assert [(point.people, point.ratio.value) for point in found.points] == [(4, 1), (4, 1), (3, 1)]


def test_someone_who_got_worse_and_then_leaves_makes_no_fall():
    staying = [Member(5, [0, 7, 14], [1, 1, 1])] * 3
    points = group_course([*staying, Member(5, [0, 7], [1, 16])]).points
    assert [point.ratio.value for point in points] == pytest.approx([1, 2, 2])


def test_the_line_joins_visits_on_different_days_and_ends_with_half_of_the_group():
    members = [
        Member(9, [0, day], [1, 0.5 ** (day / 14)]) for day in (12, 13, 14, 15, 16, 17, 60, 61)
    ]
    points = group_course(members).points
    assert points[-1].day == 16
    assert [point.ratio.value for point in points] == pytest.approx(
        [0.5 ** (p.day / 14) for p in points]
    )


@pytest.mark.parametrize("more_days", [{}, {2: 6}])
def test_an_effect_that_has_ended_does_not_linger_in_the_line(tmp_path, more_days):
    rng = np.random.default_rng(0)
    rates = {-1: 20, 7: 6, 14: 6, 21: 20} | more_days
    people = {
        f"P{n}": ("A", True, {day: rate * rng.lognormal(0, 0.3) for day, rate in rates.items()})
        for n in range(12)
    }
    study = imported(tmp_path, people)
    study.protocol(visits="7,14,21")
    members = [CohortRow.of(study.results.summary(n + 1)).member for n in range(12)]
    last = group_course(members).points[-1]
    measured = np.exp(np.mean([np.log(days[21] / days[-1]) for *_, days in people.values()]))
    assert last.day == 21 and last.ratio.value == pytest.approx(measured, rel=0.01)


@pytest.mark.parametrize("seed", range(20))
def test_where_nobody_has_left_a_line_ends_at_the_mean_of_their_own_changes(seed):
    rng = np.random.default_rng(seed)
    ratios, first_days = rng.lognormal(-1, 1, 12), rng.choice([-3, 0, 14, 30], 12).tolist()
    members = [
        Member(40, [first, first + 7, 60], [1, ratio, ratio])
        for first, ratio in zip(first_days, ratios, strict=True)
    ]
    logs = np.log(ratios)
    interval = stats.t.interval(0.95, 11, logs.mean(), stats.sem(logs))
    end = group_course(members).points[-1].ratio
    assert (end.value, end.low, end.high) == pytest.approx(np.exp([logs.mean(), *interval]))

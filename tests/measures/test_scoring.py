import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from tussis.measures.scoring import Tally, match, score

times = st.lists(st.integers(0, 40).map(lambda n: n / 16), max_size=10).map(sorted)


@given(times, times)
def test_matching_is_as_large_as_the_optimal_assignment(detected, true):
    near = np.abs(np.subtract.outer(detected, true)) <= 0.25
    assert len(match(detected, true)) == near[linear_sum_assignment(near, maximize=True)].sum()


def test_a_duplicate_is_a_false_alarm_and_a_merged_pair_a_miss():
    assert Tally.of("a", 9, [1.0, 1.2], [1.1]) == Tally("a", 9, true=1, detected=2, hits=1)
    assert Tally.of("a", 9, [1.1], [1.0, 1.2]) == Tally("a", 9, true=2, detected=1, hits=1)
    assert [len(match([1.1], [t])) for t in (1.35, 1.351)] == [1, 0]


def test_figures():
    true, detected = np.array([10, 4, 6]), np.array([9, 6, 10])
    tallies = [Tally(p, 600, *n) for p, *n in zip("abc", true, detected, (8, 4, 6), strict=True)]
    figures = {name: estimate.value for name, estimate in score(tallies).figures.items()}
    gap = detected - true
    lin = 2 * np.cov(true, detected, ddof=0)[0, 1] / (true.var() + detected.var() + gap.mean() ** 2)
    assert figures == pytest.approx(
        {
            "sensitivity": 18 / 20,
            "precision": 18 / 25,
            "f1": 36 / 45,
            "false_alarms_per_hour": 14,
            "concordance": lin,
            "bias": 5 / 3,
            "lower_limit": 5 / 3 - 1.96 * gap.std(ddof=1),
            "upper_limit": 5 / 3 + 1.96 * gap.std(ddof=1),
        }
    )


def test_intervals_resample_people_and_not_recordings():
    def interval(person):
        tallies = [Tally(person(i), 60, 1, i % 2, i % 2) for i in range(200)]
        estimate = score(tallies).figures["sensitivity"]
        return estimate.low, estimate.high

    assert interval(lambda i: str(i % 2)) == (0, 1)
    assert interval(str) == pytest.approx((0.43, 0.57), abs=0.015)
    assert interval(lambda i: "alone") == (None, None)


def test_no_false_alarms_is_not_certainty():
    figures = score([Tally("a", 1800, 0, 0, 0), Tally("b", 1800, 0, 0, 0)]).figures
    assert figures["false_alarms_per_hour"].high == pytest.approx(3.689)
    assert figures["sensitivity"].value is None

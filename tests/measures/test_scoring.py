import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment
from scipy.stats import binomtest, chi2, norm, t

from benchmarks.intervals import POPULATIONS, outcomes, truth_of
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


def test_intervals_are_over_people_and_not_recordings():
    def interval(person):
        tallies = [Tally(person(i), 60, 1, i % 2, i % 2) for i in range(200)]
        estimate = score(tallies).figures["sensitivity"]
        return estimate.low, estimate.high

    assert interval(lambda i: str(i % 2)) == pytest.approx((0, 1))
    assert interval(str) == pytest.approx((0.43, 0.57), abs=0.015)
    assert interval(lambda i: "alone") == (None, None)


def ends(tallies, name):
    estimate = score(tallies).figures[name]
    return estimate.low, estimate.high


def test_no_false_alarms_is_not_certainty():
    def high(people):
        tallies = [Tally(str(person), 3600 / people, 0, 0, 0) for person in range(people)]
        assert score(tallies).figures["sensitivity"].value is None
        return ends(tallies, "false_alarms_per_hour")[1]

    assert high(1) == pytest.approx(3.689, rel=1e-3)
    assert high(5) == pytest.approx(3.689 * (2.776 / 1.96) ** 2, rel=1e-3)
    assert high(1000) == pytest.approx(3.689, rel=1e-2)


def test_no_mistakes_is_not_certainty():
    tallies = [Tally(str(person), 600, count, count, count) for person, count in enumerate([5, 7])]
    for name, estimate in score(tallies).figures.items():
        assert estimate.low < estimate.high, name
    assert ends(tallies, "sensitivity")[0] < binomtest(12, 12).proportion_ci().low


def test_many_people_who_are_alike_get_the_exact_intervals():
    tallies = [Tally(str(person), 3600, 10, 11, 8) for person in range(1000)]
    binomial = binomtest(8000, 10_000).proportion_ci()
    poisson = chi2.ppf([0.025, 0.975], [6000, 6002]) / 2 / 1000
    assert ends(tallies, "sensitivity") == pytest.approx(binomial, abs=2e-5)
    assert ends(tallies, "false_alarms_per_hour") == pytest.approx(poisson, rel=2e-3)


def test_korn_and_graubards_interval_by_statsmodels():
    proportion = pytest.importorskip("statsmodels.stats.proportion")
    hits = np.array([20, 28, 33, 39, 45, 48])
    share = hits.mean() / 50
    size = share * (1 - share) / (np.var(hits / 50, ddof=1) / 6)
    size *= (norm.ppf(0.975) / t.ppf(0.975, df=5)) ** 2
    expected = proportion.proportion_confint(share * size, size, method="beta")
    tallies = [Tally(str(person), 600, 50, count, count) for person, count in enumerate(hits)]
    assert ends(tallies, "sensitivity") == pytest.approx(expected)


def test_a_figure_that_rests_on_one_person_has_no_interval():
    tallies = [Tally("coughs", 600, 12, 11, 10), Tally("silent", 600, 0, 1, 0)]
    assert ends(tallies, "sensitivity") == (None, None)
    assert None not in ends(tallies, "precision")
    assert all(estimate.low is None for estimate in score(tallies[:1]).figures.values())
    assert all(estimate.value is None for estimate in score([]).figures.values())


@st.composite
def any_tally(draw):
    counts = st.integers(0, 3) | st.integers(0, 5000)
    hits, misses, false_alarms = draw(counts), draw(counts), draw(counts)
    seconds = draw(st.floats(0.1, 1e5))
    return Tally(draw(st.sampled_from("abcde")), seconds, hits + misses, hits + false_alarms, hits)


@given(st.lists(any_tally(), max_size=8))
@example([Tally("a", 1, 1, 1, 1), *[Tally("b", 1, 0, 0, 0)] * 4])
def test_an_interval_has_width_holds_its_estimate_and_stays_in_range(tallies):
    ranges = dict.fromkeys(["sensitivity", "precision", "f1"], (0, 1))
    ranges |= {"false_alarms_per_hour": (0, np.inf), "concordance": (-1, 1)}
    for name, estimate in score(tallies).figures.items():
        if estimate.low is not None:
            least, most = ranges.get(name, (-np.inf, np.inf))
            assert least <= estimate.low <= estimate.value <= estimate.high <= most, name
            assert 0 < estimate.high - estimate.low < np.inf, name


@pytest.mark.parametrize("kind", ["Differing", "Near perfect"])
def test_intervals_hold_the_truth_with_few_people(kind):
    truth = truth_of(POPULATIONS[kind], people=20_000)
    for people in (2, 5, 10):
        found = outcomes(POPULATIONS[kind], truth, people, studies=1000)
        assert min(outcome.coverage for outcome in found.values()) > 0.9, people
    assert found["sensitivity"].median_width < 0.3

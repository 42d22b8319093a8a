import numpy as np
import pytest

from benchmarks.trends import sessions_of
from tests.support import need_module
from tussis.measures.groups import Measured, compare_groups, day_by_day, geometric_mean, group_curve
from tussis.study.patients import Patient, Schedule


def test_long_recordings_give_the_plain_geometric_mean():
    mean = geometric_mean([Measured(rate, 1e-6) for rate in (1, 10, 100)])
    assert (mean.value, mean.high) == pytest.approx((10, 10 ** (1 + 4.303 / 3**0.5)), rel=0.01)
    assert geometric_mean([Measured(0, 1)] * 3).value == 0
    assert list(
        group_curve([{0: Measured(1, 1), 1: Measured(1, 1)}] + [{0: Measured(2, 1)}] * 2)
    ) == [0]


@pytest.mark.parametrize("hours", [1, 4, 24])
def test_a_group_that_coughs_two_an_hour_however_briefly_it_is_heard(hours):
    # The daily rhythm is at its mean at 08:00.
    schedule = Schedule(8 - hours // 2, hours, first_day=0, absence=0)
    patient = Patient(2, "stays", schedule, sensitivity=1, false_alarms=0)
    rng = np.random.default_rng(0)
    curve = group_curve(day_by_day(sessions_of(patient, 9, rng), 0) for _ in range(100))
    assert np.mean([curve[day].value for day in range(9)]) == pytest.approx(2, abs=0.25)


def test_the_comparison_is_that_of_statsmodels():
    need_module("statsmodels")
    import pandas
    from statsmodels.formula.api import ols

    rng = np.random.default_rng(0)
    table = pandas.DataFrame(
        {"arm": rng.choice(["a", "placebo", "z"], 40), "x": rng.normal(2, 1, 40)}
    )
    table["y"] = 0.7 * table.x - 0.5 * (table.arm == "z") + rng.normal(0, 0.6, 40)
    rates = {arm: np.exp(own[["x", "y"]].to_numpy()).tolist() for arm, own in table.groupby("arm")}
    fitted = ols("y ~ C(arm, Treatment('placebo')) + x", table).fit()
    ours = list(compare_groups(rates, "placebo"))
    assert [own.group for own in ours] == ["a", "z"]
    for at, own in enumerate(ours, 1):
        expected = np.exp([fitted.params.iloc[at], *fitted.conf_int().iloc[at]])
        assert [own.ratio.value, own.ratio.low, own.ratio.high] == pytest.approx(expected)
        assert own.p_value == pytest.approx(fitted.pvalues.iloc[at])

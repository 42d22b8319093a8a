import numpy as np
import pytest

from benchmarks.trends import series_of, trial
from tussis.measures.rates import Sampled, fit_series
from tussis.measures.trend import find_trend, group_curve
from tussis.study.simulation import Patient


def steady(rates, hours=range(24), rhythm=lambda clock: 1):
    """Days with exactly these coughs an hour, by day number."""
    rows = [
        (day, h, 3600, r * rhythm(h), r * rhythm(h))
        for day, r in rates.items()
        for h in (hours(day) if callable(hours) else hours)
    ]
    return fit_series(*np.array(rows, int).reshape(-1, 5).T)


def test_a_fall_a_plateau_and_a_relapse():
    fall = find_trend(steady({d: round(40 * 0.5 ** (max(d, 0) / 14)) for d in range(-2, 29)}), True)
    assert (fall.baseline.first, fall.baseline.last, fall.recent.first) == (-2, 0, 25)
    assert fall.ratio.value == pytest.approx(0.27, abs=0.02) and fall.responder and not fall.alert
    assert [find_trend(steady(dict.fromkeys(range(n + 1), 40)), True).alert for n in (13, 14)] == [
        None,
        "not falling",
    ]
    assert find_trend(steady(dict.fromkeys(range(20), 40)), False).alert is None
    relapse = find_trend(steady({d: 40 if d < 3 else 8 if d < 20 else 20 for d in range(24)}), True)
    assert relapse.alert == "rising" and relapse.responder


@pytest.mark.parametrize(
    ("series", "lacking"),
    [
        (steady({}), "no usable time"),
        (steady({0: 40}), "after the baseline"),
        (fit_series(*np.array([[0, 9, 600, 9, 9], [14, 9, 600, 5, 5]]).T), "a baseline needs"),
        (steady({9: 40, 14: 20}), "around the start of treatment"),
        (steady({0: 0, 14: 0}), "under 10 coughs"),
    ],
)
def test_not_enough_data(series, lacking):
    trend = find_trend(series, True)
    assert lacking in trend.lacking and trend.ratio is None and trend.alert is None


def test_recording_only_at_night_is_no_recovery():
    hours = lambda day: range(24) if day < 10 else range(6)  # noqa: E731
    series = steady(dict.fromkeys(range(15), 10), hours, lambda clock: 1 if clock < 6 else 5)
    assert find_trend(series, True).ratio.value == pytest.approx(1, abs=0.1)


def test_false_alarms_are_taken_off_by_a_rate_or_by_a_sample():
    series = steady({0: 20, 14: 15})

    def sample(first, last):
        return Sampled(480, 50, 50) if first == 0 else Sampled(360, 33, 67)

    assert find_trend(series, True).ratio.value == pytest.approx(0.75, abs=0.03)
    assert find_trend(series, True, false_alarms=10).ratio.value == pytest.approx(0.5, abs=0.05)
    assert find_trend(series, True, sample=sample).ratio.value == pytest.approx(0.5, abs=0.04)


def test_the_model_finds_the_simulated_spread_and_bouts():
    patient = Patient(40, "stays", spread=0.5, bout=1, sensitivity=1, false_alarms=0)
    single, bouts = (
        series_of(p, 0, 600, np.random.default_rng(0))
        for p in (patient, Patient(4, "stays", bout=6))
    )
    assert single.spread == pytest.approx(0.5, abs=0.08)
    assert bouts.burstiness == pytest.approx(9, abs=2.5)


def test_simulated_intervals_cover_the_truth():
    covered, _ = trial(Patient(10, "halves", 16), 400, 0, seed=0)
    assert 0.92 <= covered <= 0.98


def test_a_groups_curve():
    curve = group_curve([{0: 0.9, 1: 5}, {0: 9.9}, {0: 99.9}])
    assert list(curve) == [0] and curve[0].value == pytest.approx(9.9)
    assert curve[0].high == pytest.approx(10 ** (1 + 4.303 / 3**0.5), rel=0.01)

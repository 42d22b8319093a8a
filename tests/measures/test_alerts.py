import numpy as np
import pytest

from benchmarks import cohorts
from tests.measures.steady import history, level, steady, trend
from tussis.measures import alerts


def test_alerts_are_raised_stand_and_are_cleared():
    rates = {d: 40 if d < 20 else 8 if d < 60 else 30 if d < 120 else 8 for d in range(130)}
    (_, raised, cleared), (kind, risen, back) = history(trend(steady(rates)))
    assert raised == 14 and 20 <= cleared <= 24
    assert kind == "rising" and 60 < risen <= 63 and 120 < back <= 124
    for last in (cleared, risen, 110):  # what was said on a day is not unsaid
        then = trend(steady({d: rate for d, rate in rates.items() if d <= last}))
        assert history(then)[0] == ("not falling", raised, cleared)
        assert last < risen or then.alert.raised == risen


@pytest.mark.parametrize("first_seen", [-60, -21, -14, -7])
def test_a_worsening_before_the_dose_raises_no_alert_after_it(first_seen):
    rates = level(range(first_seen, first_seen + 3), 12)
    rates |= {day: 40 * 0.97 ** max(day, 0) for day in range(-3, 25)}
    rises = [alert for alert in trend(steady(rates)).alerts if alert.kind == "rising"]
    assert not [alert for alert in rises if alert.raised >= 0]


def test_a_rise_on_treatment_is_from_no_earlier_than_the_baseline():
    rates = level([-21], 12) | level(range(-3, 10), 20) | level(range(10, 16), 200)
    (rise,) = (alert for alert in trend(steady(rates)).alerts if alert.kind == "rising")
    assert rise.earlier_days[0] >= -1 and rise.earlier == pytest.approx(20, rel=0.1)


@pytest.mark.parametrize(
    ("rates", "finding"),
    [
        ((40, 8, 5, 2), "fallen"),
        ((30, 30, 30, 30), "not falling"),
        ((40, 8, 6, 45), "risen again"),
        ((40, 8, 6, 80), "risen again"),
    ],
)
def test_four_visits(rates, finding):
    found = trend(steady(dict(zip((0, 21, 30, 60), rates, strict=True)), range(9, 33)))
    assert found.finding == finding
    assert found.recent_rate == pytest.approx(rates[-1], rel=0.2)
    assert (found.low_point and found.low_point.day) == (30 if finding == "risen again" else None)


def test_rarer_looks_need_less_certainty_as_the_manual_says():
    doubts = np.array([[alerts.RISE_DOUBT], [alerts.RELAPSE_DOUBT], [alerts.LAG_DOUBT]])
    needed = alerts.certainty_needed(doubts, np.array([0, 1, 7, 28, 90]))
    assert np.round(100 * needed).tolist() == [
        [98, 98, 96, 92, 92],
        [94, 94, 87, 77, 77],
        [95, 95, 89, 81, 81],
    ]


def test_a_slow_relapse_is_rising_and_a_rise_that_has_turned_is_still_raised():
    creeping = {d: 40 if d < 0 else 4 * 7 ** np.clip((d - 50) / 110, 0, 1) for d in range(-3, 160)}
    assert trend(steady(creeping)).finding == "risen again"
    assert trend(steady({d: 10 * 1.015**d for d in range(120)}), False).finding == "rising"
    turned = {d: 10 if d < 23 else max(35, 60 * 0.89 ** max(0, d - 30)) for d in range(46)}
    assert trend(steady(turned), on_treatment=False).finding == "still raised"


def test_a_rise_is_from_the_lowest_point_that_the_plot_shows():
    rng, seen = np.random.default_rng(0), 0
    for _ in range(10):
        slowly_back = np.interp(range(90), (0, 20, 90), np.log([40, 10, 50]))
        found = trend(steady(dict(enumerate(np.exp(slowly_back + rng.normal(0, 0.3, 90))))), False)
        for alert in found.alerts[:1]:
            before = (point for point in found.line if point.day < alert.raised)
            assert alert.earlier_days[0] == min(before, key=lambda point: point.ratio.value).day
            seen += 1
    assert seen > 5


def test_a_step_up_is_caught_though_the_cough_was_still_falling():
    rates = {d: 20 * 0.99**d for d in range(57)} | level(range(57, 64), 30)
    (alert,) = trend(steady(rates), on_treatment=False).alerts
    assert (alert.raised, alert.earlier_days) == (58, (56, 56))


def test_a_rise_that_is_news_in_a_steady_person_is_seldom_news_in_a_wanderer():
    def is_alerted(wandering):
        log_rate = np.append(wandering, np.full(7, wandering.min() + 1))
        found = trend(steady(dict(enumerate(40 * np.exp(log_rate)))), on_treatment=False)
        return any(alert.raised >= len(wandering) for alert in found.alerts)

    rng = np.random.default_rng(0)
    assert all(is_alerted(rng.normal(0, 0.02, 50)) for _ in range(10))
    assert sum(is_alerted(cohorts.wandering(np.arange(50), rng)) for _ in range(10)) <= 2


def test_a_far_worse_rise_is_a_new_alert_while_the_first_stands():
    rates = {day: 3 if day < 20 else 12 if day < 50 else 70 for day in range(54)}
    found = trend(steady(rates), on_treatment=False)
    first, second = found.alerts
    assert (first.cleared, found.alert, found.finding) == (None, second, "rising")
    assert 50 < second.raised <= 52 and second.earlier == pytest.approx(12, rel=0.1)
    assert len(trend(steady(rates | level(range(50, 54), 20)), on_treatment=False).alerts) == 1


def test_a_late_baseline_is_expected_to_show_only_the_rest_of_the_fall():
    def alerts(first, rate):
        return trend(steady({d: 400 if d < first + 3 else rate for d in range(first, 40)})).alerts

    assert alerts(1, 310) and not alerts(6, 310)
    assert alerts(6, 400) and not alerts(8, 400)


@pytest.mark.parametrize("odd_day", [-1, 10, 26, 28])
@pytest.mark.parametrize("rate", [100, 1.5])
def test_one_day_among_many_does_not_decide(odd_day, rate):
    found = trend(steady(level(range(-3, 29), 10) | {odd_day: rate}), expected_fall=None)
    assert found.unusual == (odd_day,) and not found.alerts
    assert found.ratio.value == pytest.approx(1, abs=0.2)


def test_what_is_left_of_a_cleared_rise_is_not_a_new_one():
    cold = np.interp(range(110), (0, 14, 18, 30, 55), np.log([10, 10, 60, 60, 21]))
    for seed in range(12):
        rates = np.exp(cold + np.random.default_rng(seed).normal(0, 0.15, 110))
        assert len(trend(steady(dict(enumerate(rates))), False).alerts) <= 1
    twice = {d: 60 if 20 <= d < 30 or d >= 60 else 10 if d < 20 else 14 for d in range(70)}
    first, second = trend(steady(twice), on_treatment=False).alerts
    assert first.cleared <= second.earlier_days[0] < second.raised


def test_a_rise_that_led_to_treatment_is_cleared_by_a_response_and_not_without():
    ill = level(range(-28, -12), 5) | level(range(-12, 0), 60)
    treated, untouched = (trend(steady(ill | level(range(12), rate))) for rate in (24, 60))
    assert treated.alerts[0].raised < 0 <= treated.alerts[0].cleared and treated.alert is None
    assert untouched.alert.raised < 0


def test_a_relapse_that_goes_further_is_still_a_relapse():
    rates = {d: 40 if d < 0 else 3 if d < 30 else 15 if d < 50 else 90 for d in range(-3, 66)}
    found = trend(steady(rates))
    assert (len(found.alerts), found.finding) == (2, "risen again")
    assert all(alert.is_relapse for alert in found.alerts)

import numpy as np
import pytest

from benchmarks.trends import no_change, not_falling, sessions_of, tripling_caught
from tussis.measures.protocol import Protocol
from tussis.measures.sessions import Sessions, session_days
from tussis.measures.trend import Lack, find_trend
from tussis.study.patients import SCHEDULES, Patient


def steady(rates, hours=range(24), rhythm=lambda clock: 1, **more):
    """Days with exactly these coughs an hour, by day number."""
    cells = [(d, h) for d in rates for h in (hours(d) if callable(hours) else hours)]
    day, clock = np.divmod(np.array([24 * d + h for d, h in cells], int), 24)
    counts = np.array([rates[d] * rhythm(h % 24) for d, h in cells], float)
    columns = {
        "hours": np.ones(len(cells)),
        "counts": counts,
        "bouts": counts,
        "unreviewed": counts,
    }
    columns |= {
        k: np.array([own.get(d, 0) * (h == 0) for d, h in cells]) for k, own in more.items()
    }
    return Sessions.of(session_days(day, clock), clock, columns)


def trend(sessions, on_treatment=True, **settings):
    return find_trend(sessions, on_treatment, Protocol(**settings))


def history(found):
    return [(alert.kind, alert.raised, alert.cleared) for alert in found.alerts]


def test_a_fall_and_a_plateau():
    fall = trend(steady({d: 40 * 0.5 ** (max(d, 0) / 14) for d in range(-2, 29)}))
    assert (fall.baseline.first, fall.baseline.last, fall.recent.first) == (-2, -1, 25)
    assert fall.ratio.value == pytest.approx(0.27, abs=0.01) and fall.responder and not fall.alerts
    flat = [history(trend(steady(dict.fromkeys(range(n + 1), 40)))) for n in (13, 14, 30)]
    assert flat == [[], [("not falling", 14, None)], [("not falling", 14, None)]]
    assert not trend(steady(dict.fromkeys(range(20), 40)), on_treatment=False).alerts
    assert not trend(steady(dict.fromkeys(range(20), 40)), expected_fall=None).alerts


def test_alerts_are_raised_stand_and_are_cleared():
    rates = {d: 40 if d < 20 else 8 if d < 60 else 30 if d < 120 else 8 for d in range(130)}
    (_, raised, cleared), (kind, risen, back) = history(trend(steady(rates)))
    assert raised == 14 and 20 <= cleared <= 24
    assert kind == "rising" and 60 <= risen <= 63 and 120 <= back <= 124
    for last in (cleared, risen, 110):  # what was said on a day is never unsaid
        then = trend(steady({d: rate for d, rate in rates.items() if d <= last}))
        assert history(then)[0] == ("not falling", raised, cleared)
        assert last < risen or then.alert.raised == risen


def test_a_slow_rise_shows_against_the_lasting_best():
    found = trend(steady({d: 10 * 1.015**d for d in range(120)}), on_treatment=False)
    assert found.alert.kind == "rising"


@pytest.mark.parametrize(
    ("sessions", "lacking"),
    [
        (steady({}), Lack.NOTHING),
        (steady({0: 40}), Lack.NO_COMPARISON),
        (steady({0: 0, 14: 0}), Lack.TOO_FEW),
    ],
)
def test_not_enough_data(sessions, lacking):
    found = trend(sessions)
    assert found.lacking == lacking and found.ratio is None and found.alert is None


def test_nights_are_compared_with_the_nights_of_whole_days():
    hours = lambda day: range(24) if day < 10 else range(22, 30)  # noqa: E731
    found = trend(steady(dict.fromkeys(range(15), 10), hours, lambda h: 5 if 6 <= h < 22 else 1))
    assert found.ratio.value == pytest.approx(1, abs=0.02)
    assert found.like_hours == (0, 1, 2, 3, 4, 5, 22, 23)


def test_brief_visits_need_not_share_their_hour():
    assert trend(steady({0: 40, 14: 20}, lambda day: [9 + day // 14])).responder
    assert trend(steady({0: 40, 14: 20}, lambda day: [9 + day // 2])).lacking == Lack.UNLIKE


def test_false_alarms_are_taken_off_by_a_rate_or_by_samples_on_both_sides():
    rates = {0: 20, 14: 15}
    both = steady(rates, right={0: 50, 14: 33}, wrong={0: 50, 14: 67})
    one = trend(steady(rates, right={0: 50}, wrong={0: 50}))
    assert trend(steady(rates), false_alarms=10).ratio.value == pytest.approx(0.5, abs=0.01)
    assert trend(both).ratio.value == pytest.approx(0.5, abs=0.01)
    assert one.ratio.value == pytest.approx(0.75, abs=0.01) and one.is_half_sampled


def test_the_model_finds_the_simulated_spread_and_bouts():
    exact = {"course": "stays", "sensitivity": 1, "false_alarms": 0}
    single, bouts = (
        sessions_of(patient, 600, np.random.default_rng(0))
        for patient in (Patient(40, spread=0.5, bout=1, **exact), Patient(4, bout=6, **exact))
    )
    assert single.spread[0][-1] == pytest.approx(0.5, abs=0.08)
    assert bouts.burstiness[-1] == pytest.approx(12, abs=2)


def test_simulated_patients_wander_as_real_ones_do():
    patient = Patient(2000, "stays", spread=0.26, wanders=True)
    _, hour, _, coughs = patient.record(4000, np.random.default_rng(0))
    whole = np.bincount(hour[hour >= 0] // 24) == 24
    logs = np.where(
        whole, np.log(np.bincount(hour[hour >= 0] // 24, coughs[hour >= 0]) + 1), np.nan
    )
    apart = [np.nanstd(logs[days:] - logs[:-days]) for days in (1, 10)]
    assert apart == pytest.approx([0.44, 0.79], abs=0.06)


def test_simulated_steady_patients_looked_at_daily():
    kind = Patient(schedule=SCHEDULES["Days from 09:00, across midnight"])
    median, excluded, rising = no_change(kind, 800)
    assert median == pytest.approx(1, abs=0.05) and excluded < 0.09 and rising <= 0.1
    assert tripling_caught(kind, 100) >= 0.9
    assert (
        not_falling(kind, "levels off", 100, 44) < 0.2 < 0.6 < not_falling(kind, "stays", 100, 21)
    )


def test_a_baseline_is_the_latest_days_before_the_dose_within_the_window():
    def baseline(days, **settings):
        found = trend(steady(dict.fromkeys(days, 20)), **settings)
        return found.baseline_kind, found.baseline.first, found.baseline.last

    assert baseline([-21, 1, 14]) == ("before treatment", -21, -21)
    assert baseline([-21, -2, -1, 0, 14]) == ("before treatment", -2, -1)
    assert baseline([-40, 0, 1, 14]) == ("day of the dose", 0, 0)
    assert baseline([-21, 1, 14], baseline_window=14) == ("late", 1, 1)


def test_a_late_baseline_is_expected_to_show_only_the_rest_of_the_fall():
    def alerts(first, level):
        return history(
            trend(steady({d: 400 if d < first + 3 else level for d in range(first, 40)}))
        )

    assert alerts(0, 300) and not alerts(6, 300)
    assert alerts(6, 400) and not alerts(8, 400)


@pytest.mark.parametrize("odd_day", [-1, 10, 26, 28])
@pytest.mark.parametrize("rate", [100, 1.5])
def test_one_day_never_decides(odd_day, rate):
    found = trend(steady(dict.fromkeys(range(-3, 29), 10) | {odd_day: rate}), expected_fall=None)
    assert found.unusual == (odd_day,) and not found.alerts
    assert found.ratio.value == pytest.approx(1, abs=0.05)


def test_a_fall_on_the_day_after_the_first_dose_is_no_unusual_baseline():
    found = trend(steady({-1: 100} | dict.fromkeys(range(1, 15), 10)))
    assert not found.unusual and found.responder and found.is_beyond_wandering


def test_a_slow_relapse_is_rising_and_a_rise_that_has_turned_is_still_raised():
    creeping = {d: 40 if d < 0 else 4 * 7 ** np.clip((d - 50) / 110, 0, 1) for d in range(-3, 160)}
    assert (trend(steady(creeping)).alert.kind, trend(steady(creeping)).alert.has_eased) == (
        "rising",
        False,
    )
    turned = {d: 10 if d < 23 else max(14, 60 * 0.89 ** max(0, d - 30)) for d in range(46)}
    assert trend(steady(turned), on_treatment=False).alert.has_eased


def test_a_sudden_silence_clears_nothing_and_ends_when_coughs_return():
    rates = {d: 21 if d < 17 else 0 for d in range(-3, 21)}
    found = trend(steady(rates))
    assert (found.silent_since, found.ratio, found.alert.kind) == (17, None, "not falling")
    again = trend(steady(rates | {21: 21}))
    assert again.silent == (17, 18, 19, 20) and again.ratio.value == pytest.approx(1, abs=0.02)
    assert not trend(steady({d: 21 * 0.7 ** max(0, d) for d in range(-3, 21)})).silent


def test_a_halving_is_within_wandering():
    found = trend(steady({d: 40 if d < 0 else 20 for d in range(-3, 15)}))
    assert found.ratio.high < 1 and found.is_beyond_wandering is False


def test_nothing_left_after_false_alarms_is_no_responder():
    found = trend(steady({d: 1.9 if d < 0 else 1 for d in range(-3, 20)}), false_alarms=2)
    assert found.is_too_few and found.responder is None

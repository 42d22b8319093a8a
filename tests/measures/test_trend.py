import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks import cohorts
from benchmarks.trends import no_change, ragged_rows, slow_relapse_caught, spreads, visit_rows
from tests.measures.steady import awake, history, level, steady, totals, trend
from tussis.measures.following import follow
from tussis.measures.protocol import Protocol
from tussis.measures.sessions import Sessions, cut_into_sessions
from tussis.measures.trend import Lack
from tussis.study.patients import SCHEDULES, Patient


def test_a_fall_and_a_plateau():
    fall = trend(steady({d: 40 * 0.5 ** (max(d, 0) / 14) for d in range(-2, 29)}))
    assert (fall.baseline.first, fall.baseline.last, fall.recent_day) == (-2, -1, 28)
    assert fall.baseline.rate == pytest.approx(40)
    assert fall.ratio.value == pytest.approx(0.25, abs=0.03) and fall.finding == "fallen"
    flat = [history(trend(steady(level(range(n + 1), 40)))) for n in (13, 14, 30)]
    assert flat == [[], [("not falling", 14, None)], [("not falling", 14, None)]]
    assert not trend(steady(level(range(20), 40)), on_treatment=False).alerts
    assert not trend(steady(level(range(20), 40)), expected_fall=None).alerts


def test_a_fall_that_is_lost_is_told_though_it_is_too_small_for_an_alert():
    found = trend(steady({d: 5 if d < 0 else 2.2 if d < 20 else 4.8 for d in range(-7, 40)}))
    assert found.finding == "fell and rose" and not found.alerts


def test_each_word_stands_for_its_probability():
    seen = set()
    for rate in np.geomspace(4, 400, 60):
        found = trend(steady({d: 40 if d < 0 else rate for d in (-2, -1, 9, 10, 11)}))
        sure = max(found.chance_of_fall_beyond_wandering, 1 - found.chance_of_fall_beyond_wandering)
        assert (found.direction in ("fallen", "higher")) == (sure >= 0.975)
        assert found.direction.startswith("probably") == (0.95 <= sure < 0.975)
        assert (found.ratio.high < 1) == (found.chance_of_fall > 0.975)
        assert found.direction != "fallen" or found.ratio.high < 1
        seen.add(found.direction)
    assert len(seen) == 7


@pytest.mark.parametrize(
    ("sessions", "lacking"),
    [
        (steady({}), Lack.NOTHING),
        (totals({0: (0.2, 40)}), Lack.NO_BASELINE),
        (steady({-360: 40, -350: 20}), Lack.TOO_EARLY),
        (steady({0: 40}), Lack.NO_COMPARISON),
        (steady({0: 0, 14: 0}), Lack.TOO_FEW),
        (steady({0: 40, 14: 20}, lambda day: [9 + day // 2]), Lack.UNLIKE),
    ],
)
def test_not_enough_data(sessions, lacking):
    found = trend(sessions)
    assert found.lacking == lacking and found.ratio is None and found.alert is None


def test_nights_are_compared_with_the_nights_of_whole_days():
    found = trend(
        steady(level(range(15), 10), lambda d: range(24) if d < 10 else range(22, 30), awake)
    )
    assert found.ratio.value == pytest.approx(1, abs=0.06)


def test_sessions_that_no_hours_link_are_left_out_and_make_no_fall():
    found = trend(
        steady(level(range(-2, 20), 6), lambda d: range(8, 20) if d <= 0 else range(22, 30), awake)
    )
    assert found.other_hours == (-2, -1, 0) and found.baseline.kind == "late"
    assert found.ratio.value == pytest.approx(1, abs=0.03)


def test_a_few_full_days_link_days_with_nights_though_less_surely_than_like_hours():
    def ratio(baseline_hours):
        def hours(day):
            return baseline_hours if day < 0 else range(8, 32) if day < 3 else range(22, 30)

        days = [*range(-7, -1), 0, 1, 2, *range(4, 30)]
        found = trend(steady(level(days, 2), hours, awake))
        assert not found.other_hours and found.ratio.value == pytest.approx(1, abs=0.15)
        return found.ratio

    by_day, by_night = ratio(range(10, 18)), ratio(range(22, 30))
    assert by_day.high / by_day.low > 1.3 * by_night.high / by_night.low


def test_one_day_of_baseline_is_enough_to_scale_nights_without_bias():
    rng, night = np.random.default_rng(0), range(22, 30)

    def ratio():
        day = np.append(np.arange(-48, -24), 24 * 14 + np.array(night))
        mean = 16 * np.array([awake(hour % 24) for hour in day]) / 5
        columns = {"hours": np.ones(len(day)), "counts": cohorts.in_bouts(mean, rng)}
        sessions = Sessions.of(cut_into_sessions(day // 24, day % 24), day % 24, columns)
        observed = follow(sessions, True, Protocol()).observations
        return observed.rate[1] / observed.rate[0]

    assert np.median([ratio() for _ in range(400)]) == pytest.approx(1, abs=0.12)


def test_a_single_changeover_from_nights_to_days_makes_no_sure_fall():
    def hours(day):
        return range(22, 30) if day < 20 else range(9, 17)

    rates = {day: 10 if day < 20 else 30 for day in range(40)}
    rates[20] = 90  # the morning that joins the last night
    sessions = steady({day: rate for day, rate in rates.items() if day < 28}, hours)
    assert trend(sessions, on_treatment=False).finding == "hours changed"
    assert trend(steady(rates, hours), on_treatment=False).direction == "unclear"


@pytest.mark.parametrize(("last_day", "finding"), [(35, "fallen"), (36, "hours changed")])
def test_one_visit_at_other_hours_is_a_change_of_hours_after_a_week(last_day, finding):
    def hours(day):
        return range(22, 30) if day == last_day else range(10, 17)

    assert trend(steady({-1: 48, 14: 6, 28: 3, last_day: 48}, hours)).finding == finding


def test_a_lasting_change_of_hours_is_said_in_place_of_an_old_fall():
    rates = {day: 40 * 0.85**day if day < 20 else 70 for day in range(25) if day != 20}
    found = trend(steady(rates, lambda day: range(22, 30) if day < 20 else range(10, 17)), False)
    assert (found.finding, found.direction, found.recent_day) == ("hours changed", "fallen", 19)


def test_silence_adds_up_over_quiet_nights_and_shows_across_a_gap():
    nights = level(range(14), 4) | level(range(14, 17), 0)
    assert trend(steady(nights, range(22, 30)), on_treatment=False).silent == (14, 15, 16)
    assert trend(steady({-1: 30, 14: 25, 28: 0})).silent == (28,)
    assert not trend(steady({-1: 30, 14: 25, 28: 0.3})).silent


def test_brief_visits_need_not_share_their_hour():
    assert trend(steady({0: 40, 14: 15}, lambda day: [9 + day // 14])).responder


def test_a_partial_first_day_makes_no_fall_and_takes_nothing_away():
    full = level(range(1, 22), (24, 20))
    without, with_it = trend(totals(full)), trend(totals(full | {0: (9, 36)}))
    assert with_it.ratio.value == pytest.approx(1, abs=0.02)
    assert with_it.alert.kind == without.alert.kind == "not falling"


def test_a_short_day_counts_for_less_and_never_for_nothing():
    def now(last_day):
        days = {d: (24, 20 * 1.3 ** (d % 3 - 1)) for d in range(10)}
        return trend(totals(days | last_day), expected_fall=None).recent_rate

    full, partial, none = now({10: (24, 11)}), now({10: (13, 11)}), now({10: (13, 20)})
    assert full < partial < 0.98 * none


def test_totals_that_are_all_partial_keep_their_own_rate():
    found = trend(totals(level(range(10), (8, 30))))
    assert (found.baseline.rate, found.recent_rate) == pytest.approx((30, 30), rel=0.02)


def test_false_alarms_are_taken_off_by_a_rate_or_by_samples_on_both_sides():
    rates = {0: 20, 1: 20, 13: 15, 14: 15}
    both = trend(steady(rates, right={0: 50, 14: 33}, wrong={0: 50, 14: 67}), False)
    one = trend(steady(rates, right={0: 50}, wrong={0: 50}), False)
    assert trend(steady(rates), False, false_alarms=10).ratio.value == pytest.approx(0.5, abs=0.04)
    assert both.is_corrected and both.ratio.value == pytest.approx(0.5, abs=0.04)
    assert one.is_half_sampled and one.ratio.value == pytest.approx(0.75, abs=0.04)


def test_a_baseline_is_the_latest_days_before_the_dose_within_the_window():
    def baseline(days, **settings):
        found = trend(steady(level(days, 20)), **settings).baseline
        return found.kind, found.first, found.last

    assert baseline([-21, 1, 14]) == ("before treatment", -21, -21)
    assert baseline([-21, -2, -1, 0, 14]) == ("before treatment", -2, -1)
    assert baseline([-40, 0, 1, 14]) == ("day of the dose", 0, 0)
    assert baseline([-21, 1, 14], baseline_window=14) == ("late", 1, 1)


def test_a_baseline_is_a_geometric_mean_which_no_later_day_moves():
    rates = [trend(steady({-2: 10, -1: 40, 1: later, 2: later})).baseline.rate for later in (2, 90)]
    assert rates[0] == rates[1] == pytest.approx(20, rel=0.01)


def test_a_fall_on_the_day_after_the_first_dose_is_no_unusual_baseline():
    found = trend(steady({-1: 100} | level(range(1, 15), 10)))
    assert not found.unusual and found.finding == "fallen" and found.is_beyond_wandering


def test_a_sudden_silence_counts_nowhere_and_ends_when_coughs_return():
    rates = {d: 21 if d < 17 else 0 for d in range(-3, 21)}
    found = trend(steady(rates))
    assert (found.silent_since, found.recent_day, found.alert.kind) == (17, 16, "not falling")
    assert found.ratio.value == pytest.approx(1, abs=0.02)
    again = trend(steady(rates | {21: 21}))
    assert again.silent == (17, 18, 19, 20) and again.silent_since is None
    assert not trend(steady({d: 21 * 0.7 ** max(0, d) for d in range(-3, 21)})).silent


def test_a_mended_device_ends_a_silence_though_the_cough_has_fallen_meanwhile():
    found = trend(steady({d: 30 if d < 8 else 0 if d < 20 else 2 for d in range(-3, 30)}))
    assert found.silent == tuple(range(8, 20)) and found.finding == "fallen"


def test_a_minute_of_coughing_to_try_the_recorder_makes_no_night_silent():
    assert not trend(totals({0: (0.05, 900)} | level(range(1, 5), (24, 3))), False).silent


def test_the_line_stays_down_through_nights_with_no_cough():
    found = trend(steady(level(range(30), 0) | {50: 6, 51: 7}, range(22, 30)), on_treatment=False)
    assert max(found.rate_on(day) for day in range(30)) < 0.4


def test_a_halving_is_within_most_peoples_wandering():
    found = trend(steady({d: 40 if d < 0 else 20 for d in range(-3, 15)}))
    assert found.ratio.high < 1 and found.is_beyond_wandering is False


def test_nothing_left_after_false_alarms_is_no_responder():
    found = trend(steady({d: 1.9 if d < 0 else 1 for d in range(-3, 20)}), false_alarms=2)
    assert found.is_too_few and found.responder is None


WORN = [range(24), range(8, 20), range(22, 28), range(9, 10), range(14, 16)]
day_of_any_kind = st.one_of(
    st.tuples(st.sampled_from(WORN), st.floats(0, 80)),
    st.tuples(st.floats(0.02, 24), st.floats(0, 80)),
)


def mixed(days):
    """Of hourly sessions and daily totals, a day apart so that none runs into the next."""
    parts = [
        steady({2 * day: rate}, worn)
        if isinstance(worn, range)
        else totals({2 * day: (worn, rate)})
        for day, (worn, rate) in sorted(days.items())
    ]
    names = type(parts[0]).__dataclass_fields__
    return type(parts[0])(**{n: np.concatenate([getattr(p, n) for p in parts]) for n in names})


@settings(max_examples=250)
@given(
    days=st.dictionaries(st.integers(-18, 20), day_of_any_kind, min_size=2, max_size=7),
    on_treatment=st.booleans(),
    false_alarms=st.sampled_from([0, 2]),
)
def test_adding_a_session_never_removes_an_estimate(days, on_treatment, false_alarms):
    """Unless it shows that the others were those of a silent device."""
    whole = trend(mixed(days), on_treatment, false_alarms=false_alarms)
    if whole.ratio:
        assert 0 < whole.ratio.low <= whole.ratio.value <= whole.ratio.high < np.inf
        assert whole.line[-1].ratio == whole.ratio
        return
    for added in days:
        others = {day: session for day, session in days.items() if day != added}
        assert (
            whole.silent or not trend(mixed(others), on_treatment, false_alarms=false_alarms).ratio
        )


def test_simulated_patients_wander_as_real_ones_do():
    assert spreads(1500) == pytest.approx((0.44, 0.79, 0.74), abs=0.06)
    patient = Patient(2000, "stays", spread=0.26, wanders=True)
    _, hour, _, coughs = patient.record(4000, np.random.default_rng(0))
    day = hour[hour >= 0] // 24
    logs = np.where(np.bincount(day) == 24, np.log(np.bincount(day, coughs[hour >= 0]) + 1), np.nan)
    apart = [np.nanstd(logs[days:] - logs[:-days]) for days in (1, 10)]
    assert apart == pytest.approx([0.44, 0.79], abs=0.06)


def test_two_ragged_weeks_imported_with_no_option():
    halving, steady_level = (ragged_rows(ratio, False, 120) for ratio in (0.5, 1))
    for rows, truth in ((halving, 0.53), (steady_level, 1)):
        median = 1 + np.median([row["change_percent"] for row in rows]) / 100
        assert median == pytest.approx(truth, rel=0.15)
    assert np.mean(["allen" in row["status"] for row in steady_level]) <= 0.05


def test_four_noisy_visits():
    responders, _, relapses, level_people = (
        visit_rows(rates, False, 60) for rates in cohorts.AT_VISITS.values()
    )
    alerted = [
        np.mean([row["ever_alerted"] for row in rows])
        for rows in (responders, relapses, level_people)
    ]
    assert alerted[0] <= 0.05 and alerted[1] >= 0.8 and alerted[2] >= 0.55
    assert not any("allen" in row["status"] for row in level_people)


def test_simulated_wanderers_at_weekly_visits():
    kind = Patient(schedule=SCHEDULES["Weekly 24-hour visits"], wanders=True)
    assert no_change(kind, 200).ever_rising <= 0.22
    assert slow_relapse_caught(kind, 100) >= 0.85


def nights_after_a_try(minutes_by_hour):
    """Twelve nights from 23:00 that fall to a third, three days after a short try."""
    rates = [20] * 5 + [15, 12, 10, 8, 7, 6.5, 6.5]
    hours = [(hour, minutes / 60, minutes // 18) for hour, minutes in minutes_by_hour.items()]
    hours += [(24 * (3 + n) + 23 + at, 1, rate) for n, rate in enumerate(rates) for at in range(7)]
    index, length, counts = map(np.array, zip(*hours, strict=True))
    cut = cut_into_sessions(index // 24, index % 24)
    return trend(Sessions.of(cut, index % 24, {"hours": length, "counts": counts}), False)


@pytest.mark.parametrize("minutes_by_hour", [{22: 30, 23: 6}, {23: 36}, {22: 20, 23: 20}])
def test_a_short_first_try_is_not_the_whole_baseline(minutes_by_hour):
    found = nights_after_a_try(minutes_by_hour)
    assert found.baseline.rate > 14 and found.recent_rate == pytest.approx(6.5, rel=0.25)


def test_a_few_minutes_in_a_shared_hour_link_nothing():
    assert nights_after_a_try({22: 30, 23: 6}).other_hours == (0,)


@pytest.mark.parametrize("between", [level(range(10, 13), 0), level(range(10, 22), 0), {}])
def test_a_drop_is_remarked_on_across_silent_or_missed_days(between):
    back = max(between, default=12) + 1
    rates = level(range(10), 40) | between | level(range(back, back + 5), 2)
    assert trend(steady(rates), on_treatment=False).dropped_by == back


def test_a_drop_is_remarked_on_though_the_line_spreads_it_over_days():
    rates = level(range(10), 20) | {10: 5} | level(range(11, 15), 1.2)
    assert trend(steady(rates), on_treatment=False).dropped_by in (11, 12)
    assert trend(steady({d: 40 * 0.8**d for d in range(20)}), False).dropped_by is None


def test_before_the_first_dose_the_reason_is_that_it_has_not_come():
    assert trend(steady(level(range(-21, 0), 20))).lacking == Lack.NOT_YET_TREATED


def test_a_minutes_try_after_a_pause_does_not_carry_the_course_on():
    falling = {day: (24, 14 * 0.95**day) for day in range(21)}
    before = trend(totals(falling), on_treatment=False)
    assert trend(totals(falling | {50: (1 / 60, 240)}), on_treatment=False) == before
    tries = dict.fromkeys((50, 51, 52), (1 / 6, 6))
    assert trend(totals(falling | tries), on_treatment=False).recent_day == 52


def test_a_rise_that_stays_under_what_false_alarms_reach_is_too_few_to_tell():
    rates = level(range(5), 4) | level(range(5, 25), 0.5) | level(range(25, 45), 1.7)
    found = trend(steady(rates), on_treatment=False)
    assert found.low_point and found.is_too_few


def test_the_end_of_a_bad_week_is_no_silence_but_nothing_at_all_is():
    bad_week = level(range(-3, 0), 60) | level(range(20), 1.5) | level(range(20, 28), 120)
    recovered = trend(steady(bad_week | level(range(28, 40), 1.5)))
    assert not recovered.silent and recovered.finding == "fallen"
    assert trend(steady(bad_week | level(range(28, 40), 0))).silent_since == 28
    muffled_twice = level(range(30), 120) | level([*range(10, 15), *range(25, 30)], 1.5)
    assert trend(steady(muffled_twice)).silent_since == 25


def test_a_rise_that_is_over_before_it_is_sure_is_not_called_rising():
    rates = {day: float(np.interp(day, [2, 9, 16], [40, 10, 40])) for day in range(70)}
    found = trend(steady(rates), on_treatment=False)
    raised = found.alert.raised
    then = trend(steady({day: rates[day] for day in range(raised + 1)}), on_treatment=False)
    assert raised > 23 and then.alert and then.finding == "still raised"


def test_one_high_last_day_after_a_fall_is_not_called_no_change():
    fell = {day: max(5, 40 * 0.85 ** max(day, 0)) for day in range(-3, 25)}
    assert trend(steady(fell | {25: 70})).finding == "jumped"
    assert trend(steady(fell | {25: 70, 26: 5})).finding == "fallen"

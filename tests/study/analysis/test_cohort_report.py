"""What a cohort's report says of who was compared, and of how the counts were made."""

import warnings
from datetime import date, timedelta

import numpy as np
import pytest
from scipy.stats import f_oneway

from tests.server import Server
from tests.study.analysis.test_one_course import DAY_0, imported, ratios, report_of
from tests.support import RATE, write
from tussis import Study, TussisError
from tussis.basics.language import day_name
from tussis.measures.groups import group_course
from tussis.measures.observations import USUAL_BOUT, burstiness_of
from tussis.measures.trials import p_of_like_baselines
from tussis.study.report.charts import trend_chart
from tussis.study.report.cohort import CohortRow
from tussis.study.report.figures import bound_in_percent


def arms(days, size=3):
    return {f"{arm}{n}": (arm, True, days) for arm in ("Drug", "Placebo") for n in range(size)}


def test_a_groups_line_is_level_from_screening_until_the_first_dose(tmp_path):
    study = imported(tmp_path, arms({-21: 40, 14: 8, 28: 8}))
    members = [CohortRow.of(study.results.summary(id)).member for id in (1, 2, 3)]
    line = {point.day: point.ratio.value for point in group_course(members).points}
    assert line[-21] == line[0] == 1 and line[14] < 0.3


def test_a_baseline_outside_the_window_is_given_as_the_reason(tmp_path):
    report = report_of(imported(tmp_path, arms({-30: 40, 7: 20, 14: 8, 28: 8})), tmp_path)
    assert "It must lie within the protocol&#39;s baseline window" in report
    assert "Recordings from over 28 days before the first dose are outside" in report


def test_nobody_is_said_to_be_both_left_out_and_counted(tmp_path):
    late = {"Late": ("Drug", True, {3: 0, 14: 40, 28: 40})}
    report = report_of(imported(tmp_path, arms({-1: 40, 14: 8, 28: 8}) | late), tmp_path)
    assert "after the first dose (Late)" in report and "and it is counted" not in report


def test_the_method_claims_no_rule_for_another_monitors_counts(tmp_path):
    study = imported(tmp_path, arms({-1: 40, 14: 8}))
    study.protocol(min_level=-20)
    report = report_of(study, tmp_path)
    assert "Imported counts are as another monitor made them" in report
    assert "A bout is" not in report and "-20 dB" not in report


def test_an_alert_outlasts_the_end_until_it_is_acknowledged_or_old(tmp_path):
    study = imported(tmp_path, {code: ("", True, {-1: 40, 10: 6, 22: 90}) for code in "AB"})
    study.participant("A", ended=DAY_0 + timedelta(22))
    study.participant("B", ended=DAY_0 + timedelta(29))
    assert "2 of 2 participants need attention" in report_of(study, tmp_path)

    study.protocol(silent_after=7)
    report = report_of(study, tmp_path)
    assert "1 of 2 participants needs attention" in report and "2 have finished" in report
    assert "Ended with an alert that nobody acknowledged: A." in report

    with Server(tmp_path / "s.db") as server:
        client = server.client(link=True)
        while "Working out" in (page := client.get("/").text):
            pass
        assert page.count(">Ended<") == 1 and "once the alert is acknowledged" in page
        client.post("/participants/2/acknowledge", data={"note": "Called"})
        while "Working out" in (page := client.get("/").text):
            pass
        assert page.count(">Ended<") == 2


def test_those_who_have_stopped_sending_are_named_on_the_first_page(tmp_path):
    study = imported(tmp_path, {"Lost": ("", True, {-1: 40}), "Here": ("", True, {29: 40})})
    assert "(Lost)" in report_of(study, tmp_path).partition("</section>")[0]


@pytest.mark.parametrize(
    ("group", "days", "caution"),
    [
        ("Drug", {-1: 40, 14: 40}, "not at their latest visit: 1 of Drug (Odd)."),
        ("Drug", {-1: 40, 14: (14, 8), 26: 8}, "at unknown hours: 1 of Drug (Odd)."),
        ("drug", {-1: 40, 14: 8, 26: 8}, "taken as different groups: Drug, drug."),
    ],
)
def test_what_could_tilt_a_comparison_is_named_with_its_group(group, days, caution, tmp_path):
    study = imported(tmp_path, arms({-1: 40, 14: 8, 26: 8}))
    study.protocol(visits="14,26")
    assert caution.partition(":")[0] not in report_of(study, tmp_path)
    imported(tmp_path, {"Odd": (group, True, days)}, name="more.csv")
    assert caution in report_of(study, tmp_path)


def test_someone_who_is_named_as_left_out_is_in_no_line(tmp_path):
    early = {"Early": ("Drug", True, {-1: 400, 1: 400})}
    report = report_of(imported(tmp_path, arms({-1: 40, 14: 8, 28: 8}) | early), tmp_path)
    assert "at any visit (Early)" in report
    assert report.count("From typically 40 coughs an hour at baseline, in 3 people") == 2


@pytest.mark.parametrize(
    ("setting", "reason"),
    [
        ({"control": "placebo"}, "is none of Drug, Placebo"),
        ({"visits": ""}, "The protocol sets the visits"),
    ],
)
def test_a_protocol_that_allows_no_comparison_still_gives_a_report(setting, reason, tmp_path):
    study = imported(tmp_path, arms({-1: 40, 14: 8}))
    study.protocol(**setting)
    assert reason in report_of(study, tmp_path)


def test_a_control_that_is_no_group_fails_the_export_of_the_comparison(tmp_path):
    study = imported(tmp_path, arms({-1: 40, 14: 8}))
    study.protocol(control="placebo")
    with pytest.raises(TussisError, match="is none of Drug, Placebo"):
        study.table("comparison")


def test_a_device_that_never_heard_a_cough_is_named_beside_the_comparison(tmp_path):
    deaf = {"Deaf": ("Drug", True, {-1: 0, 14: 0})}
    report = report_of(imported(tmp_path, arms({-1: 40, 14: 8}) | deaf), tmp_path)
    assert "counted as no change: 1 of Drug (Deaf)." in report


def test_a_further_rise_does_not_hide_how_long_the_first_has_stood(tmp_path):
    days = {day: 8 if day < -20 else 40 if day < 15 else 250 for day in range(-50, 30)}
    study = imported(tmp_path, {"P": ("", False, days), "Q": ("", False, {0: 5})})
    first, further = (day_name(date.fromisoformat(own["raised"])) for own in study.table("alerts"))
    assert f"since {first}, and further on {further}" in report_of(study, tmp_path)
    said = f"became clear on {first}, and a further one on {further}"
    assert said in report_of(study, tmp_path, participant="P")


def test_recordings_with_no_usable_sound_ask_for_attention(tmp_path):
    study = imported(tmp_path, {code: ("", False, dict.fromkeys(range(20), 30)) for code in "PQ"})
    for day in (24, 25):
        muted = tmp_path / f"{DAY_0 + timedelta(day)} 21.00.wav"
        with warnings.catch_warnings(action="ignore"):
            study.add(write(muted, np.zeros(RATE * (1800 + day), "float32")), participant="P")
        is_said = "have no usable sound" in report_of(study, tmp_path)
        assert is_said == (day == 25)
    assert "1 of 2 participants needs attention" in report_of(study, tmp_path)


def test_arms_that_have_stopped_coughing_are_not_compared_by_their_wear(tmp_path):
    def course(person, last_days):
        return {-1: (8, 30 + person), 7: (8, 9 - person), 14: (8, 2 + person % 3)} | last_days

    people = {f"S{n}": ("Standard", True, course(n, {27: (8, 0.125)})) for n in range(6)}
    nightly = dict.fromkeys(range(25, 30), (8, 0.125))
    people |= {f"N{n}": ("New", True, course(n, nightly)) for n in range(6)}
    study = imported(tmp_path, people)
    study.protocol(partial_days=True)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        assert [row["visit_day"] for row in study.table("comparison")] == [7, 14]
    report = report_of(study, tmp_path)
    assert "too few coughs for a ratio, in the group and in the control: Day 28 (New)" in report
    assert "its rate is a floor" in report and "Too few people" not in report

    study.protocol(visits="28")
    assert "too few coughs for a ratio" in report_of(study, tmp_path)


def test_a_cure_in_one_arm_alone_is_compared_and_its_model_is_named(tmp_path):
    people = {f"P{n}": ("Placebo", True, {-1: 20 + n, 14: 25 - 2 * n}) for n in range(4)}
    people |= {f"D{n}": ("Drug", True, {-1: 20 + n, 14: 0.05}) for n in range(4)}
    report = report_of(imported(tmp_path, people), tmp_path)
    assert "Against Placebo" in report and "true one may be lower: 4 of Drug" in report
    assert "Each visit is fitted alone" in report and "repeated-measures" not in report


def test_a_visit_that_the_protocol_leaves_out_is_not_called_missed(tmp_path):
    short = {"Short": ("Drug", True, {-1: 40, 7: 20, 14: (15, 8)})}
    study = imported(tmp_path, arms({-1: 40, 7: 20, 14: 8}) | short)
    study.protocol(least_hours=20)
    statuses = [row["status"] for row in study.table("visits", participant="Short")]
    assert statuses[:2] == ["attended", "not admitted"]
    report = report_of(study, tmp_path)
    assert "or least hours: 1 of Drug (Short)" in report and "If they left" not in report


def crossover(folder, people):
    """The first, and every other one after, has Placebo and then Drug."""
    study, rows = imported(folder, people), ["participant,treatment,start"]
    for n, code in enumerate(people):
        order = ("Drug", "Placebo")[:: 1 if n % 2 else -1]
        rows += [f"{code},{name},{DAY_0 + timedelta(14 * at)}" for at, name in enumerate(order)]
    (folder / "periods.csv").write_text("\n".join(rows))
    study.periods(folder / "periods.csv")
    return study


def test_a_crossover_names_whoever_has_a_visit_in_one_period_only(tmp_path):
    rates = {-1: 30, 7: 20, 13: 28, 21: 25}
    people = {f"P{n}": ("", True, rates | {7: 15 + n}) for n in range(6)}
    people["NoSecondBaseline"] = ("", True, {-1: 30, 5: 20, 21: 25})
    study = crossover(tmp_path, people)
    assert "in only one period: Day 7 (NoSecondBaseline)." in report_of(study, tmp_path)


@pytest.mark.parametrize(
    ("second_dose", "days", "status", "second_baseline"),
    [
        (21, {14: 5}, "attended", None),
        (21, {17: 5}, "attended", None),
        (21, {14: 5, 18: 28}, "attended", 28),
        (18, {15: 5, 16: 28}, "attended", 28),
        (15, {13: 5, 14: 28}, "attended", 28),
        (15, {14: 28}, "in baseline", 28),
        (14, {13: 28}, "in baseline", 28),
    ],
)
def test_a_periods_last_visit_is_not_lost_to_the_next_baseline(
    tmp_path, second_dose, days, status, second_baseline
):
    study = imported(tmp_path, {"P": ("", True, {-1: 30, 7: 10, second_dose + 7: 25} | days)})
    rows = f"P,Drug,{DAY_0}\nP,Placebo,{DAY_0 + timedelta(second_dose)}"
    (tmp_path / "periods.csv").write_text(f"participant,treatment,start\n{rows}")
    study.periods(tmp_path / "periods.csv")
    visits = {(at.period, at.visit_day): at for at in study.results.summary(1).visits}
    assert visits[1, 14].status == status
    assert visits[1, 14].rate == pytest.approx(5 if status == "attended" else None)
    assert visits[2, 7].baseline == pytest.approx(second_baseline)


def test_a_crossovers_dropout_is_named_under_the_treatment_that_they_had(tmp_path):
    people = {f"P{n}": ("", True, {-1: 30, 7: 15 + n, 13: 28, 21: 25}) for n in range(6)}
    people["Left"] = ("", True, {-1: 30, 7: 20})
    study = crossover(tmp_path, people)
    assert "not at their latest visit: 1 of Placebo (Left)." in report_of(study, tmp_path)


def test_a_visit_that_is_given_twice_is_one_visit(tmp_path):
    study = imported(tmp_path, arms({-1: 40, 14: 8}))
    study.protocol(visits="14, 14+-1")
    assert [row["status"] for row in study.table("visits")] == ["attended"] * 6


def test_another_monitors_bouts_do_not_change_the_trend_of_its_coughs(tmp_path):
    rows = ["participant,date,monitored_seconds,coughs,bouts,treatment_start"]
    for day in range(-3, 20):
        coughs, bouts = (240, 8) if day < 0 else (60, 0)
        rows += [
            f"{code},{DAY_0 + timedelta(day)},86400,{coughs},{given},{DAY_0}"
            for code, given in (("With", bouts), ("Without", ""))
        ]
    (tmp_path / "counts.csv").write_text("\n".join(rows))
    study = Study(tmp_path / "s.db")
    study.import_counts(tmp_path / "counts.csv", timezone="UTC")
    assert study.trend("With")["conclusion"] == study.trend("Without")["conclusion"]


def test_the_least_size_of_a_bout_does_not_make_coughs_look_burstier(tmp_path):
    study = Study(tmp_path / "s.db")
    study.simulate(participants=1, days=5, last_day=DAY_0)
    study.protocol(bout_min=6)
    assert burstiness_of(study.results.summary(1).sessions) == 2 * USUAL_BOUT - 1


def test_a_bound_that_excludes_no_change_is_not_written_as_no_change():
    words = [bound_in_percent(ratio) for ratio in (0.5, 0.997, 1.0001)]
    assert words == ["50% fewer", "0.3% fewer", "0.1% more"]


def test_the_tally_leaves_out_an_estimate_that_later_data_has_outdated(tmp_path):
    fell = {day: 80 * 0.9 ** max(day, 0) for day in range(-3, 12)}
    people = {"Heard": ("", True, fell), "Dead": ("", True, fell | dict.fromkeys(range(12, 20), 0))}
    report = report_of(imported(tmp_path, people), tmp_path)
    assert "down by 30% or more in 1 of the 1 whose" in report and "could not be used: 1." in report


@pytest.mark.parametrize(
    ("later", "asks", "is_outdated"),
    [([5], False, False), ([80], True, False), ([5, 5, 5], True, True), ([5, 80, 5], True, True)],
)
def test_sessions_that_the_protocol_leaves_out_hide_no_relapse(tmp_path, later, asks, is_outdated):
    days = {day: max(5, 40 * 0.85 ** max(day, 0)) for day in range(-3, 25)}
    shorter = {day: (16, rate) for day, rate in enumerate(later, 25)}
    study = imported(tmp_path, {"P": ("", True, days | shorter), "Well": ("", True, days)})
    study.protocol(least_hours=20)
    report = report_of(study, tmp_path)
    assert f"has a plain count of {80 if 80 in later else 5.0} coughs an hour" in report
    assert ("1 of 2 participants needs attention" in report) == asks
    assert ("left out here as out of date" in report) == is_outdated
    row = CohortRow.of(summary := study.results.summary(1))
    assert row.conclusion.status == ("Latest left out" if is_outdated else "Fallen")
    assert [dot.shape for dot in trend_chart(summary).dots].count("cross") == len(later)
    assert list(study.table("sessions", participant="P"))[-1]["left_out_as"] == "not admitted"


def test_a_visit_that_everyone_missed_is_named(tmp_path):
    report = report_of(imported(tmp_path, arms({-1: 40, 7: 20, 19: 8})), tmp_path)
    assert "though they were due: Day 14." in report


def test_one_persons_periods_are_named_as_the_end_of_a_parallel_comparison(tmp_path):
    study = imported(tmp_path, arms({-1: 40, 7: 20, 14: 8}))
    rows = f"Drug0,Drug,{DAY_0}\nDrug0,Placebo,{DAY_0 + timedelta(10)}"
    (tmp_path / "periods.csv").write_text(f"participant,treatment,start\n{rows}")
    study.periods(tmp_path / "periods.csv")
    report = report_of(study, tmp_path)
    assert "some have periods of treatment: Drug0." in report and "A group of one" not in report


def test_a_download_that_is_refused_says_why(tmp_path):
    imported(tmp_path, arms({-1: 40, 14: 8})).protocol(control="Plcebo")
    with Server(tmp_path / "s.db") as server:
        answer = server.client(link=True).get("/download/comparison.csv")
    assert answer.status_code == 400 and "Plcebo" in answer.text


@pytest.mark.parametrize("times", [1, 5])
def test_groups_that_began_unequal_are_warned_of(tmp_path, times):
    people = {
        f"{arm}{rate}": (arm, True, {-1: rate * scale, 14: rate * scale + 1})
        for arm, scale in (("Drug", 1), ("Placebo", times))
        for rate in (5, 10, 20)
    }
    report = report_of(imported(tmp_path, people), tmp_path)
    assert ("usually gives: Drug 10; Placebo 50 an hour." in report) == (times > 1)
    assert ("baselines differ" in report) == (times > 1)


def test_baselines_are_compared_as_scipy_does():
    baselines = [[5, 9, 30], [12, 40, 41, 90], [3, 8]]
    expected = f_oneway(*map(np.log, baselines)).pvalue
    assert p_of_like_baselines(baselines) == pytest.approx(expected)


def test_a_group_of_one_is_not_made_the_control_and_a_small_control_is_named(tmp_path):
    people = {
        f"{arm}{n}": (arm, True, {-1: 40 + n, 14: 9}) for arm in ("Home", "Ward") for n in range(3)
    }
    people["Late"] = "Home", True, {3: 40, 14: 9}
    people["Alone"] = "Admitted", True, {-1: 40, 14: 9}
    study = imported(tmp_path, people)
    assert len(ratios(study)) == 1
    study.protocol(control="Admitted")
    report = report_of(study, tmp_path)
    assert "needs two people in the control, Admitted," in report
    assert "different rules" not in report


def test_a_crossover_in_one_order_says_that_it_needs_another(tmp_path):
    people = {f"P{n}": ("", True, {-1: 30, 7: 15 + n, 13: 28, 21: 25}) for n in range(4)}
    study, rows = imported(tmp_path, people), ["participant,treatment,start"]
    for code in people:
        rows += [f"{code},Drug,{DAY_0}", f"{code},Placebo,{DAY_0 + timedelta(14)}"]
    (tmp_path / "periods.csv").write_text("\n".join(rows))
    study.periods(tmp_path / "periods.csv")
    assert "and not all in the same order" in report_of(study, tmp_path)

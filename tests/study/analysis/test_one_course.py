"""One baseline and one course, in every table, sentence and picture."""

import math
import re
import tempfile
import warnings
from datetime import date, timedelta
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.server import Server
from tests.support import tussis
from tussis import Study, TussisError
from tussis.study.report.charts import trend_chart
from tussis.study.report.figures import amount
from tussis.study.report.nights import night_facts

DAY_0 = date.today() - timedelta(30)


def imported(folder, people, name="counts.csv"):
    """`people` gives each code its group, whether it has a treatment date, and its days.

    A day has its coughs an hour, or its hours and those.
    """
    rows = ["participant,date,monitored_seconds,coughs,group,treatment_start"]
    for code, (group, is_dated, days) in people.items():
        for day, worn in days.items():
            hours, rate = worn if isinstance(worn, tuple) else (24, worn)
            counts = f"{3600 * hours},{round(rate * hours)}"
            rows.append(
                f"{code},{DAY_0 + timedelta(day)},{counts},{group},{DAY_0 if is_dated else ''}"
            )
    (folder / name).write_text("\n".join(rows))
    study = Study(folder / "s.db")
    study.import_counts(folder / name, timezone="UTC")
    return study


def report_of(study, folder, **options):
    study.report(folder / "r.html", **options)
    return (folder / "r.html").read_text("utf-8")


def ratios(study, **settings):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return [row["ratio"] for row in study.table("comparison", **settings)]


def places(path):
    return [tuple(map(float, pair)) for pair in re.findall(r"([\d.]+),([\d.]+)", path)]


worn_day = st.tuples(st.sampled_from([3, 9, 15, 24, 24]), st.integers(3, 80))
some_days = st.dictionaries(st.integers(-5, 20), worn_day, min_size=2, max_size=8)
a_patient = st.tuples(some_days, worn_day, worn_day).map(lambda p: p[0] | {-1: p[1], 14: p[2]})


@settings(max_examples=20)
@given(days=some_days, is_dated=st.booleans())
def test_every_table_page_and_picture_has_the_same_baseline_and_end(days, is_dated):
    with tempfile.TemporaryDirectory() as name:
        study = imported(folder := Path(name), {"P": ("", is_dated, days)})
        trend, summary = study.trend("P"), study.results.summary(1)
        visits, alerts = study.table("visits"), study.table("alerts")
        report, sessions = report_of(study, folder), study.table("sessions")
    baseline = trend["baseline_per_hour"]
    assert {visit["baseline_per_hour"] for visit in visits} == {baseline}
    assert {a["earlier_per_hour"] for a in alerts if a["alert"] == "not falling"} <= {baseline}
    if trend["change_percent"] is None:
        return
    written = amount(summary.trend.baseline.rate)
    assert f"From about {written} " in report and f"Baseline: {written}<" in report
    assert f"From about {written} " in night_facts(summary, None)["weeks"]
    assert sessions[-1]["course_per_hour"] == trend["recent_per_hour"]

    chart = trend_chart(summary)
    (top, top_rate), (bottom, bottom_rate) = chart.y_ticks[-1], chart.y_ticks[0]
    per_log = (bottom - top) / math.log(float(top_rate.replace(",", "")) / float(bottom_rate))
    line, band = places(chart.lines[0].middle), places(chart.lines[0].band)
    drawn = (chart.baseline.y - line[-1][1]) / per_log
    assert drawn == pytest.approx(math.log(1 + trend["change_percent"] / 100), abs=0.03)
    assert len(line) == len(days) and per_log * math.log(2) > 15
    if abs(trend["change_high"]) > 1:
        assert (band[len(line) - 1][1] > chart.baseline.y) == (trend["change_high"] < 0)


@settings(max_examples=8)
@given(
    first=st.lists(a_patient, min_size=3, max_size=3),
    second=st.lists(a_patient, min_size=3, max_size=3),
)
def test_identical_arms_give_1_and_relabelled_arms_the_inverse(first, second):
    def compared(drug, placebo):
        arms = {"Drug": drug, "Placebo": placebo}
        people = {
            f"{arm}{n}": (arm, True, days) for arm in arms for n, days in enumerate(arms[arm])
        }
        with tempfile.TemporaryDirectory() as name:
            return ratios(imported(Path(name), people), visits="14")

    assert compared(first, first) == [1]
    (one_way,), (other_way,) = compared(first, second), compared(second, first)
    assert one_way * other_way == pytest.approx(1, abs=0.01)


def arm(name, is_dated, first_day, size=4):
    days = range(first_day, 15)
    return {
        f"{name}{first_day}-{n}": (
            name,
            is_dated,
            {d: (30 + n * n) * 0.9**d + n * (d % 2) for d in days},
        )
        for n in range(size)
    }


@pytest.mark.parametrize("controls", [arm("Control", False, 0), arm("Control", True, -2)])
def test_arms_whose_baselines_follow_different_rules_are_not_compared(controls, tmp_path):
    study = imported(tmp_path, arm("Treated", True, 0) | controls)
    done = tussis("study", "export", tmp_path / "s.db", "--table", "comparison")
    assert len(done.out.splitlines()) == 1 and "different rules" in done.err
    report = report_of(study, tmp_path)
    assert "4 of Treated with a baseline that begins on the day" in report
    assert "by group" not in report and "Responders" not in report


def test_the_few_with_another_kind_of_baseline_are_left_out_and_named(tmp_path):
    people = arm("Drug", True, -2) | arm("Control", True, -2) | arm("Drug", True, 0, size=1)
    row = imported(tmp_path, people).table("comparison")[-1]
    assert (row["ratio"], row["participants"]) == (1, 4) and "Left out: 1 of Drug" in row["warning"]


def test_a_groups_line_is_of_the_people_who_are_compared(tmp_path):
    people = arm("Drug", True, -2) | arm("Control", True, -2) | arm("Drug", True, 4, size=3)
    assert report_of(imported(tmp_path, people), tmp_path).count("at baseline, in 4 people") == 2


def test_a_comparison_names_all_that_could_tilt_it(tmp_path):
    people = arm("Drug", True, -2) | arm("Control", True, -2) | arm("", True, -2, size=1)
    people["Slip"] = "drug", True, {-1: 9, 14: 9}
    people["Empty"] = "Control", True, {-1: 0, 14: 25}
    people["Dead"] = "Drug", True, {-1: 30, 14: 0}
    study = imported(tmp_path, people)
    study.participant("Drug-2-0", ended=DAY_0 + timedelta(3))
    warning = study.table("comparison")[-1]["warning"]
    assert "truly have stopped: 1 of Drug (Dead)." in warning and "no group: 1 (-2-0)." in warning
    assert "A group of one is not compared: drug." in warning
    assert "they ended is treated like any other: 1 (Drug-2-0)." in warning
    assert "not in the group's line: 1 of Control (Empty)." in warning


def test_everyone_who_is_compared_at_no_visit_is_named_with_the_reason(tmp_path):
    people = arm("Drug", True, -2) | arm("Control", True, -2) | arm("", True, -2)
    people["Year early"] = "Drug", True, {-1: 9, 14: 9}
    people["Year late"] = "Drug", True, {-1: 9, 14: 9}
    people["Left"] = "Control", True, {-1: 9, 1: 9}
    study = imported(tmp_path, people)
    study.participant("Year early", treatment_start=DAY_0 - timedelta(365))
    study.participant("Year late", treatment_start=DAY_0 + timedelta(365))
    study.participant("Never", group="Control", treatment_start=DAY_0, timezone="UTC")
    warning = study.table("comparison")[-1]["warning"]
    assert "1 of Drug with a baseline that begins after the first dose (Year early)" in warning
    assert "1 of Drug with no baseline (Year late)" in warning
    assert "1 of Control with no baseline (Never)" in warning
    assert "1 of Control with no recording that can be used at any visit (Left)" in warning
    report = report_of(study, tmp_path)
    assert "Left out for having no group: 4" in report and "No group" not in report


def test_a_short_visit_with_no_cough_is_no_hundredfold_fall(tmp_path):
    study = imported(tmp_path, {"P": ("", True, {-1: 4, 14: (2, 0)})})
    assert study.table("visits", visits="14", partial_days=True)[0]["per_hour"] == 1


def test_a_day_in_two_windows_counts_at_the_nearer_visit(tmp_path):
    study = imported(tmp_path, {"P": ("", True, dict.fromkeys(range(-1, 20), 9))})
    assert [row["sessions"] for row in study.table("visits", visits="7+-5,10+-5")] == [7, 7]


@pytest.mark.parametrize(
    ("days", "remark"),
    [
        ({day: 40 * (day >= 0) for day in range(-3, 9)}, "Was the device working then?"),
        ({day: 30 if day < 9 else (8, 6) for day in range(-3, 14)}, "Wear has changed"),
        ({day: (12, 30) if day < 9 else (7, 5) for day in range(-3, 14)}, "to parts of about 7"),
        (
            {day: 13 * 1.12 ** max(0, day) * 1.6 ** (day % 2) for day in range(-3, 12)},
            "in spite of",
        ),
        ({day: 40 if day < 20 else 1.5 for day in range(-3, 25)}, "dropped tenfold"),
        (dict.fromkeys(range(9, 29), 40), "too late for a lack of a fall"),
        (dict.fromkeys(range(-3, 9), 4) | {9: 170}, "at 170 an hour, is far above the course"),
    ],
)
def test_what_makes_a_status_less_than_it_seems_is_in_the_list_too(days, remark, tmp_path):
    study = imported(tmp_path, {"P": ("", True, days), "Q": ("", True, {0: 9})})
    assert remark in report_of(study, tmp_path) and remark in study.trend("P")["remarks"]


def test_a_leap_and_a_device_that_never_heard_a_cough_need_attention(tmp_path):
    quiet = dict.fromkeys(range(-3, 29), 4)
    people = {"Leap": quiet | {29: 170}, "Deaf": dict.fromkeys(quiet, 0), "Well": quiet}
    study = imported(tmp_path, {code: ("", True, days) for code, days in people.items()})
    report = report_of(study, tmp_path, expected_fall="none")
    assert "2 of 3 participants need attention" in report and "<strong>Well." not in report


def test_a_cohorts_report_counts_each_status_and_each_kind_of_estimate(tmp_path):
    def course(later):
        return "", True, {day: 40 if day < 0 else later for day in range(-3, 30)}

    people = {"A": course(4), "B": course(6), "C": course(40), "D": ("", True, {29: 9})}
    people["E"] = "", True, {day: 1 if day < 0 else 1.5 for day in range(-3, 30)}
    report = report_of(imported(tmp_path, people), tmp_path)
    table = report.partition('id="tally"')[2].partition("</table>")[0]
    rows = re.findall(r">([^<>]+)</span></th><td[^>]*>(\d+)</td><td>([^<]*)", table)
    assert rows == [
        ("Not falling", "1", "no change"),
        ("Fallen", "2", "88% fewer"),
        ("Too few to tell", "1", "\N{EN DASH}"),
        ("Not enough data", "1", "\N{EN DASH}"),
    ]
    assert (
        "in 2 of the 4 whose estimate goes up to their last data, and is not down at all in 2."
        in report
    )


def test_a_band_that_the_chart_cuts_is_said_to_go_on(tmp_path):
    people = {"Few": {0: 40, 10: 8, 15: 6, 29: 80}, "Many": dict.fromkeys(range(-3, 30), 40)}
    study = imported(tmp_path, {code: ("", True, days) for code, days in people.items()})
    said = ["goes on beyond" in report_of(study, tmp_path, participant=code) for code in people]
    assert said == [True, False]


def test_time_between_imported_days_is_not_recorded(tmp_path):
    report = report_of(imported(tmp_path, {"P": ("", True, {0: 9, 3: (8, 9)})}), tmp_path)
    assert 'Not recorded</th><td class="number">64.0<' in report and "Too noisy" not in report


def test_a_silent_device_counts_nowhere_and_needs_attention(tmp_path):
    people = {code: ("A", True, dict.fromkeys(range(-2, 30), 20)) for code in ("P1", "P2")}
    people["P3"] = "A", True, {day: 20 * (day < 10) for day in range(-2, 30)}
    study = imported(tmp_path, people)
    study.protocol(expected_fall="none")
    assert [row["status"] for row in study.table("visits", participant="P3")][:2] == [
        "attended",
        "silent",
    ]
    report = report_of(study, tmp_path)
    assert "to no change on day 9" in report and "1 of 3 participants needs attention" in report
    with Server(tmp_path / "s.db") as server:
        client = server.client(link=True)
        while "Working out" in (page := client.get("/?show=alerts").text):
            pass
    assert "1 of 3 participants needs attention" in page and ">P3<" in page and ">P1<" not in page


def test_someone_who_has_ended_is_no_longer_awaited(tmp_path):
    study, last_day = imported(tmp_path, {"P": ("", True, {-1: 40, 3: 5})}), DAY_0 + timedelta(4)
    assert study.trend("P")["status"] == "Stopped sending"
    said = tussis("study", "participant", tmp_path / "s.db", "P", "--ended", last_day).out
    trend = study.trend("P")
    assert f"ended {last_day}" in said and (trend["status"], trend["ended"]) == (
        "Ended",
        str(last_day),
    )
    assert trend["change_percent"] < -80
    assert {row["status"] for row in study.table("visits")} == {"ended"}
    with Server(tmp_path / "s.db") as server:
        client = server.client(link=True)
        while "Working out" in (page := client.get("/").text):
            pass
        assert ">Ended<" in page and "no data for" not in page and "days ago" not in page
        assert 'treatment" class="number">\N{EN DASH}<' in page
        assert f'value="{last_day}"' in client.get("/participants/1/settings").text
        form = {"timezone": "UTC", "treatment_start": DAY_0}
        client.post("/participants/1/details", data=form)  # as a form of release 1.0 would
        assert study.trend("P")["status"] == "Ended"
        client.post("/participants/1/details", data=form | {"ended": ""})
    assert study.trend("P")["status"] == "Stopped sending"
    study.participant("P", ended=date.today() + timedelta(9))
    assert study.trend("P")["status"] == "Stopped sending"


@pytest.mark.parametrize(
    ("ended", "cause"),
    [
        ("0026-03-01", "year"),
        ("2962-03-01", "year"),
        (DAY_0 - timedelta(1), "before the first dose"),
    ],
)
def test_an_impossible_end_is_refused(ended, cause, tmp_path):
    study = imported(tmp_path, {"P": ("", True, {-1: 40})})
    with pytest.raises(TussisError, match=cause):
        study.participant("P", ended=ended)
    assert study.trend("P")["ended"] is None


def test_an_acknowledgement_follows_its_alert_and_outlives_it(tmp_path):
    study = imported(tmp_path, {"P": ("", True, {-2: 30, -1: 30, 17: 30, 18: 30})})
    study.reviews.acknowledge(1, "Sputum sent")
    imported(tmp_path, {"P": ("", True, {14: 30, 15: 30})}, "late.csv")
    (moved,) = study.table("alerts")
    assert (moved["raised"], moved["note"]) == (str(DAY_0 + timedelta(14)), "Sputum sent")
    study.protocol(expected_fall="none")
    (gone,) = study.table("alerts")
    assert (gone["state"], gone["note"]) == ("withdrawn", "Sputum sent")


def test_one_acknowledgement_serves_every_alert_that_stands(tmp_path):
    study = imported(tmp_path, {"P": ("", True, {d: 20 if d < 20 else 120 for d in range(-3, 26)})})
    study.reviews.acknowledge(1, "Seen")
    assert [alert["note"] for alert in study.table("alerts")] == ["Seen", "Seen"]


def test_three_nights_are_drawn_as_they_are_told(tmp_path):
    summary = imported(tmp_path, {"P": ("", False, {0: 77, 1: 51, 2: 24})}).results.summary(1)
    chart = trend_chart(summary)
    heights = [y for _, y in places(chart.lines[0].middle)]
    assert heights == sorted(heights) and heights[-1] - heights[0] > 50
    assert heights[0] == chart.baseline.y == chart.dots[0].y


def test_an_alert_that_moves_and_comes_back_is_one_with_both_notes(tmp_path):
    study = imported(tmp_path, {"P": ("", True, dict.fromkeys(range(-3, 30), 30))})
    for expected_by, note in ((14, "Phoned"), (28, "Visited")):
        study.protocol(expected_by=expected_by)
        study.reviews.acknowledge(1, note)
    study.protocol(expected_by=14)
    (alert,) = study.table("alerts")
    assert (alert["state"], alert["note"]) == ("standing", "Visited")
    assert alert["earlier_notes"].endswith(": Phoned")
    report = report_of(study, tmp_path)
    assert "<q>Phoned</q>" in report and "<q>Visited</q>" in report and "Withdrawn" not in report


def test_an_unseen_alert_is_not_hidden_by_a_seen_one_nor_takes_its_note(tmp_path):
    days = {day: 30 if day < 20 else 200 for day in range(-3, 30)}
    study = imported(tmp_path, {"P": ("", True, days), "Q": ("", True, {0: 5})})
    study.protocol(expected_fall="none")
    study.reviews.acknowledge(1, "Saw the rise")
    assert "1 has an alert that was acknowledged, and no new one" in report_of(study, tmp_path)
    study.protocol(expected_fall=50)
    assert "1 of 2 participants needs attention" in report_of(study, tmp_path)
    study.reviews.acknowledge(1, "Saw the lag")
    notes = {alert["alert"]: alert["note"] for alert in study.table("alerts")}
    assert notes == {"rising": "Saw the rise", "not falling": "Saw the lag"}


def test_an_estimate_that_is_older_than_the_last_data_gives_its_date(tmp_path):
    days = dict.fromkeys(range(-3, 20), 30) | dict.fromkeys(range(20, 25), (8, 30))
    study = imported(tmp_path, {"P": ("", True, days)})
    assert "The estimate is of" not in report_of(study, tmp_path)
    assert "so its rate is scaled down" in report_of(study, tmp_path)
    study.protocol(least_hours=10)
    assert "The estimate is of" in study.table("trends")[0]["remarks"]
    assert "5 recordings are left out by the protocol" in report_of(study, tmp_path)


def test_a_visit_of_several_days_is_their_geometric_mean(tmp_path):
    study = imported(tmp_path, {"P": ("", True, {-1: 100, 13: 25, 15: 400})})
    (visit,) = (row for row in study.table("visits") if row["visit_day"] == 14)
    assert visit["per_hour"] == pytest.approx(100, rel=0.02)

"""Nobody who is far worse goes unmentioned, and what was noted of them is kept."""

import re
from datetime import date, timedelta

import numpy as np
import pytest

from tests import support
from tests.server import Server
from tests.study.analysis.test_cohort_report import arms
from tests.study.analysis.test_one_course import DAY_0, imported, places, report_of
from tussis import Study, TussisError
from tussis.basics.language import day_name
from tussis.measures.rates import Interval
from tussis.study.report.axes import BOTTOM, LogAxis
from tussis.study.report.charts import trend_chart
from tussis.study.report.cohort import by_attention
from tussis.study.report.figures import interval_in_words, percent
from tussis.study.report.overview import CohortRows
from tussis.study.report.pages import environment, participant_facts
from tussis.study.report.wording import conclusion

RELAPSE = {-1: 40, 10: 6, 22: 90}


def by_the_hour(folder, rates, start=DAY_0):
    """`rates` gives each day's hours of the clock, and the coughs in each."""
    rows = ["participant,hour,monitored_seconds,coughs,treatment_start"]
    for day, (hours, rate) in rates.items():
        rows += [f"P,{DAY_0 + timedelta(day)}T{hour:02}:00,3600,{rate},{start}" for hour in hours]
    (folder / "hours.csv").write_text("\n".join(rows))
    study = Study(folder / "s.db")
    study.import_counts(folder / "hours.csv", timezone="UTC")
    return study


def notes_of(study):
    return [[seen.note for seen in own.acknowledgements] for own in records_of(study)]


def records_of(study):
    return study.results.summary(1).alert_records


def test_a_second_acknowledgement_keeps_the_firsts_note(tmp_path):
    study = imported(tmp_path, {"P": ("", True, RELAPSE)})
    for note in ("X-ray ordered", "", "Sputum sent", "Sputum sent", "Seen"):
        study.reviews.acknowledge(1, note)
    assert notes_of(study) == [["X-ray ordered", "Sputum sent", "Seen"]]
    (row,) = study.table("alerts")
    assert row["note"] == "Seen" and "X-ray ordered" in row["earlier_notes"]

    study.protocol(false_alarms=100)
    assert [own.state for own in records_of(study)] == ["withdrawn"]
    assert notes_of(study) == [["X-ray ordered", "Sputum sent", "Seen"]]


def test_a_reports_first_page_names_who_was_acknowledged(tmp_path):
    study = imported(tmp_path, {"A": ("", True, RELAPSE), "B": ("", True, {-1: 40, 22: 44})})
    study.reviews.acknowledge(1, "")
    opening = report_of(study, tmp_path).partition("</section>")[0]
    assert "Since baseline: " in opening
    assert "A.</strong> The cough fell, and has risen again" in opening.partition("still stand")[2]


def test_an_acknowledged_lack_of_a_fall_hides_no_slow_rise(tmp_path):
    rng = np.random.default_rng(6)
    ramp = {day: 14 * 1.07 ** max(0, day - 2) * rng.lognormal(0, 0.3) for day in range(-3, 29)}
    study = imported(tmp_path, {"P": ("", True, ramp), "Q": ("", True, {-1: 40, 28: 4})})
    study.reviews.acknowledge(1, "")
    report = report_of(study, tmp_path)
    assert study.results.summary(1).trend.finding == "not falling"
    assert "1 of 2 participants needs attention" in report and "in spite of treatment" in report


def test_a_far_higher_count_at_other_hours_asks_for_attention(tmp_path):
    days = {day: (range(9, 19), 50 if day < 2 else 9) for day in range(-3, 26)}
    for nights, is_far in (((20, 20), False), ((200, 20), True)):
        folder = tmp_path / str(is_far)
        folder.mkdir()
        later = {27 + at: (range(6), rate) for at, rate in enumerate(nights)}
        said = participant_facts(by_the_hour(folder, days | later).results.summary(1))["conclusion"]
        assert said.has_urgent_remark == is_far
        assert f"Its plain count is {max(nights)} an hour" in said.remarks


def test_a_course_above_its_baseline_is_not_headed_as_having_fallen(tmp_path):
    dip = {day: 15 if day < 0 else 9 * 1.04 ** max(0, day - 3) for day in range(-7, 29)}
    trend = imported(tmp_path, {"P": ("", False, dip)}).results.summary(1).trend
    assert trend.low_point and trend.ratio.low > 1 and "higher" in trend.finding


def test_a_baseline_with_no_cough_is_said_to_be_a_stand_in(tmp_path):
    people = {"P": ("", True, {-1: 0, 5: 2, 6: 2}), "Q": ("", True, {-1: 0.1, 5: 2, 6: 2})}
    study = imported(tmp_path, people)
    assert "its rate is a stand-in" in report_of(study, tmp_path, participant="P")
    assert "its rate is a stand-in" not in report_of(study, tmp_path, participant="Q")
    study.protocol(false_alarms=0.5)
    assert "its rate is a stand-in" in report_of(study, tmp_path, participant="Q")


def test_a_line_that_is_out_of_date_shows_no_old_status(tmp_path, monkeypatch):
    study = imported(tmp_path, dict.fromkeys("AB", ("", True, RELAPSE)))
    table = environment().get_template("charts.html").module.people_table
    with study.results.overview() as lines:
        assert table(lines.current(patience=None)[0], DAY_0, 21).count("Risen again") == 2
        study.participant("A", group="Drug")
        monkeypatch.setattr(CohortRows, "_refresh", lambda *_: None)
        shown = table(lines.current()[0], DAY_0, 21)
    assert shown.count("Risen again") == shown.count("being worked out again") == 1


def test_dropouts_are_named_at_a_visit_with_too_few_for_a_ratio(tmp_path):
    people = arms({-1: 40, 14: 8, 28: 8}, size=2) | {"Placebo1": ("Placebo", True, {-1: 40, 14: 9})}
    study = imported(tmp_path, people)
    study.protocol(visits="14, 26")
    report = report_of(study, tmp_path)
    assert "not at their latest visit: 1 of Placebo (Placebo1)" in report
    assert "too few people can be compared for a ratio: Day 26 (Drug)." in report


def test_the_morning_of_a_timed_dose_is_drawn_and_counted_on_its_date(tmp_path):
    study = by_the_hour(tmp_path, {day: (range(8, 20), 30) for day in range(5)})
    study.participant("P", treatment_start=f"{DAY_0}T14:00")
    summary = study.results.summary(1)
    chart = trend_chart(summary)
    morning, afternoon, next_day = (dot.x for dot in chart.dots[:3])
    assert 0 < afternoon - morning < (next_day - afternoon) / 2
    assert places(chart.lines[0].middle)[0][0] == morning
    assert participant_facts(summary)["sessions"] == 5
    assert "The baseline has only" not in report_of(study, tmp_path)
    study.participant("P", treatment_start=f"{DAY_0}T09:00")
    assert "The baseline has only 1.0 h." in report_of(study, tmp_path)


def test_counts_by_a_diary_say_how_many_hours_they_cover(tmp_path):
    study = by_the_hour(tmp_path, {day: (range(24), 30) for day in range(5)})
    study.diaries.write(1, DAY_0 + timedelta(2), {"went_to_bed": "23:00", "got_up": "07:00"})
    assert "asleep, in 8.0 h that a diary covers" in report_of(study, tmp_path)


def test_a_visit_that_only_runs_into_the_day_that_is_due_is_still_too_early(tmp_path):
    study = by_the_hour(
        tmp_path, {-1: (range(24), 30), 13: (range(10, 24), 30), 14: (range(10), 30)}
    )
    study.participant("Q", timezone="UTC")
    assert "on day 14 or later, and 1 has none yet" in report_of(study, tmp_path)


def test_a_band_goes_down_to_its_interval_beside_a_row_for_nothing():
    scale = LogAxis(low=10, high=100, has_zero=True)
    assert scale.y(10) - scale.y(12.5) == pytest.approx(scale.y(8) - scale.y(10), abs=0.2)
    assert scale.y(0.1) == scale.y(0) == BOTTOM


VISITS = {day: (range(9, 17), rate) for day, rate in {-1: 40, 5: 4, 11: 4, 20: 70, 21: 70}.items()}
NIGHTS = dict.fromkeys(range(23, 30), (range(8), 20))


def test_nights_that_follow_visits_do_not_take_their_baseline_or_alert_away(tmp_path):
    summary = by_the_hour(tmp_path, VISITS | NIGHTS).results.summary(1)
    assert (summary.trend.baseline.kind, summary.trend.finding) == (
        "before treatment",
        "risen again",
    )
    assert [visit.status for visit in summary.visits[:2]] == ["attended"] * 2


def test_an_alert_at_hours_that_are_no_longer_followed_is_still_told(tmp_path):
    summary = by_the_hour(tmp_path, VISITS | NIGHTS, start="").results.summary(1)
    said = participant_facts(summary)["conclusion"]
    assert summary.trend.alert is None and said.has_urgent_remark
    assert "say: The cough fell, and has risen again." in said.remarks


def test_someone_who_ended_and_is_back_far_worse_needs_attention(tmp_path):
    nights = {day: (range(8), 10 if day < 0 else 1) for day in range(-3, 12)}
    study = by_the_hour(tmp_path, nights | {28: (range(10, 18), 51)})
    study.participant("Q", timezone="UTC")
    study.participant("P", ended=DAY_0 + timedelta(12))
    assert "1 of 2 participants needs attention" in report_of(study, tmp_path)


def test_a_baseline_is_dated_up_to_the_morning_of_a_timed_dose(tmp_path):
    study = by_the_hour(tmp_path, {day: (range(24), 30) for day in range(-2, 5)})
    study.participant("P", treatment_start=f"{DAY_0}T14:00")
    assert f" to {day_name(DAY_0)}) to about" in report_of(study, tmp_path)


def test_a_page_says_when_it_lists_only_the_last_notes(tmp_path):
    study = imported(tmp_path, {"P": ("", True, RELAPSE)})
    for day in range(8):
        study.diaries.write(1, DAY_0 + timedelta(day), {"note": "Smear"})
    assert "These are the last 6 of 8 notes." in report_of(study, tmp_path)


def test_a_rise_before_treatment_hides_no_later_lack_of_a_fall(tmp_path):
    days = {day: 5 if day < -12 else 60 for day in range(-26, 25)}
    summary = imported(tmp_path, {"P": ("", True, days)}).results.summary(1)
    said = participant_facts(summary)["conclusion"]
    assert said.status == "Still raised"
    assert "there is also an alert that it is not as low as expected" in said.remarks


def test_a_treated_cough_that_is_surely_higher_asks_for_attention(tmp_path):
    days = {day: 15 * 1.6 ** np.sin(day / 3.5) * 1.02 ** max(0, day - 8) for day in range(-3, 29)}
    summary = imported(tmp_path, {"P": ("", True, days)}).results.summary(1)
    assert summary.trend.direction == "higher within wandering" and summary.trend.ratio.value < 4
    assert participant_facts(summary)["conclusion"].has_urgent_remark


def test_a_list_gives_the_lowest_point_that_a_fall_from_baseline_would_hide(tmp_path):
    dip = {day: max(60 * 0.6 ** max(0, day + 1), 2 * 1.06 ** (day - 8)) for day in range(-3, 29)}
    study = imported(tmp_path, {"Dip": ("", True, dip), "Relapse": ("", True, RELAPSE)})
    dipped, relapsed = study.trend("Dip"), study.trend("Relapse")
    assert dipped["status"] == "Fallen" and "and then rose" in dipped["remarks"]
    assert "It had fallen to about" in relapsed["remarks"]


def test_a_wrong_day_is_taken_out_by_a_corrected_copy_of_its_file(tmp_path):
    study = imported(tmp_path, {"P": ("", True, RELAPSE | {5: 400})})
    study.reviews.acknowledge(1, "Called")
    imported(tmp_path, {"P": ("", True, RELAPSE)}, name="corrected.csv")
    study.remove("counts.csv")
    summary = study.results.summary(1)
    assert (summary.session_days.tolist(), summary.treatment_start) == (list(RELAPSE), DAY_0)
    assert ["Called"] in notes_of(study)


def test_a_device_that_goes_silent_after_the_end_needs_attention(tmp_path):
    today = (date.today() - DAY_0).days
    days = {today - ago: 30 if ago > 5 else 0 for ago in range(1, 20)}
    study = imported(tmp_path, {"P": ("", False, days)})
    study.participant("P", ended=date.today() - timedelta(10))
    assert study.trend("P")["status"] == "Check the device"
    with study.results.overview() as lines:
        (row,) = by_attention(lines.current(patience=None)[0], silent_after=21)
    assert row.needs_device_check


def test_a_relapse_that_is_passing_names_its_peak(tmp_path):
    rates = [40] * 3 + [3] * 20 + [45] * 12 + [45 * 0.9**day for day in range(20)]
    study = imported(tmp_path, {"P": ("", False, dict(enumerate(rates, -40)))})
    assert "and it is lower now" in study.trend("P")["remarks"]


def test_a_fall_just_short_of_a_response_does_not_read_as_one():
    assert [percent(ratio) for ratio in (0.702, 0.7, 0.698)] == ["29.8% fewer", *["30% fewer"] * 2]


def test_a_cough_that_was_changing_before_the_dose_says_so(tmp_path):
    treated = {day: 50 * 0.95**day for day in range(15)}
    weeks = {"A": (8, 8, 10, 12, 20, 35, 50), "B": (40, 55, 50, 45, 60, 50, 55)}
    people = {code: ("", True, dict(enumerate(week, -7)) | treated) for code, week in weeks.items()}
    rising, level = (imported(tmp_path, people).trend(code)["conclusion"] for code in weeks)
    assert "already changing before the first dose, from about 9.4 an hour to about 33" in rising
    assert "From about 16 coughs an hour at baseline" in rising and "gone up" not in rising
    assert "already changing" not in level
    in_times, in_percent = (interval_in_words(Interval(ratio, 2.45, 4.2)) for ratio in (3.2, 2.9))
    assert in_times == {"low": "2.5 times as many", "high": "4.2 times as many"}
    assert in_percent == {"low": "145% more", "high": "320% more"}


def test_a_relapse_in_brief_wear_asks_for_attention(tmp_path):
    days = {day: max(5, 46 * 0.7 ** max(0, day)) for day in range(-3, 16)}
    people = {
        code: ("", True, days | dict.fromkeys(range(16, 28), (3, rate)))
        for code, rate in (("A", 40), ("B", 9))
    }
    study = imported(tmp_path, people)
    assert ["about 40 an hour" in row["remarks"] for row in study.table("trends")] == [True, False]
    relapsed, well = (conclusion(study.results.summary(id)) for id in (1, 2))
    assert relapsed.has_urgent_remark and not well.has_urgent_remark
    assert "reason to doubt" in relapsed.headline and relapsed.tone == "neutral"
    assert relapsed.detail.startswith(relapsed.remarks) and "responder" not in relapsed.detail
    assert (well.headline, well.tone) == ("The cough has fallen", "good")
    assert "down by 30%, 1 has an alert or a caution" in report_of(study, tmp_path)


def test_a_silent_devices_zeros_are_marked_in_every_table(tmp_path):
    study = by_the_hour(tmp_path, {day: (range(9, 19), 30 * (day < 20)) for day in range(-3, 23)})
    for table in ("daily", "hourly"):
        monitored = [row for row in study.table(table) if row["monitored_seconds"]]
        assert all(
            ("may not have been" in str(row["warning"])) != bool(row["coughs"]) for row in monitored
        )
    fhir = support.tussis("study", "export", tmp_path / "s.db", "--format", "fhir").out
    assert fhir.count("may not have been working") == 3
    (row,) = study.table("trends")
    assert row["status"] == "Not falling" and "Is the device on" in row["remarks"]


def test_a_new_zone_says_that_imported_hours_do_not_keep_their_clock_times(tmp_path):
    study = by_the_hour(tmp_path, {0: ([22, 23], 5)})
    assert not study.people.save("P", group="A", keep_clock_times=True).effect_on_imports()
    changed = study.people.save("P", timezone="America/Lima", keep_clock_times=True)
    assert "import it again" in changed.effect_on_imports()


def test_late_starters_are_not_credited_with_the_fall_of_others_and_are_named(tmp_path):
    falling = {day: 40 if day < 0 else 10 for day in range(-3, 30)}
    level = dict.fromkeys(range(14, 30), 40)
    people = {f"E{n}": ("", True, falling) for n in range(3)}
    people |= {f"L{n}": ("", True, level) for n in range(3)}
    report = report_of(imported(tmp_path, people), tmp_path)
    assert "in 6 people, to 50% fewer on day 29" in report
    assert "begins after the first dose in: 3 (L0, L1, L2)" in report


def test_totals_after_hours_are_not_blamed_on_the_patient(tmp_path):
    study = by_the_hour(tmp_path, {day: (range(8, 22), 20) for day in range(-3, 9)})
    imported(tmp_path, {"P": ("", True, dict.fromkeys(range(9, 14), (14, 20)))})
    remarks = study.trend("P")["remarks"]
    assert "Import all the days in one way" in remarks and "Go back" not in remarks


def test_a_control_that_nobody_is_in_is_warned_of_when_it_is_set(tmp_path):
    study = imported(tmp_path, {"P": ("Placebo", True, {0: 9}), "Q": ("Drug", True, {0: 9})})
    with pytest.warns(UserWarning, match="'Plasebo', is none of Drug, Placebo"):
        study.protocol(control="Plasebo")


def test_an_acknowledgement_covers_no_alert_that_later_data_raises(tmp_path):
    falling = {day: 40 if day < 0 else 4 for day in range(-3, 22)}
    study = imported(tmp_path, {"P": ("", True, falling)})
    imported(tmp_path, {"P": ("", True, dict.fromkeys(range(22, 27), 240))}, "wrong.csv")
    study.reviews.acknowledge(1, "A mistake in the data")
    study.remove(tmp_path / "wrong.csv")
    later = {day: 4 if day < 27 else 240 for day in range(22, 32)}
    imported(tmp_path, {"P": ("", True, later)}, "right.csv")
    withdrawn, standing = records_of(study)
    assert (standing.raised - withdrawn.raised).days <= 7
    assert withdrawn.state == "withdrawn" and standing.is_unseen


def test_a_high_day_at_other_hours_needs_attention_though_there_is_no_estimate(tmp_path):
    nights = {day: (range(7), 10) for day in (-3, -2, -1)}
    study = by_the_hour(tmp_path, nights | {28: (range(9, 17), 200)})
    words = conclusion(study.results.summary(1))
    assert words.status == "Different hours" and words.has_urgent_remark
    assert "Its plain count is 200 an hour" in words.remarks and "Go back" in words.remarks


@pytest.mark.parametrize(("hours", "is_said"), [(1, True), (8, False)])
def test_an_estimate_from_brief_wear_comes_with_the_plain_count(hours, is_said, tmp_path):
    study = by_the_hour(tmp_path, {day: (range(10, 10 + hours), 4) for day in range(-3, 30)})
    assert ("their plain count is 4.0 an hour" in (study.trend("P")["remarks"] or "")) == is_said


@pytest.mark.parametrize(
    ("begins", "dose", "is_said"), [(21, "", True), (21, "T08:00", False), (9, "", False)]
)
def test_a_baseline_that_runs_into_the_day_of_the_dose_asks_for_its_time(
    begins, dose, is_said, tmp_path
):
    days = {-1: (range(begins, 24), 40)} | {day: (range(24), 8) for day in range(9)}
    remarks = by_the_hour(tmp_path, days, f"{DAY_0}{dose}").trend("P")["remarks"]
    assert ("Give the time of that dose" in (remarks or "")) == is_said


def test_coughs_at_other_hours_end_a_silence(tmp_path):
    nights = {day: (range(7), 20 * (day < 9)) for day in range(-3, 10)}
    study = by_the_hour(tmp_path, nights | dict.fromkeys(range(10, 15), (range(10, 20), 80)))
    trend = study.trend("P")
    assert trend["silent_since"] is None and "almost nothing" not in report_of(study, tmp_path)


def test_days_that_the_baseline_discards_show_no_change_before_the_dose(tmp_path):
    days = {day: 30 * (day > -6) for day in range(-7, 9)}
    remarks = imported(tmp_path, {"P": ("", True, days)}).trend("P")["remarks"]
    assert "already changing" not in (remarks or "")


def test_a_tripling_since_an_acknowledgement_asks_for_attention_until_it_is_noted(tmp_path):
    start = {day: 60 if day < 0 else 4 if day < 17 else 16 for day in range(-3, 21)}
    study = imported(tmp_path, {"P": ("", True, start)})
    study.reviews.acknowledge(1, "Seen")
    imported(tmp_path, {"P": ("", True, dict.fromkeys(range(21, 30), 58))}, "later.csv")
    assert "Since the alert was acknowledged" in study.trend("P")["remarks"]
    assert conclusion(study.results.summary(1)).has_urgent_remark
    study.reviews.acknowledge(1, "Seen again")
    assert not conclusion(study.results.summary(1)).has_urgent_remark


def test_a_mistyped_study_is_not_made_by_a_change_of_details(tmp_path):
    with pytest.raises(TussisError, match="no such study"):
        Study(tmp_path / "typo.db").participant("P", ended="2026-03-01")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("has_nights", [False, True])
def test_full_days_count_with_whichever_hours_are_followed(has_nights, tmp_path):
    nights = {day: (range(6), 30) for day in (-3, -2, -1) if has_nights}
    days = {day: (range(9, 19), 84 if day < 4 else 7) for day in range(1, 26)}
    full_days = dict.fromkeys((27, 28), (range(24), 95))
    trend = by_the_hour(tmp_path, nights | days | full_days).trend("P")
    assert (trend["recent_day"], trend["alert"]) == (28, "rising")


def test_the_day_that_raised_an_alert_never_asks_for_attention_again(tmp_path):
    def step(last):
        return {day: 8 if 0 <= day <= 17 else 40 for day in range(-3, last + 1)}

    study = imported(tmp_path, {f"P{last}": ("", True, step(last)) for last in range(22, 29)})
    for id in range(1, 8):
        said = conclusion(study.results.summary(id))
        assert said.finding == "risen again" and not said.has_urgent_remark


def test_a_later_note_goes_on_every_alert_that_stands(tmp_path):
    study = imported(
        tmp_path, {"P": ("", True, {day: 10 if day < 22 else 90 for day in range(-3, 28)})}
    )
    for note in ("Called", "X-ray"):
        study.reviews.acknowledge(1, note)
    assert notes_of(study) == 2 * [["Called", "X-ray"]]


def test_the_ends_of_an_interval_differ_however_deep_the_fall():
    ends = interval_in_words(Interval(0.001, 0.0004, 0.004))
    assert ends == {"low": "nearly 100% fewer", "high": "99.6% fewer"}


@pytest.mark.parametrize("times", [4, 8, 20])
def test_a_worsening_that_ends_the_baseline_is_in_it_however_large(times, tmp_path):
    def worse_from(first):
        return {day: 5 if day < first else 5 * times / (1 + (day > 0)) for day in range(-7, 25)}

    study = imported(tmp_path, {"P": ("", True, worse_from(-3)), "Q": ("", True, worse_from(-1))})
    assert study.trend("P")["baseline_per_hour"] == pytest.approx(5 * times ** (3 / 7), rel=0.1)
    assert "already changing" in study.trend("P")["remarks"]
    assert ("has no weight in it" in (study.trend("Q")["remarks"] or "")) == (times > 4)


def test_a_comparison_blames_an_endpoint_that_nobody_has(tmp_path):
    study = imported(tmp_path, arms({-1: 40, 14: 8}))
    assert "is a guess" in study.table("comparison")[0]["warning"]
    with pytest.warns(UserWarning, match="Check the protocol's endpoint"):
        assert study.table("comparison", endpoint="bouts") == []


def test_a_setting_that_is_put_back_casts_no_doubt_on_an_alert(tmp_path):
    study = imported(tmp_path, {"P": ("", True, RELAPSE)})
    study.protocol(endpoint="bouts")
    assert "(endpoint coughs) would give this instead" in report_of(study, tmp_path)
    for endpoint in ("cough_seconds", "bouts", "cough_seconds", "coughs"):
        study.protocol(endpoint=endpoint)
    assert "earlier settings" not in report_of(study, tmp_path)


def test_a_note_that_asks_for_attention_is_marked_in_the_list(tmp_path):
    level = dict.fromkeys(range(-3, 27), 10)
    study = imported(tmp_path, {"P": ("", False, level | {27: 90}), "Q": ("", False, level)})
    assert report_of(study, tmp_path).count("Needs a look") == 1


def test_whoever_is_compared_and_is_in_no_line_is_named(tmp_path):
    people = arms({-1: 40, 14: 8}) | {"Quiet": ("Drug", True, {-1: 0, 14: 0})}
    assert "with almost no coughs: 1 (Quiet)." in report_of(imported(tmp_path, people), tmp_path)


def test_false_alarms_that_leave_nothing_are_not_passed_off_as_a_cure(tmp_path):
    study = imported(
        tmp_path, {"P": ("", True, {day: 30 if day < 0 else 3 for day in range(-3, 9)})}
    )
    for stated, is_said in ((1, False), (5, True)):
        study.protocol(false_alarms=stated)
        assert ("which are 3.0 an hour" in (study.trend("P")["remarks"] or "")) == is_said


def test_a_change_of_protocol_is_told_of_whoever_was_added_since_an_earlier_one(tmp_path):
    study = imported(tmp_path, {"Q": ("", True, {-1: 40})})
    study.protocol(expected_fall=40)
    study = imported(tmp_path, {"P": ("", True, RELAPSE)})
    study.protocol(endpoint="bouts")
    assert "(endpoint coughs) would give this instead" in report_of(
        study, tmp_path, participant="P"
    )


def test_the_dark_end_of_a_long_recording_is_not_said_to_be_by_day(tmp_path):
    days = dict.fromkeys(range(3), (range(24), 5)) | dict.fromkeys(range(3, 6), (range(6), 5))
    report = report_of(by_the_hour(tmp_path, days), tmp_path, participant="P")
    table = report.partition('id="sessions"')[2].partition("</table>")[0]
    assert table.count("before that night") == 1 and "by day" not in table


def test_an_acknowledged_relapse_after_the_end_is_not_listed_as_ended(tmp_path):
    study = imported(tmp_path, {"P": ("", True, RELAPSE)})
    study.participant("P", ended=str(DAY_0 + timedelta(12)))
    study.reviews.acknowledge(1, "Called")
    assert "They are not listed as ended" in report_of(study, tmp_path, participant="P")


def test_a_visits_own_row_says_that_its_rate_is_a_floor(tmp_path):
    week = dict.fromkeys(range(11, 18), 0)
    study = imported(tmp_path, {"P": ("", True, {-1: 1} | week), "Q": ("", True, {-1: 9, 14: 5})})
    floor, plain = (row for row in study.table("visits") if row["visit_day"] == 14)
    assert floor["per_hour"] == 0.05 and "its rate is a floor" in floor["warning"]
    assert plain["warning"] is None


def test_a_crossovers_trend_says_that_it_is_of_no_one_treatment(tmp_path):
    study = imported(tmp_path, {"P": ("", True, RELAPSE)})
    rows = ["participant,treatment,start", f"P,Drug,{DAY_0}", f"P,Placebo,{DAY_0 + timedelta(20)}"]
    (tmp_path / "periods.csv").write_text("\n".join(rows))
    study.periods(tmp_path / "periods.csv")
    assert "nothing of any one treatment" in report_of(study, tmp_path)


def test_a_recording_between_visits_does_not_make_someone_a_dropout(tmp_path):
    people = arms({-1: 40, 7: 20, 27: 8})
    people["Late"] = ("Drug", True, {-1: 40, 7: 20, 19: 12, 27: 8})
    report = report_of(imported(tmp_path, people), tmp_path)
    assert report.count("on day 28, when") == 2 and "carried on from" not in report


def test_a_last_day_in_the_wrong_year_is_named_beside_the_silence(tmp_path):
    study = imported(tmp_path, {"P": ("", True, {-1: 40, 3: 20})})
    study.participant("P", ended=date.today() + timedelta(300))
    assert "which is still to come" in report_of(study, tmp_path)


@pytest.mark.parametrize("last", [25, 38, 50])
def test_a_worsening_that_eases_before_the_dose_stays_in_the_baseline(last, tmp_path):
    days = dict(enumerate([8, 9, 8, 8, 60, 49, last, *[30] * 20], -7))
    trend = imported(tmp_path, {"P": ("", True, days)}).trend("P")
    assert trend["baseline_per_hour"] > 15 and "already changing" in trend["remarks"]


def test_a_slow_rise_after_a_fall_gets_advice_and_is_among_the_doubted(tmp_path):
    rates = [40, 40, 40, 20, 10, 5, *[3] * 8, *(3 * 1.1**day for day in range(16))]
    noise = np.exp(np.random.default_rng(0).normal(0, 0.4, len(rates)))
    study = imported(tmp_path, {"P": ("", True, dict(enumerate(rates * noise, -3)))})
    assert study.trend("P")["status"] == "Fell, then rose"
    assert "Record again soon" in study.trend("P")["remarks"]
    report = report_of(imported(tmp_path, {"Q": ("", False, {-1: 40, 14: 40})}), tmp_path)
    assert "1 has an alert or a caution" in report
    with Server(tmp_path / "s.db") as server:
        listed = server.client(link=True).get("/?show=alerts").text
    assert ">P</a>" in listed and ">Q</a>" not in listed
    assert re.search(r"1 fell and then rose, with no alert\. <span[^>]*>\(P\)", report)
    assert re.search(r"1 has no treatment date, [^<]*<span[^>]*>\(Q\)", report)


@pytest.mark.parametrize(("before", "asks"), [(5, True), (0.25, False)])
def test_a_last_visit_with_no_cough_at_all_asks_about_the_device(before, asks, tmp_path):
    study = imported(tmp_path, {"P": ("", True, {-1: 27, 5: 8, 12: before, 13: before, 28: 0})})
    report = report_of(study, tmp_path)
    assert ("The latest 24.0 h have no cough at all" in report) == asks
    assert ("reason to doubt it" in report) == asks


def test_a_device_that_has_never_heard_a_cough_is_among_those_to_check(tmp_path):
    people = {"P": ("", True, dict.fromkeys(range(24, 30), 0)), "Q": ("", True, {-1: 9, 28: 5})}
    assert "1 device needs checking" in report_of(imported(tmp_path, people), tmp_path)


def test_a_visit_whose_window_is_open_says_that_it_can_change(tmp_path):
    study = imported(tmp_path, {"P": ("", True, {-1: 40, 14: 20, 29: 10})})
    rows = study.table("visits", visits="14,32")
    assert ["still open" in (row["warning"] or "") for row in rows] == [False, True]
    study.participant("P", ended=DAY_0 + timedelta(20))
    assert "still open" in study.table("visits", visits="14,32")[1]["warning"]


def test_an_alert_that_the_page_did_not_show_is_not_acknowledged_and_the_note_is_kept(tmp_path):
    study = imported(
        tmp_path, {"P": ("", False, {day: 5 if day < 20 else 40 for day in range(-3, 28)})}
    )
    with Server(tmp_path / "s.db") as server:
        client = server.client(link=True)
        seen = re.search('"seen" value="(.*?)"', client.get("/participants/1").text)[1]
        study.participant("P", treatment_start=DAY_0)
        form = {"seen": seen, "note": "<b>Called"}
        page = client.post(
            "/participants/1/acknowledge", data=form, headers={"accept": "text/html"}
        )
    assert page.status_code == 409 and "<q>&lt;b&gt;Called</q>" in page.text
    assert notes_of(study) == [[], []]


def test_a_first_dose_in_the_wrong_year_asks_for_attention(tmp_path):
    people = {"P": ("", True, dict.fromkeys(range(-3, 28), 20)), "Q": ("", True, {-1: 40, 28: 5})}
    study = imported(tmp_path, people)
    study.participant("P", treatment_start=DAY_0 + timedelta(365))
    assert "1 of 2 participants needs attention" in report_of(study, tmp_path)


def test_the_note_on_one_alert_stays_in_the_list_when_another_comes(tmp_path):
    level = dict.fromkeys(range(-3, 22), 20)
    imported(tmp_path, {"P": ("", True, level)}).reviews.acknowledge(1, "Sputum sent")
    later = level | dict.fromkeys(range(22, 29), 120)
    report = report_of(
        imported(tmp_path, {"P": ("", True, later), "Q": ("", False, level)}), tmp_path
    )
    assert "Their other alert was acknowledged" in report and "<q>Sputum sent</q>" in report
    assert "1 of 2 participants needs attention" in report


def test_an_hour_of_a_daily_total_says_why_it_is_empty(tmp_path):
    hours = imported(tmp_path, {"P": ("", False, {0: 5, 2: 5})}).table("hourly")
    assert [bool(hour["warning"]) for hour in hours[::24]] == [True, False, True]


def test_a_relapse_that_goes_further_keeps_its_low_point(tmp_path):
    rates = [40] * 3 + [2] * 10 + [14] * 10 + [70] * 8
    trend = imported(tmp_path, {"P": ("", True, dict(enumerate(rates, -3)))}).trend("P")
    assert "a further one" in trend["remarks"]
    assert re.search(r"Before the first rise it had fallen to about [12]\.", trend["remarks"])


def test_two_notes_that_are_too_long_together_are_refused_as_that(tmp_path):
    study = imported(tmp_path, {"P": ("", True, RELAPSE)})
    study.diaries.write(1, DAY_0, {"note": "a" * 400}, shown={})
    with pytest.raises(TussisError, match="already has a note, and together"):
        study.diaries.write(1, DAY_0, {"note": "b" * 120}, shown={})
    assert study.table("diary")[0]["note"] == "a" * 400

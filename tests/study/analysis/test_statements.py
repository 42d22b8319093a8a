"""What is said of a person and of a trial, from imported counts."""

import html
import re
import tempfile
from datetime import date, datetime, time, timedelta
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.server import Server
from tests.support import column, put, tool, tussis
from tussis import Study, TussisError
from tussis.study.report.cohort import CohortRow
from tussis.study.report.figures import amount, percent
from tussis.study.report.nights import night_facts
from tussis.study.report.pages import participant_facts
from tussis.study.storage.database import Database
from tussis.study.storage.verdicts import give_verdict

DAY_0 = date.today() - timedelta(20)


def imported(folder, people, hours=24, zero=DAY_0):
    """`people` gives each code its group, and coughs an hour by day."""
    rows = [
        f"{code},{zero + timedelta(day)},{3600 * hours},{round(rate * hours)},{group},{zero}\n"
        for code, (group, rates) in people.items()
        for day, rate in rates.items()
    ]
    header = "participant,date,monitored_seconds,coughs,group,treatment_start\n"
    (folder / "counts.csv").write_text(header + "".join(rows))
    study = Study(folder / "s.db")
    study.import_counts(folder / "counts.csv", timezone="UTC")
    return study


def trial(days, kept):
    """Six in each arm. `kept` gives the drug's share of baseline, by day."""
    return {
        f"{arm}{n}": (arm, {d: (20 + 9 * n) * share(d) * (1 + n % 3 * d / 500) for d in days})
        for arm, share in (("Drug", kept), ("Placebo", lambda day: 1))
        for n in range(6)
    }


def page_of(study, folder, **options):
    study.report(folder / "r.html", **options)
    return (folder / "r.html").read_text("utf-8")


@pytest.mark.parametrize("days", [(-21, 1, 14), (-1, 0, 14)])
def test_a_treated_day_is_no_baseline(tmp_path, days):
    study = imported(tmp_path, trial(days, lambda day: 1 if day < 0 else 0.5))
    assert study.table("comparison")[-1]["ratio"] == pytest.approx(0.5, abs=0.01)


def test_with_nothing_before_treatment_there_is_no_comparison(tmp_path):
    study = imported(tmp_path, trial((2, 14), lambda day: 0.5))
    with pytest.warns(UserWarning, match="too few people have a baseline from before"):
        assert study.table("comparison") == []
    assert {row["status"] for row in study.table("visits") if row["visit_day"] == 14} == {
        "late baseline"
    }


def test_the_time_of_the_first_dose_cuts_its_day(tmp_path):
    path, start = tmp_path / "s.db", datetime.combine(DAY_0, time(6))
    onsets = [*range(0, 4 * 3600, 90), *range(4 * 3600, 8 * 3600, 360)]
    put(path, "P1", start.isoformat(), 8, onsets, treatment_start=f"{DAY_0} 10:00")
    put(path, "P1", (start + timedelta(14)).isoformat(), 8, range(0, 8 * 3600, 360))
    trend = Study(path).trend("P1")
    assert (trend["baseline"], trend["baseline_per_hour"]) == ("before treatment", 40)
    assert f"at baseline ({DAY_0.day} {DAY_0:%b %Y})" in trend["conclusion"]
    rows = column(path, "sessions", "date", "study_day", "coughs_per_hour")
    assert rows[:2] == [(str(DAY_0), -1, 40), (str(DAY_0), 0, 10)]


def test_an_endpoint_that_the_counts_lack_is_named(tmp_path):
    study = imported(tmp_path, {"P": ("", {-1: 30, 14: 10})})
    assert (
        "no recording has a count of bouts" in study.trend("P", endpoint="bouts")["not_enough_data"]
    )


def test_visits_show_who_is_missing_and_count_responders_there(tmp_path):
    people = trial((-1, 7, 14), lambda day: {-1: 1, 7: 0.6, 14: 0.25}[day])
    del people["Drug0"][1][14]
    study = imported(tmp_path, people)
    rows = study.table("visits", participant="Drug0")
    assert list(rows[0])[:5] == [
        "participant",
        "group",
        "visit_day",
        "per_hour",
        "baseline_per_hour",
    ]
    assert [row["status"] for row in rows] == ["attended", "missed", "not yet due", "not yet due"]
    assert [rows[0][f"responder_{n}"] for n in (30, 50, 70)] == [True, False, False]
    assert rows[1]["per_hour"] is None and rows[1]["baseline_per_hour"] == pytest.approx(20, 0.01)
    cells = re.search(
        r'Day 14 <span class="soft line">Drug</span></th>(.*)', page_of(study, tmp_path)
    )
    assert re.findall(r">(\d+)<", cells[1]) == ["5", "1", "5", "5", "5"]


def test_a_crossover_compares_treatments_and_its_periods_can_be_taken_out(tmp_path):
    zero, people, rows = date.today() - timedelta(50), {}, ["participant,treatment,start"]
    for n in range(8):
        order, level = ("Drug", "Placebo")[:: 1 if n % 3 else -1], 20 + 5 * n
        first, second = (0.5 + n / 500 if name == "Drug" else 1 for name in order)
        rates = {-1: level, 14: level * first, 27: level * 0.8, 42: level * 0.7 * second}
        people[f"P{n}"] = f"{order[0]} first", rates
        rows += [f"P{n},{name},{zero + timedelta(28 * at)}" for at, name in enumerate(order)]
    study = imported(tmp_path, people, zero=zero)
    (table := tmp_path / "periods.csv").write_text("\n".join(rows).replace("P5,Drug", "P5,drug."))
    tussis("study", "periods", tmp_path / "s.db", table)
    (row,) = study.table("comparison")
    assert (row["group"], row["control"], row["participants"]) == ("Drug", "Placebo", 8)
    assert row["ratio"] == pytest.approx(0.5, abs=0.02)
    table.write_text("\n".join(rows).replace("Drug", "Other"))
    with pytest.raises(TussisError, match="--replace"):
        study.periods(table)
    study.remove(table)
    assert study.table("comparison")[0]["model"] != "crossover"


def test_totals_of_part_of_a_day_count_for_less_unless_the_protocol_says_otherwise(tmp_path):
    study = imported(tmp_path, {"P": ("", {d: 30 if d < 0 else 3 for d in range(-3, 15)})}, hours=8)
    plain, alike = study.trend("P"), study.trend("P", partial_days=True)
    assert [row["change_percent"] for row in (plain, alike)] == pytest.approx([-90, -90], abs=2)
    assert plain["change_high"] > alike["change_high"] + 5
    assert "hours are unknown" in plain["conclusion"] and "unknown" not in alike["conclusion"]


def test_a_cohorts_headline_agrees_with_its_table(tmp_path):
    fell = {d: 40 if d < 0 else 10 for d in range(-3, 12)}
    higher = {d: 20 if d < 0 else 31 for d in range(-3, 12)}
    people = {"A": ("", fell), "B": ("", fell), "C": ("", higher)}
    page = page_of(imported(tmp_path, people, zero=date.today() - timedelta(90)), tmp_path)
    assert 'Fallen</span></th><td class="number">2<' in page
    assert (
        "in 2 of the 3 whose estimate goes up to their last data, and is not down at all in 1."
        in page
    )
    assert page.count("As of their last data: Fallen.") == 2 and "3 have had no data" in page


def test_a_change_of_protocol_says_what_the_alerts_were(tmp_path):
    study = imported(tmp_path, {"P": ("", dict.fromkeys(range(-3, 20), 30))})
    (before,) = study.table("alerts")
    study.protocol(expected_by=18)
    (after,) = study.table("alerts")
    raised = date.fromisoformat(before["raised"])
    assert before["revised"] is None and after["raised"] > before["raised"]
    assert f"up to that day: Not falling, {raised.day} {raised:%b %Y}." in after["revised"]
    assert after["revised"] in page_of(study, tmp_path)


def test_corrected_figures_are_labelled_and_nothing_denies_it(tmp_path):
    path = tmp_path / "s.db"
    for day in range(5):
        start = f"{DAY_0 + timedelta(day)}T09:00"
        key = put(path, "P1", start, 4, range(0, 4 * 3600, 30))
    with Database(path) as database, database.writing() as connection:
        for n in range(20):
            give_verdict(connection, f"{key}-{n}", "a", "rejected" if n < 7 else "cough", True)
    page = page_of(Study(path), tmp_path)
    assert "From about 78 coughs" in page and "Corrected by reviews" in page
    assert '>120</td><td class="number">78<' in page and "false alarms are in them" not in page


def test_a_diary_gives_rates_awake_and_asleep_and_never_overwrites_in_silence(study, tmp_path):
    onsets = [*range(0, 11 * 3600 + 1800, 120), *range(11 * 3600 + 1800, 19 * 3600, 900)]
    for day in (1, 2):
        put(study, "P1", f"2026-03-0{day}T12:00", 19, onsets)
    header = "Paciente;Fecha;went_to_bed;got_up;severity;note\n"
    rows = "P1;2026-03-01;11:30 pm;7:00;62,5;=New inhaler\nP1;2026-03-02;23:30;07:00;;\n"
    (table := tmp_path / "diary.csv").write_text(header + rows + "P9;2026-03-01;;;1;\n")
    assert "no participant P9" in tussis("study", "diary", study, table, status=1).err
    rates = column(study, "daily", "awake_coughs_per_hour", "asleep_coughs_per_hour")
    assert rates == [(30, 4), (30, 4), (None, 4)]
    trend = Study(study).trend("P1", endpoint="asleep")
    assert (trend["endpoint"], trend["baseline_per_hour"]) == ("asleep_coughs", 4)
    assert "=New inhaler</li>" in page_of(Study(study), tmp_path)
    (later := tmp_path / "later.csv").write_text("participant,date,severity\nP1,2026-03-01,10\n")
    with pytest.raises(TussisError, match=r"severity from 62\.5 to 10"):
        Study(study).diary(later)
    Study(study).diary(later, replace=True)
    assert column(study, "diary", "went_to_bed", "severity")[0] == ("23:30", 10)
    Study(study).remove(later)
    assert column(study, "diary", "severity") == [62.5, None]


def test_the_diary_in_the_browser_and_a_report_of_two_pages(chromium, tmp_path):
    zero = date.today() - timedelta(70)
    for day in range(-3, 70):
        start = f"{zero + timedelta(day)}T22:00"
        put(tmp_path / "s.db", "P1", start, 8, range(0, 8 * 3600, 900), treatment_start=zero)
    with Server(tmp_path / "s.db") as server:
        client, day = server.client(link=True), zero + timedelta(5)
        client.post("/participants/1/diary", data={"date": day, "note": "<b>Sputum", "severity": 9})
        client.post("/participants/1/diary", data={"date": day, "note": "", "got_up": "06:30"})
        assert client.post("/participants/1/diary", data={"date": day, "severity": 101}).is_error
        client.post("/participants/1/diary", data={"date": day, "note": "New drug"})
        assert "&lt;b&gt;Sputum / New drug" in client.get("/participants/1").text
    assert column(tmp_path / "s.db", "diary", "got_up", "severity") == [("06:30", 9)]
    facts = participant_facts(Study(tmp_path / "s.db").results.summary(1))
    assert {row.coughs for row in facts["heat"].rows} == {32}
    for language in ("en", "es"):
        page = chromium.new_page()
        page.set_content(page_of(Study(tmp_path / "s.db"), tmp_path, language=language))
        page.pdf(path=tmp_path / "r.pdf")
        assert re.search(rb"Pages: +[12]\n", tool("pdfinfo", tmp_path / "r.pdf"))


@settings(max_examples=25)
@given(
    rates=st.dictionaries(st.integers(-6, 19), st.floats(0, 80), min_size=2),
    false_alarms=st.sampled_from([0, 1.5]),
)
def test_every_figure_is_the_same_in_the_page_the_report_and_the_export(rates, false_alarms):
    with tempfile.TemporaryDirectory() as name:
        study = imported(folder := Path(name), {"P": ("", rates)})
        study.protocol(false_alarms=false_alarms)
        exported, summary = study.trend("P"), study.results.summary(1)
        report, facts, line = (
            page_of(study, folder),
            participant_facts(summary),
            CohortRow.of(summary),
        )
        sessions = study.table("sessions")
    words = facts["conclusion"]
    assert exported["conclusion"] == f"{words.headline}. {words.detail}"
    assert words.detail in html.unescape(report) and exported["status"] == words.status
    assert [listed.coughs for listed in facts["latest"]] == [own["coughs"] for own in sessions][
        -14:
    ]
    assert f'id="coughs">{sum(own["coughs"] for own in sessions):,}<' in report
    if exported["change_percent"] is None:
        assert line.rate is line.ratio is None and "From about" not in report
        return
    assert line.rate == pytest.approx(exported["recent_per_hour"], abs=1e-3)
    ratio = line.rate / summary.trend.baseline.rate
    assert 100 * (ratio - 1) == pytest.approx(exported["change_percent"], abs=0.06)
    assert f"to about {amount(line.rate)} (" in report and f"is {percent(ratio)};" in report
    assert f"is {percent(ratio)};" in night_facts(summary, None)["weeks"]

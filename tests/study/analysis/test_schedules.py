"""Ordinary schedules, from what is stored to what is said."""

import json
import re
from datetime import date, datetime, time, timedelta

import numpy as np
import pytest

from tests.server import Server
from tests.support import column, put, tussis
from tussis import Study, TussisError
from tussis.study.storage.database import Database
from tussis.study.storage.verdicts import give_verdict

#: So that the last of sixty days is recent.
DAY_0 = date.today() - timedelta(62)
RECENT = date.today() - timedelta(30)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "s.db"


def record(path, day, start, hours, rate, code="P1", zero=RECENT, **details):
    """`rate` is coughs an hour, or gives them for an hour of the clock."""
    rates = [rate((start + h) % 24) if callable(rate) else rate for h in range(int(np.ceil(hours)))]
    edges = np.append(0, np.cumsum(rates))
    onsets = 3600 * np.interp(np.arange(0.5, edges[-1]), edges, np.arange(len(edges)))
    moment = datetime.combine(zero + timedelta(day), time(start)).isoformat()
    details = {"treatment_start": zero} | details
    return put(path, code, moment, hours, onsets[onsets < 3600 * hours], **details)


def by_day(clock):
    return 30 if 7 <= clock < 22 else 4


def test_two_like_visits_across_midnight_are_no_change(path):
    for day in (0, 21):
        record(path, day, 9, 24, by_day)
    trend = Study(path).trend("P1")
    assert trend["change_percent"] == pytest.approx(0, abs=0.5) and not trend["responder"]
    assert column(path, "sessions", "study_day", "monitored_seconds") == [(0, 86400), (21, 86400)]


def test_days_cannot_be_compared_with_nights(path):
    for day in (-2, -1, 1):
        record(path, day, *((8, 12) if day <= 0 else (22, 8)), by_day)
    trend = Study(path).trend("P1", silent_after=99)
    assert trend["conclusion"].startswith("These hours cannot be compared")
    assert (trend["change_percent"], trend["alert"]) == (None, None)
    record(path, 2, 22, 8, by_day)
    trend = Study(path).trend("P1")
    assert trend["change_percent"] == pytest.approx(0, abs=3) and trend["baseline"] == "late"
    assert column(path, "sessions", "left_out_as") == ["different hours"] * 2 + [None] * 2


def test_a_last_session_at_other_hours_gives_its_own_plain_count(path):
    record(path, -1, 0, 24, by_day)
    record(path, 5, 22, 8, by_day)
    night = RECENT + timedelta(5)
    remarks = Study(path).trend("P1")["remarks"]
    assert f"{night.day} {night:%b %Y} is scaled" in remarks and "count is 4.0 an hour" in remarks


def test_a_nap_joins_no_night_and_does_not_displace_it(path):
    for day, start, hours in ((0, 22, 3), (1, 5, 2), (1, 14, 1), (1, 22, 8), (2, 14, 1)):
        record(path, day, start, hours, 10 if start != 14 else 50)
    assert column(path, "sessions", "study_day", "coughs") == [(0, 50), (1, 50), (1, 80), (2, 50)]
    with Server(path) as server:
        client, night = server.client(link=True), RECENT + timedelta(1)
        assert "80 coughs on the night of" in client.get("/participants/1/nights").text
        assert f'href="?day={night}&amp;aside=true"' in client.get("/participants/1/nights").text
        nap = client.get(f"/participants/1/nights?day={night}&aside=true").text
        assert f"50 coughs on {night:%A}" in nap


@pytest.mark.parametrize("seconds", [40, 180])
def test_a_few_minutes_have_no_rate_on_the_screen_or_on_paper(path, seconds):
    put(path, "P1", f"{RECENT}T22:00", seconds / 3600, range(0, seconds, 36))
    with Server(path) as server:
        client = server.client(link=True)
        for page in ("/participants/1", "/report?participant=1"):
            numbers = re.findall(r'<td class="number"[^>]*>(.*?)<', client.get(page).text)
            count = str(len(range(0, seconds, 36)))
            assert numbers[:5] == [
                f"{seconds / 3600:.2f}",
                count,
                "\N{EN DASH}",
                count,
                "\N{EN DASH}",
            ]


def test_a_late_start_takes_its_first_days_as_the_baseline_and_says_so(path):
    for day in range(3, 24):
        record(path, day, 9, 8, 10 * 1.1 ** (day - 3))
    trend = Study(path).trend("P1")
    assert (trend["alert"], trend["baseline_late_by"]) == ("rising", 3)
    assert "the baseline begins on day 3" in trend["conclusion"]


@pytest.mark.parametrize("hours", [8, 24])
def test_an_alert_stands_through_a_short_recording(hours, path):
    for day in (0, 7, 14, 21):
        record(path, day, 9, hours, 30)
    before = Study(path).trend("P1")
    record(path, 28, 9, 1 / 3, 3)
    after = Study(path).trend("P1")
    assert before["alert"] == after["alert"] == "not falling"
    assert before["alert_since"] == after["alert_since"] <= str(RECENT + timedelta(21))
    assert column(path, "alerts", "state", "raised") == [("standing", after["alert_since"])]


def test_four_silent_months_come_near_the_top(path):
    long_ago = date.today() - timedelta(140)
    for code, zero, rate in (("A", RECENT, 5), ("B", long_ago, 5), ("C", RECENT, 40)):
        for day in (-1, 0, 14, 15, 16, 17):
            record(path, day, 0, 24, rate if day > 0 else 40, code, zero)
    with Server(path) as server:
        page = server.client(link=True).get("/")
        while "Working out" in page.text:
            page = server.client(link=True).get("/")
    last = long_ago + timedelta(17)
    said = ("Not falling", f"{last.day} {last:%b %Y}", "Fallen")
    assert sorted(said, key=page.text.rindex) == list(said)
    assert page.text.count('silent">Stopped sending') == 1


def test_halving_and_then_staying_level_is_no_alert(path):
    for day in range(45):
        record(
            path, day, 22, 8, 30 * 0.5 ** (min(day, 14) / 14) * (0.75, 1, 1.3)[day % 3], zero=DAY_0
        )
    assert column(path, "alerts", "alert") == []


def test_a_rise_among_false_alarms_is_too_few_to_tell(path):
    for day in range(48):
        record(path, day, 0, 24, max(0.2, 20 * 0.7**day) if day < 42 else 1, zero=DAY_0)
    trend = Study(path).trend("P1")
    assert trend["alert"] is None and "too few to tell from false alarms" in trend["conclusion"]


def test_a_sample_speaks_for_nearby_days(path):
    key, *_ = (record(path, day, 9, 8, 20 if day < 9 else 1, zero=DAY_0) for day in (0, 5, 60))
    with Database(path) as database, database.writing() as connection:
        for n in range(40):
            give_verdict(connection, f"{key}-{n}", "a", "cough" if n % 4 else "rejected", True)
    corrected = dict(column(path, "daily", "study_day", "corrected_per_hour"))
    assert (corrected[5], corrected[60]) == (15, None)


@pytest.mark.parametrize(
    ("change", "part"),
    [({"threshold": 0.7}, "threshold"), ({"model": "new"}, "model"), ({"device": "b"}, "device")],
)
def test_a_change_of_measuring_is_in_every_page_and_export(change, part, path, tmp_path):
    record(path, 0, 9, 8, 20, device="a")
    assert column(path, "trends", "warning") == [None]
    record(path, 14, 9, 8, 12, **{"device": "a"} | change)
    warning = f"The {part} changed on {RECENT + timedelta(14)}."
    for table in ("events", "hourly", "daily", "sessions", "trends", "recordings"):
        assert all(warning in text for text in column(path, table, "warning"))
    if part == "threshold":
        with Server(path) as server:
            client = server.client(link=True)
            pages = ("/participants/1", f"/participants/1/events?day={RECENT}", "/")
            for page in (*pages, "/download/report.html", "/download/fhir.json"):
                assert warning in client.get(page).text


def test_five_nights_are_five_nights(path, tmp_path):
    nights = {0: 92, 1: 53, 2: 65, 3: 26, 4: 30}
    for day, coughs in nights.items():  # one of them begins after midnight
        record(
            path, *((day + 1, 1) if day == 2 else (day, 22)), 8, coughs / 8, treatment_start=None
        )
    assert column(path, "sessions", "study_day", "coughs") == list(nights.items())
    assert len(column(path, "daily", "coughs")) == 6
    Study(path).report(tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text("utf-8")
    assert "<h2>5 nights</h2>" in page and page.count("<circle") == 5


def test_the_protocol_is_kept_and_reaches_the_web_app(study):
    for day in range(18):
        record(study, day, 9, 8 if day % 2 else 5, 30)
    assert column(study, "trends", "alert") == ["not falling"]
    tussis("study", "protocol", study, "--expected-fall", "none", "--least-hours", 6)
    assert column(study, "trends", "alert") == [None]
    assert sum(column(study, "sessions", "in_trend")) == 9
    assert Study(study).trend("P1", expected_fall=50)["alert"] == "not falling"
    with pytest.raises(TussisError, match="from 1 to 99"):
        Study(study).protocol(expected_fall=150)
    with Server(study) as server:
        client = server.client(link=True)
        assert "has not fallen" not in client.get("/participants/1").text
        assert client.post("/protocol", data={"visits": "soon"}).status_code == 400
        assert client.post("/protocol", data={"endpoint": "bouts", "seen": ""}).status_code == 409
        assert client.post("/protocol", data={"endpoint": "bouts"}).status_code == 303
        assert "endpoint from coughs to bouts" in client.get("/activity").text
    settings = json.loads(tussis("study", "export", study, "--format", "json").out)["settings"]
    assert (settings["endpoint"], settings["least_hours"]) == ("bouts", 6)


def test_groups_are_compared_at_each_visit(path, tmp_path):
    for n, rate in enumerate((10, 20, 40, 12, 24, 36)):
        group, kept = ("Drug", 0.5) if n < 3 else ("Placebo", 1)
        for day, share in ((0, 1), (15, kept * (0.95, 1.05, 1)[n % 3])):
            record(path, day, 9, 24, rate * share, f"P{n}", group=group)
    Study(path).protocol(visits="14+-2, 28")
    assert Study(path).table("comparison", control="Drug")[0]["group"] == "Placebo"
    (row,) = Study(path).table("comparison")
    assert (row["visit_day"], row["group"], row["participants"]) == (14, "Drug", 3)
    assert row["ratio_low"] < row["ratio"] == pytest.approx(0.5, abs=0.02) and row["ratio_high"] < 1
    Study(path).report(tmp_path / "a.html")
    assert f"{row['ratio']:.2f} ({row['ratio_low']:.2f} to" in (tmp_path / "a.html").read_text(
        "utf-8"
    )

"""Whatever makes one figure differ from another leaves a trace where it is shown."""

import csv
import html
import re
from datetime import date, timedelta

import pytest

import tussis
from tests import support
from tests.server import Server
from tests.study.counting.test_one_count import ANN, added
from tests.study.counting.test_second_thoughts import imported, two_voices
from tests.study.verifying.test_verified import FIRST, TRUTH, desk_for
from tests.support import column, put
from tussis.basics.language import speaking
from tussis.detection.verifying.desk import Desk
from tussis.detection.verifying.opening import originals
from tussis.study.report import cohort
from tussis.study.report.overview import CohortRows
from tussis.study.review.batches import Reviewer
from tussis.study.storage.database import Database

BO = Reviewer("bo", False, False)


@pytest.fixture
def study(tmp_path):
    return tmp_path / "s.db"


def verdicts(study, reviewer, *rows, status=0):
    (path := study.with_name("verdicts.csv")).write_text("\n".join(["event,verdict", *rows]))
    return support.tussis("study", "verdicts", study, path, "--reviewer", reviewer, status=status)


def test_a_row_of_the_heat_map_leads_to_the_same_coughs(study):
    put(study, "José", "2026-03-01T09:00", 1, [5])
    key = put(study, "José", "2026-03-01T23:00", 2, [5, 9, 4000, 4100, 4200])
    for reviewer, verdict in ((ANN, "cough"), (BO, "rejected")):
        tussis.Study(study).reviews.give(f"{key}-0", reviewer, verdict, False, False)
    with Server(study) as server:
        client = server.client(link=True)
        page = client.get("/participants/1").text
        rows = re.findall(r'scope="row"><a href="([^"]+)".*?"total">(\d+)<', page, re.DOTALL)
        assert [total for _, total in rows] == ["1", "5"]
        for link, total in rows:
            listed = client.get(html.unescape(link)).text
            assert f'id="coughs">{total} cough' in listed and f"{total} event" in listed
        assert listed.count("<strong>disputed<") == 1
        query = html.unescape(link).partition("?")[2]
        assert len(client.get(f"/participants/1/candidates?{query}").json()["events"]) == 4
        download = html.unescape(re.findall(r'href="(/download/daily.csv[^"]*)"', page)[0])
        plain = client.get("/download/daily.csv").content
        assert client.get(download).content == b"\xef\xbb\xbf" + plain


def test_kept_lines_have_the_figures_of_the_readers_region(study):
    days = [date(2026, 3, 1) + timedelta(n) for n in range(9)]
    rows = [f"P1,{day},86400,84" for day in days]
    path = study.with_name("c.csv")
    path.write_text("\n".join(["participant,date,monitored_seconds,coughs", *rows]))
    tussis.Study(study).import_counts(path, timezone="UTC")
    with Database(study) as database:
        for region, rate in (("es-PE", "3.5 "), ("es", "3,5 "), ("es-MX", "3.5 ")):
            with speaking(region):
                (row,), stale = CohortRows(database).current(patience=None)
            assert rate in row.conclusion.detail and not stale
        with speaking("es-GT"), database.reading() as connection:
            assert cohort.from_json(*cohort.kept(connection)[0]) == (None, False)
        tussis.Study(study).participant("P1", group="A")
        assert list(cohort.refresh(database))
        with speaking("es-PE"):
            assert not list(cohort.refresh(database))


def test_an_export_names_the_settings_that_outrank_the_protocol(study):
    put(study, "P1", "2026-03-01T10:00", 1, [5, 9])
    tussis.Study(study).protocol(false_alarms=1)
    assert column(study, "trends", "warning", "false_alarms") == [(None, 1)]
    said = "Exported with bout-gap 9, unlike the protocol."
    (day,) = tussis.Study(study).table("daily", bout_gap=9, false_alarms=1)
    assert (day["bouts"], day["warning"]) == (1, said)
    (entry,) = tussis.Study(study).fhir(bout_gap=9)["entry"]
    assert entry["resource"]["note"] == [{"text": said}]
    assert "Made with bout-gap 9" in tussis.Study(study).results.report("P1", bout_gap=9)[0]


def test_a_dispute_from_a_file_is_said_and_so_is_locking_it(study):
    key = put(study, "P1", "2026-03-01T10:00", 1, [5, 9])
    assert not verdicts(study, "ann", f"{key}-0,rejected").err
    assert "differ on 1 of these events" in verdicts(study, "bo", f"{key}-0,cough").err
    for recording in (key, None):
        with pytest.warns(UserWarning, match="its reviewers differ"):
            tussis.Study(study).lock(recording, dry_run=True)


def test_verdicts_that_would_alter_a_lock_on_another_recording_cost_no_others(study):
    first = put(study, "P1", "2026-03-01T10:00", 1, [3599.5])
    locked = put(study, "P1", "2026-03-01T10:30", 1, [1800.2])
    other = put(study, "P1", "2026-03-02T10:00", 1, [5])
    tussis.Study(study).lock(locked)
    done = verdicts(study, "ann", f"{first}-0,rejected", f"{other}-0,rejected", status=1)
    assert "Recorded 1 verdict." in done.out and "would change a locked count" in done.err
    assert column(study, "daily", "coughs") == [2, 0]
    with Server(study) as server:
        assert server.client(link=True).get("/participants/1/candidates").json()["locked"] == 1


def test_the_plan_of_an_import_says_that_the_real_one_would_fail(study):
    path, header = study.with_name("c.csv"), "participant,date,monitored_seconds,coughs"
    for coughs, options in ((9, ()), (3, ("--dry-run",))):
        path.write_text(f"{header}\nP1,2026-03-01,86400,{coughs}")
        done = support.tussis("study", "import", study, path, "--timezone", "UTC", *options)
        assert ("the command would fail" in done.out) == bool(options)


def test_someone_who_has_ended_keeps_their_last_status_if_they_had_any_data(study):
    put(study, "P1", "2026-03-01T10:00", 1, [5], ended="2026-03-02")
    tussis.Study(study).participant("P2", timezone="UTC", ended="2026-03-02")
    assert column(study, "trends", "status", "last_status") == [
        ("Ended", "Not enough data"),
        ("Ended", None),
    ]
    assert "their last data" not in tussis.Study(study).results.report("P2")[1]


def test_an_export_replaces_no_imported_table_and_is_no_workbook(study):
    rows = "participant,date,monitored_seconds,coughs\nP1,2026-03-01,86400,9"
    (path := study.with_name("c.csv")).write_text(rows)
    tussis.Study(study).import_counts(path, timezone="UTC")
    for name, cause in (("c.csv", "was imported"), ("c.xlsx", "no workbook")):
        done = support.tussis("study", "export", study, "-o", study.with_name(name), status=2)
        assert cause in done.err
    assert path.read_text() == rows
    for _ in range(2):
        support.tussis("study", "export", study, "-o", study.with_name("daily.csv"))


def filled_in(study, name, given):
    """An events export as it is now, with verdicts typed into some of its rows."""
    rows = tussis.Study(study).table("events")
    with (path := study.with_name(name)).open("w", newline="") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(
            row | {"verdict": given.get(at, row["verdict"])} for at, row in enumerate(rows)
        )
    return path


@pytest.mark.filterwarnings("ignore:.*exported")
def test_a_filled_in_export_is_held_against_what_it_came_with(study):
    key, reviews = put(study, "P1", "2026-03-01T10:00", 1, [5, 9]), tussis.Study(study).reviews
    blank = filled_in(study, "blank.csv", {0: "rejected"})
    for reviewer in ("ann", "bo"):
        reviews.import_verdicts(blank, reviewer)
    assert column(study, "labels", "label", "second_reviewer") == [("rejected", "bo")]

    monday = filled_in(study, "monday.csv", {1: "sneeze"})
    assert "replaces a different one" in verdicts(study, "ann", f"{key}-0,cough").err
    assert reviews.import_verdicts(monday, "ann")[0] == "Recorded 1 verdict."
    assert column(study, "labels", "label") == ["cough", "sneeze"]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_listener_is_told_what_their_count_will_and_will_not_replace(study):
    path = added(study, two_voices(), channel=2)
    with tussis.Study(study).verifying.store() as store:
        desk = Desk(originals([(path.name, path)], store, channel=1), store)
        (caution,) = desk.cautions()
        assert "You will hear channel 1" in caution
        verdicts(study, "ann", f"{column(study, 'events', 'event')[0]},rejected")
        imported(study, "hour", "2026-03-01T21:00Z,3600,5")
        of_import, of_verdicts, _ = desk.cautions()
        assert "an import counts" in of_import and "reviewers' verdicts" in of_verdicts
        support.listen(desk, FIRST, [2])
        assert not desk.outcome(FIRST).standing.has_counted_time
        desk.close()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_the_log_has_what_verifying_does_to_an_overlapping_recording(study, demo):
    put(study, "P1", "2026-03-01T20:30", 1, [1805, 1810], zone="UTC")
    with desk_for(study, added(study, demo)) as desk:
        support.listen(desk, FIRST, TRUTH)
    assert tussis.Study(study).access.activity()[0].detail() == (
        "coughs from none to 12; coughs in their other recordings from 2 to 0"
    )

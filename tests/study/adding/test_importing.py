import re
import tracemalloc
from datetime import date, time, timedelta

import openpyxl
import pytest

from tests.support import column, put, tussis, write
from tussis import Study, TussisError
from tussis.basics.formats.counts import read_counts
from tussis.hearing.synthetic import recording

HEADER = "participant,hour,monitored_seconds,coughs"
DAILY = "participant,date,monitored_seconds,coughs"
COLUMNS = ("monitored_seconds", "coughs", "bouts", "sneezes", "imported_seconds")


def table(tmp_path, *rows, header=HEADER):
    (tmp_path / "c.csv").write_text("\n".join([header, *rows]), "utf-8")
    return tmp_path / "c.csv"


def test_imported_time_is_marked_stored_once_and_yields_to_recordings(study, tmp_path):
    put(study, "P1", "2026-03-01T21:00", 1, [1, 2])
    path = table(tmp_path, "P1,2026-03-02T02:00Z,3600,9", "P1,2026-03-01T22:00-05:00,1800,4")
    assert "2 new rows" in tussis("study", "import", study, path).out
    assert (
        "0 new rows of 1 participant, 2 already there" in tussis("study", "import", study, path).out
    )
    assert column(study, "hourly", *COLUMNS) == [(3600, 2, 1, 0, 0), (1800, 4, None, None, 1800)]
    Study(study).import_counts(table(tmp_path, "P1,2026-03-01T22:00-05:00,3600,7"))
    assert column(study, "daily", *COLUMNS) == [(7200, 9, None, None, 3600)]
    assert "monitor changed" in column(study, "trends", "warning")[0]
    tussis("study", "erase", study, "P1", "--yes")


def test_a_table_from_r(tmp_path):
    rows = ("NA,2026-03-01T21:00Z,3600,9,NA,NA", "NA,2026-03-01T22:00Z,0,NA,NA,NA")
    path = table(tmp_path, *rows, header=HEADER + ",bouts,treatment_start")
    Study(tmp_path / "s.db").import_counts(path, timezone="UTC")
    assert column(tmp_path / "s.db", "daily", "participant", "coughs", "bouts") == [("NA", 9, None)]


@pytest.mark.filterwarnings("ignore:new participants get")
@pytest.mark.parametrize("name", ["hourly", "daily"])
def test_an_export_imports_to_the_same_counts_and_trend(name, tmp_path):
    source, copy = tmp_path / "a.db", tmp_path / "b.db"
    for day, coughs in ((1, 400), (2, 380), (20, 100)):
        put(source, "=Peña", f"2026-03-{day:02}T00:00", 24, range(0, 200 * coughs, 200))
    tussis("study", "export", source, "--table", name, "-o", tmp_path / "c.csv")
    Study(copy).import_counts(tmp_path / "c.csv")
    names = ("participant", "date", "monitored_seconds", "coughs", "bouts", "cough_seconds")
    assert column(copy, "daily", *names) == column(source, "daily", *names)
    changes = [column(own, "trends", "change_percent")[0] for own in (source, copy)]
    assert changes[1] == pytest.approx(changes[0], abs=1)
    Study(copy).report(tmp_path / "a.html")
    assert "another monitor" in (tmp_path / "a.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("P1,2026-03-01T23:00Z,7200,1", "'7200' does not fit in an hour"),
        ("P1,2026-03-01T23:00Z,3600,1.5", "coughs: '1.5' is not a count"),
        ("P1,2026-03-01T23:00Z,3600,-1", "coughs: '-1' is negative"),
        ("P1,2026-03-01T23:00Z,3.600,1", "decimal or thousands"),
        ("P1,2026-03-01T23:00Z,0:45,1", "hours or minutes"),
        ("P1,2026-03-01T23:00Z,0,3", "there are coughs, but"),
        ("P1,2026-03-01T23:00Z,,3", "no monitored time"),
        ("P1,2026-03-01T23:00Z,0.9,240", "another unit"),
        ("P1,2096-03-01T23:00Z,3600,1", "in the future"),
        ("P1,2025-03-09 02:30,3600,1", "never happened"),
        ("P1,soon,3600,1", "not a time"),
        ("P1,2026-03-01T23:00Z,3600,1,5", "5 cells under a header of 4"),
        (",2026-03-01T23:00Z,3600,1", "participant is missing"),
    ],
)
def test_a_wrong_row_is_named_and_costs_no_other(row, cause, tmp_path):
    path = table(tmp_path, "P1,2026-03-01T22:00Z,3600,7", row)
    with pytest.raises(TussisError, match=f"c.csv: line 3: .*{cause}"):
        Study(tmp_path / "s.db").import_counts(path, timezone="America/New_York")
    assert column(tmp_path / "s.db", "daily", "participant", "coughs") == [("P1", 7)]


@pytest.mark.parametrize("row", ["P1,2026-03-01T22:00Z,3600,5", "P1,2026-03-01T22:30Z,3600,5"])
def test_of_two_rows_for_one_time_neither_is_used(row, tmp_path):
    path = table(tmp_path, "P1,2026-03-01T22:00Z,3600,1", row, "P1,2026-03-02T10:00Z,3600,7")
    with pytest.raises(TussisError, match="line 3: line 2 has other counts"):
        Study(tmp_path / "s.db").import_counts(path, timezone="UTC")
    assert column(tmp_path / "s.db", "daily", "coughs") == [7]


def test_a_code_in_other_capitals_is_nobody_new(tmp_path):
    path = table(tmp_path, "P1,2026-03-01T22:00Z,3600,1", "p1,2026-03-01T23:00Z,3600,1")
    with pytest.raises(TussisError, match="only in its capitals"):
        Study(tmp_path / "s.db").import_counts(path, timezone="UTC")
    assert column(tmp_path / "s.db", "trends", "participant") == ["P1"]


def test_only_the_first_bad_rows_are_named(tmp_path):
    path = table(tmp_path, *["P1,soon,3600,1"] * 50)
    done = tussis("study", "import", tmp_path / "s.db", path, status=1)
    assert done.err.count("\n") == 21 and "30 more rows are unclear" in done.err


def hours(study):
    rows = column(study, "hourly", "hour", "monitored_seconds", "coughs")
    return [
        (hour[11:16] + hour[19:22], seconds, coughs) for hour, seconds, coughs in rows if seconds
    ]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (f'{DAILY}\nP1,2026-03-01,"84,612",240', [(84612, 240)]),
        ("participant;date;monitored_seconds;coughs\nP1;1.3.2026;84.612;240", [(84612, 240)]),
        (f"{DAILY}\nP1,2026-03-01,23:30,240", [(84600, 240)]),
        (f"{DAILY}\nP1,2026-03-01,86400,\nP1,2026-03-02,86400,3", [(86400, 3)]),
        (f"{DAILY}\nP1,2026-03-01T00:00:00-05:00,86400,3", [(86400, 3)]),
        ("participant_id,date,monitored_hours,coughs\nP1,2026-03-01,23.5,40", [(84600, 40)]),
        ("Paciente;Fecha;Horas monitorizadas;Toses\nP1;14/03/2026;23,5;40", [(84600, 40)]),
    ],
)
def test_days_as_they_are_written(text, expected, tmp_path):
    Study(tmp_path / "s.db").import_counts(table(tmp_path, header=text), timezone="America/Lima")
    assert column(tmp_path / "s.db", "daily", "monitored_seconds", "coughs") == expected


@pytest.mark.parametrize(
    ("columns", "first", "second", "expected"),
    [
        ("hour", "2026-03-01 22:00:00", "2026-03-01 22:59:59.999", ["22:00+01", "23:00+01"]),
        ("hour", "2026-03-01 23:00:00", "2026-03-02", ["23:00+01", "00:00+01"]),
        ("hour", "2025-10-26 02:00", "2025-10-26 02:00", ["02:00+02", "02:00+01"]),
        ("date,time", "2026-03-01,22:00", "2026-03-01,11:00 pm", ["22:00+01", "23:00+01"]),
        ("date,hour", "2026-03-01,0", "2026-03-01,23", ["00:00+01", "23:00+01"]),
        ("date", "2026-03-01 22:00", "2026-03-02 00:00", ["22:00+01", "00:00+01"]),
        ("Hour (UTC)", "2026-03-01 20:00", "2026-03-01 21:00", ["21:00+01", "22:00+01"]),
        ("hour,zone", "2026-03-01 22:00,+08:00", "2026-03-01 22:00,", ["15:00+01", "22:00+01"]),
    ],
)
def test_hours_as_they_are_written(columns, first, second, expected, tmp_path):
    header = f"participant,{columns},monitored_seconds,coughs"
    path = table(tmp_path, f"P1,{first},3600,4", f"P1,{second},3600,5", header=header)
    Study(tmp_path / "s.db").import_counts(path, timezone="Europe/Madrid")
    assert hours(tmp_path / "s.db") == [(expected[0], 3600, 4), (expected[1], 3600, 5)]


def test_a_zone_column_is_used(tmp_path):
    path = table(tmp_path, "P1,2026-03-01 22:00,3600,4,Asia/Manila", header=f"{HEADER},timezone")
    Study(tmp_path / "s.db").import_counts(path, timezone="America/Lima")
    assert hours(tmp_path / "s.db") == [("22:00+08", 3600, 4)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{DAILY}\nP1,26-03-01,86400,4\nP1,26-03-02,86400,5", "line 2: .*year first or last"),
        (f"{DAILY}\nP1,03/03/2026,86400,4\nP1,04/03/2026,86400,5", "line 3: .*day first or"),
        (f"{DAILY},began\nP1,2026-03-01,3600,4,22:00", "the column 'began'"),
        (f"{HEADER},site\nP1,2026-03-01 22:00,3600,4,Asia/Manila", "the column 'site'"),
        ("participant,2026-03-01,2026-03-02\nP1,4,5", "a column for each day.*monitored_seconds"),
        ("participant,date,coughs\nP1,2026-03-01,4", "lacks these columns: monitored_seconds$"),
        ("alias,timestamp,n_peaks\nP1,1772420405,1", "--sessions"),
    ],
)
def test_a_table_that_is_unclear_throughout_says_why(text, cause, tmp_path):
    with pytest.raises(TussisError, match=f"c.csv: .*{cause}"):
        Study(tmp_path / "s.db").import_counts(table(tmp_path, header=text), timezone="UTC")
    assert not (tmp_path / "s.db").exists()


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Participant", "Date", "Monitored time", "Coughs"])
    book.active.append([7, date(2026, 3, 1), time(23, 30), 1234])
    book.active.append([7, date(2026, 3, 2), timedelta(1), 0])
    book.save(tmp_path / "c.xlsx")
    Study(tmp_path / "s.db").import_counts(tmp_path / "c.xlsx", timezone="UTC")
    assert column(tmp_path / "s.db", "daily", "monitored_seconds", "coughs") == [
        (84600, 1234),
        (86400, 0),
    ]


def test_a_row_a_cough_with_its_sessions(study, tmp_path):
    times = (1772420405, 1772420405.5, 1772424000000, 1772500000)
    path = table(tmp_path, *(f"P1,{t},0.9" for t in times), header="alias,timestamp,score")
    (sessions := tmp_path / "s.csv").write_text(
        "participant,start,end\nP1,2026-03-01 21:30,2026-03-01 23:15\n"
        "P1,2026-03-01 22:30,2026-03-01 23:30\nP1,2026-03-03 10:00,2026-03-03 09:00"
    )
    options = ("--sessions", sessions, "--timezone", "America/Lima")
    done = tussis("study", "import", study, path, *options, status=1)
    assert "s.csv: line 4: the session ends before" in done.err
    assert "1 cough of P1 lies in no session, and is left out (line 5)" in done.err
    assert hours(study) == [("21:00-05", 1800, 0), ("22:00-05", 3600, 2), ("23:00-05", 1800, 1)]


def test_importing_again_in_the_right_zone_replaces_and_never_doubles(study, tmp_path):
    path = table(tmp_path, "P1,2026-03-01 22:00,3600,10")
    Study(study).import_counts(path, timezone="UTC")
    again = ("study", "import", study, path, "--timezone", "America/Lima")
    assert "--replace" in tussis(*again, status=1).err
    assert hours(study) == [("22:00+00", 3600, 10)]
    tussis(*again, "--replace")
    assert hours(study) == [("22:00-05", 3600, 10)]
    longer = table(tmp_path, "P1,2026-03-01 22:00,3600,10", "P1,2026-03-01 23:00,3600,2")
    with pytest.raises(TussisError, match="already has these counts, read in America/Lima"):
        Study(study).import_counts(longer, timezone="Asia/Tokyo", replace=True)
    assert "P1 had nothing else" in tussis("study", "remove", study, "c.csv", "--yes").out
    assert column(study, "trends", "participant") == []


@pytest.mark.filterwarnings("ignore:.*in place of")
@pytest.mark.parametrize("row", ["21600,100", "43200,299", "86400,20"])
def test_a_row_that_differs_waits_for_replace_and_comes_back(row, study, tmp_path):
    own = Study(study)
    own.import_counts(table(tmp_path, "P1,2026-03-01,43200,300", header=DAILY), timezone="UTC")
    (path := tmp_path / "new.csv").write_text(f"{DAILY}\nP1,2026-03-01,{row}\nP1,2026-03-02,60,1")
    conflict, new = own.import_counts(path, dry_run=True)
    assert re.match(r"conflict: .*line 2: .*300 coughs in 12:00:00 in the study", conflict)
    assert new.startswith("new: ") and column(study, "daily", "coughs") == [300]
    with pytest.raises(TussisError, match="300 coughs"):
        own.import_counts(path)
    assert column(study, "daily", "coughs") == [300, 1]
    own.import_counts(path, replace=True, reason="typed wrongly")
    assert column(study, "daily", "coughs") == [int(row.partition(",")[2]), 1]
    assert own.access.activity()[0].reason == "typed wrongly"
    own.remove(path)
    assert column(study, "daily", "coughs") == [300]


@pytest.mark.filterwarnings("ignore:.*other counts")
@pytest.mark.parametrize("imported", ["2026-03-01,86400", "2026-03-01 10:00,3600"])
def test_a_short_recording_replaces_no_longer_count(imported, tmp_path):
    own = Study(tmp_path / "s.db")
    own.import_counts(table(tmp_path, f"P1,{imported},480", header=DAILY), timezone="UTC")
    with pytest.warns(UserWarning, match="only one source counts"):
        own.add(write(tmp_path / "20260301_101000.wav", recording([1], 4)), participant="P1")
    assert [row["coughs"] for row in own.table("daily")] == [480]
    assert [row["counted"] for row in own.table("events")] == [False]
    own.remove("c.csv")
    assert [row["coughs"] for row in own.table("daily")] == [1]


def test_no_detail_changes_in_silence(tmp_path):
    (own := Study(tmp_path / "s.db")).people.save("P1", timezone="UTC", group="A")
    path = table(tmp_path, "P1,2026-03-01,86400,4,B,2026-02-03", header=f"{DAILY},arm,treatment")

    def details():
        return column(tmp_path / "s.db", "trends", "group", "treatment_start")

    with pytest.raises(TussisError, match="group of P1 is A in the study, and B here"):
        own.import_counts(path)
    assert details() == [("A", None)]
    with pytest.warns(UserWarning, match="treatment start from none to 2026-02-03; group from A"):
        own.import_counts(path, replace=True)
    assert details() == [("B", "2026-02-03")]
    own.remove(path)
    assert details() == [("A", None)]


def test_a_dry_run_makes_no_study(study, tmp_path):
    path = table(tmp_path, "P1,2026-03-01T22:00Z,3600,1")
    done = tussis("study", "import", study, path, "--timezone", "UTC", "--dry-run")
    assert "new: " in done.out and "the participant P1" in done.out
    with pytest.raises(TussisError, match=r"no such study|not a study"):
        Study(study).table("daily")


def test_memory_does_not_grow_with_the_file(tmp_path, monkeypatch):
    monkeypatch.setattr("tussis.basics.formats.spool._HELD", 500)
    peaks = []
    for size in (4000, 16_000):
        rows = (f"P{n % 9},2026-03-01T{n % 24:02}:00Z,3600,4" for n in range(size))
        path = table(tmp_path, *rows)
        tracemalloc.start()
        counts = read_counts(path, None)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert sum(len(counts.rows.rows_of(own.code)) for own in counts.people) == size
    assert peaks[1] < peaks[0] + 100_000


def test_a_count_with_three_decimals_is_one_only_where_all_counts_have_decimals(tmp_path):
    def imported(name, first, second):
        rows = f"P,2026-03-01,23.5,{first}\nP,2026-03-02,24,{second}\n"
        (tmp_path / name).write_text("participant,date,monitored_hours,coughs\n" + rows)
        Study(tmp_path / f"{name}.db").import_counts(tmp_path / name, timezone="UTC")
        return column(tmp_path / f"{name}.db", "daily", "coughs")

    assert imported("floats.csv", "950.000", "1.000") == [950, 1]
    with pytest.raises(TussisError, match=r"'1\.000' could be a decimal or thousands"):
        imported("mixed.csv", "950", "1.000")


def test_the_rest_of_a_day_is_not_taken_for_a_day_that_has_grown(tmp_path):
    study = Study(tmp_path / "s.db")
    day_before, morning = "P1,2026-03-01,86400,300", "P1,2026-03-02,32400,150"
    study.import_counts(table(tmp_path, day_before, morning, header=DAILY), timezone="UTC")
    afternoon = "P1,2026-03-02,54000,400"
    with pytest.raises(TussisError, match=r"P1 has 150 coughs in .* and 400 .* add them up"):
        study.import_counts(table(tmp_path, afternoon, header=DAILY))
    assert column(tmp_path / "s.db", "daily", "coughs") == [300, 150]
    study.import_counts(table(tmp_path, day_before, afternoon, header=DAILY))
    assert column(tmp_path / "s.db", "daily", "coughs") == [300, 400]
    study.import_counts(table(tmp_path, "P1,2026-03-02,86400,550", header=DAILY))
    assert column(tmp_path / "s.db", "daily", "coughs") == [300, 550]

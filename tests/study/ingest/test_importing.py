import pytest

from tests.support import column, put, tussis
from tussis import Study, TussisError

HEADER = "participant,hour,monitored_seconds,coughs"
COLUMNS = ("monitored_seconds", "coughs", "bouts", "sneezes", "imported_seconds")


def table(tmp_path, *rows, header=HEADER):
    (tmp_path / "c.csv").write_text("\n".join([header, *rows]), "utf-8")
    return tmp_path / "c.csv"


def test_imported_time_is_marked_stored_once_and_yields_to_recordings(study, tmp_path):
    put(study, "P1", "2026-03-01T21:00", 1, [1, 2])
    path = table(tmp_path, "P1,2026-03-02T02:00Z,3600,9", "P1,2026-03-01T22:00-05:00,1800,4")
    assert "2 new rows" in tussis("study", "import", study, path).out
    assert (
        "0 new rows of 1 participants, 2 already there"
        in tussis("study", "import", study, path).out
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
        ("P1,2026-03-01T23:00Z,7200,1", "line 3: 7200 monitored seconds"),
        ("P1,2026-03-01T23:00Z,3600,", "line 3: coughs: the value is missing"),
        ("P1,2026-03-01T23:00Z,3600,1.5", "line 3: coughs: '1.5' is not a count"),
        ("P1,2026-03-01T23:00Z,3.600,1", "line 3: .*decimal or thousands"),
        ("P1,2026-03-01T23:00Z,0,3", "line 3: there are coughs, but"),
        ("P1,2026-03-01T22:00Z,3600,5", "line 3: line 2 has other counts"),
        ("P1,2026-03-01T22:30Z,3600,5", "line 3: its time overlaps"),
        ("P1,2096-03-01T23:00Z,3600,1", "line 3: .*in the future"),
        ("P1,2026-03-01,3600,1", "line 3: .*not a date with a time"),
        ("p1,2026-03-01T23:00Z,3600,1", "only in its capitals"),
    ],
)
def test_a_wrong_row_is_named_and_nothing_goes_in(row, cause, tmp_path):
    put(tmp_path / "s.db", "other", "2026-03-01T10:00", 1)
    path = table(tmp_path, "P1,2026-03-01T22:00Z,3600,1", row)
    with pytest.raises(TussisError, match=f"c.csv: .*{cause}"):
        Study(tmp_path / "s.db").import_counts(path, timezone="UTC")
    assert column(tmp_path / "s.db", "trends", "participant") == ["other"]

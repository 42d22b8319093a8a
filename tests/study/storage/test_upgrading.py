"""Each `schema-*.sql` is a study as an earlier version wrote it."""

import os
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path, PureWindowsPath

import pytest

from tests.support import column, put, tussis, write
from tussis import Study, TussisError, read_study
from tussis.detection.detectors.registry import load_detector
from tussis.hearing.synthetic import recording
from tussis.study.export.writers import activity_csv
from tussis.study.storage.database import Database
from tussis.study.storage.engines import read_only_address

pytestmark = pytest.mark.filterwarnings("ignore:.*has been upgraded")
REVISIONS = {"first": "0001", "0.1": "0003", "0.2": "0006", "1.0": "0007"}
REVISIONS["1.0, heard"] = "0007-heard"


def as_released(path, release="0.1"):
    with closing(sqlite3.connect(path)) as old:
        old.executescript(Path(__file__).with_name(f"schema-{REVISIONS[release]}.sql").read_text())
        old.execute("PRAGMA journal_mode = WAL")
    return path


def dump(path):
    with closing(sqlite3.connect(path)) as database:
        return list(database.iterdump())


def test_a_study_of_the_first_schema_still_opens(tmp_path):
    study = as_released(tmp_path / "s.db", "first")
    assert column(study, "daily", "date", "monitored_seconds", "coughs") == [
        ("2026-03-03", 54000, 1)
    ]
    assert column(study, "events", "level", "height") == [(None, None)] * 11
    assert column(study, "labels", "label", "reviewer") == [("rejected", "first")]


def test_a_study_of_release_0_1_still_opens_and_its_copies_agree(tmp_path):
    ids = set()
    for study in (as_released(tmp_path / name) for name in "ab"):
        assert column(study, "events", "offset", "verdict") == [(1, "rejected"), (3, None)]
        assert column(study, "daily", "group", "monitored_seconds", "coughs") == [("A", 5, 1)]
        with Database(study) as database:
            ids.add(database.id)
    assert len(ids) == 1


def test_a_study_of_release_0_2_keeps_every_event_verdict_import_and_entry(new_study, tmp_path):
    study = new_study()
    Study(as_released(tmp_path / "old.db", "0.2")).backup(study)
    assert column(study, "events", "offset", "score", "verdict") == [
        (1, 0.868, "rejected"),
        (3, 0.658, None),
    ]
    days = column(study, "daily", "participant", "monitored_seconds", "coughs")
    assert [day for day in days if day[1]] == [
        ("P01", 5, 1),
        ("P01", 3600, 4),
        ("P02", 1800, 7),
        ("P02", 86400, 480),
    ]
    own = Study(study)
    assert [line[26:] for line in activity_csv(own.access.activity()).splitlines()[1:]] == [
        '"The command line, or Python",chose to keep screened sound,,,,',
        '"The command line, or Python",changed the protocol,,least hours from 0 to 0.001,,',
        "This computer,signed in,,,,",
        'This computer,"marked event 0 rejected, as first",P01,,,',
        "This computer,changed the details,P02,group from none to B,,",
        "This computer,added a device,P01,,,",
        "This computer,downloaded daily.csv of everyone,,,,",
        "This computer,erased a participant,,,,",
        "This computer,downloaded activity.csv,,,,",
    ]
    assert own.people.save("new", timezone="UTC").person.id == 4  # the third was erased
    assert own.access.devices(1)[0].is_phone
    name, earlier = own.additions.imports()[0]
    assert name == "counts of P02 from an earlier release"
    own.remove(earlier.digest[:12])
    assert column(study, "daily", "coughs", participant="P02") == []


def test_a_study_of_release_1_0_keeps_the_record_of_each_acknowledged_alert(tmp_path):
    """Today's rules raise the first alert too, and not the second."""
    study = as_released(tmp_path / "s.db", "1.0")
    assert column(study, "alerts", "alert", "state", "acknowledged_by", "note") == [
        ("not falling", "standing", "nurse", "Sputum sent"),
        ("rising", "withdrawn", "nurse", "Has a cold"),
    ]
    assert sum(column(study, "daily", "coughs")) == 18 * 720 + 10 * 240 + 6 * 440
    Study(study).report(tmp_path / "r.html", participant="P02")
    assert "<q>Has a cold</q>" in (tmp_path / "r.html").read_text("utf-8")
    Study(study).participant("P01", ended="2026-03-16")
    assert column(study, "trends", "ended") == ["2026-03-16", None]


@pytest.mark.parametrize(("release", "model"), [("0.1", "e3fb563c6c9b"), ("0.2", "7e5d7e7b4408")])
def test_a_study_keeps_its_detector_until_its_owner_changes_it(release, model, tmp_path):
    study = as_released(tmp_path / "s.db", release)
    code = column(study, "recordings", "participant")[0]
    path = write(tmp_path / "20260401_100000.wav", recording([1], 3))
    tussis("study", "add", study, path, "--participant", code)
    assert column(study, "recordings", "model") == [model, model]
    assert "2 recordings must be counted again" in tussis("study", "detector", study).out
    tussis("study", "detector", study, "--use", "newest", status=2)
    assert Study(study).detector() == release
    tussis("study", "detector", study, "--use", "newest", "--yes")
    tussis("study", "recount", study, path)
    assert column(study, "recordings", "model")[1] == load_detector().model.id


def test_an_upgrade_keeps_a_copy_and_says_where(tmp_path):
    study = as_released(tmp_path / "s.db")
    before, copy = dump(study), tmp_path / "s.db.before-upgrade-0003"
    assert str(copy) in tussis("study", "export", study).err
    assert dump(copy) == before != dump(study) and not copy.stat().st_mode & 0o077
    assert tussis("study", "export", study).err == ""


def test_a_backup_and_a_dry_run_leave_an_old_study_as_it_is(tmp_path):
    study = as_released(tmp_path / "s.db", "0.2")
    before = study.read_bytes()
    (tmp_path / "c.csv").write_text(
        "participant,date,monitored_seconds,coughs\nP02,2026-03-05,60,1"
    )
    assert "480 coughs" in Study(study).import_counts(tmp_path / "c.csv", dry_run=True)[0]
    tussis("study", "backup", study, tmp_path / "copy.db")
    assert study.read_bytes() == before and not list(tmp_path.glob("*before-upgrade*"))
    assert "INSERT INTO \"alembic_version\" VALUES('0006');" in dump(tmp_path / "copy.db")


def test_a_backup_gives_nobody_an_erased_participants_number(new_study):
    study, copy = new_study(), new_study()
    for code in "AB":
        put(study, code, "2026-03-01T10:00", 1)
    Study(study).people.erase("B")
    Study(study).backup(copy)
    assert Study(copy).people.save("C", timezone="UTC").person.id == 3


def test_erasing_reaches_the_copy_and_a_recording_that_has_moved_since(tmp_path):
    own = Study(as_released(tmp_path / "s.db", "0.2"))
    own.additions.move(own.additions.find_recording("20260301_213000.wav"), "P02")
    read_study(tmp_path / "s.db.before-upgrade-0006", "daily")  # which makes a copy of the copy
    own.backup(tmp_path / "backup.db")
    assert Study(tmp_path / "backup.db").people.erase("P01")
    assert own.people.erase("P02")
    files = list(tmp_path.glob("s.db*"))
    assert len(files) == 3
    for content in (path.read_bytes() for path in files):
        assert b"P01" in content
        assert not any(trace in content for trace in (b"P02", b"20260301_213000", b"none to B"))


def test_nothing_is_erased_while_the_copy_cannot_be_changed(tmp_path, monkeypatch):
    monkeypatch.setattr("tussis.study.erasure.PATIENCE", 0.1)
    own = Study(as_released(tmp_path / "s.db", "0.2"))
    assert len(list(own.people)) == 2
    with closing(sqlite3.connect(tmp_path / "s.db.before-upgrade-0006")) as other:
        other.execute("BEGIN IMMEDIATE")
        with pytest.raises(TussisError, match=r"nothing was erased.*before-upgrade-0006"):
            own.people.erase("P02")
    assert len(list(own.people)) == 2


@pytest.mark.parametrize("is_old", [False, True])
def test_a_backup_in_a_read_only_folder(is_old, monkeypatch):
    """Root may write anywhere, so it opens the study as another user, and then is root again."""
    user, connect = os.geteuid(), sqlite3.dbapi2.connect

    def as_someone_else(*arguments, **options):
        os.seteuid(user or 65534)
        try:
            connection = connect(*arguments, **options)
            connection.execute("SELECT * FROM sqlite_master")
            return connection
        finally:
            os.seteuid(user)

    with tempfile.TemporaryDirectory() as folder:
        study = as_released(Path(folder) / "copy é.db")
        if not is_old:
            read_study(study, "daily")
        before = study.read_bytes()
        study.chmod(0o444), Path(folder).chmod(0o555)
        monkeypatch.setattr("sqlite3.dbapi2.connect", as_someone_else)
        assert column(study, "daily", "coughs") == [1]
        with pytest.raises(TussisError, match=r"read-?only"):
            put(study, "P2", "2026-03-01T10:00", 1)
        assert study.read_bytes() == before
        assert is_old == (not list(Path(folder).glob("*before-upgrade*")))


@pytest.mark.parametrize("path", [r"\\nas\clinic\s.db", r"C:\Año 1\s.db"])
def test_sqlite_takes_the_address_of_any_windows_path(path):
    """It refuses a host as an "invalid uri authority". Here there is only no such file."""
    with pytest.raises(sqlite3.OperationalError, match="unable to open"):
        sqlite3.connect(read_only_address(PureWindowsPath(path), has_log=True), uri=True)


def test_release_1_0_keeps_its_listeners_work_its_verdicts_and_its_locks(new_study, tmp_path):
    """The figures are those that release 1.0 gave. It took ann and Ann for two people."""
    study = new_study()
    Study(as_released(tmp_path / "old.db", "1.0, heard")).backup(study)
    assert column(study, "daily", "coughs", "verified_seconds") == [(4, 7), (2, 7), (2, 0)]
    assert column(study, "labels", "label", "reviewer", "second_reviewer") == [
        ("rejected", "ann", "Ann")
    ]
    assert column(study, "accuracy", "value") == [0.833, 257.143, 1542.857, 1542.857, 0.6]
    assert column(study, "recordings", "locked") == [True, False, True]
    with pytest.raises(TussisError, match="is locked"):
        Study(study).protocol(min_level=-1)

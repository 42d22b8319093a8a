import json
import re
import shutil
from contextlib import nullcontext
from datetime import date, datetime

import numpy as np
import openpyxl
import pytest

from tests.support import RATE, column, convert, tussis, write
from tussis import Study, TussisError, read_study
from tussis.basics.dsp.acoustics import at_level
from tussis.detection.batch import CountOptions
from tussis.hearing.file.audio import AudioFile
from tussis.hearing.segments import read_mono
from tussis.hearing.synthetic import recording
from tussis.keeping.delivery.collector import analyse
from tussis.research.datasets.clip import ROOM
from tussis.study.storage.database import Database
from tussis.study.storage.schema import sounds

LIMA = ("--participant", "P1", "--timezone", "America/Lima")


def short(path, seed=0):
    return write(path, recording([1, 3], 5, seed))


def test_adding_twice_or_under_another_name_counts_once(study, demo_wav, tmp_path):
    done = tussis("study", "add", study, demo_wav, *LIMA, "--start", "2026-03-01T21:59:30")
    assert (done.returncode, done.err) == (0, "") and "from the option" in done.out
    copy = shutil.copy(demo_wav, tmp_path / "copy.wav")
    assert "already" in tussis("study", "add", study, copy, *LIMA).out
    tussis("study", "add", study, copy, "--participant", "P2", status=1)
    again = convert(demo_wav, tmp_path / "20260301_215930.flac")
    assert "0:01:00 overlaps" in tussis("study", "add", study, again, *LIMA).err
    assert column(study, "hourly", "participant", "monitored_seconds", "coughs") == [
        ("P1", 30, 5),
        ("P1", 30, 6),
    ]

    tussis("study", "retime", study, "demo.wav", "--start", "2026-03-01 23:10")
    assert column(study, "hourly", "coughs") == [5, 6, 11]
    tussis("study", "remove", study, again.name, "--yes")
    assert column(study, "hourly", "coughs") == [11]


def test_each_start_says_where_it_came_from_and_none_is_guessed(tmp_path):
    stamp = "-metadata creation_time=2026-03-0{}T03:00:00Z".format
    forms = {
        "REC_20260301_213000.wav": "",
        "voice.m4a": stamp(3),
        "bwf.wav": "-write_bext 1 -metadata origination_date=2026-03-04 "
        "-metadata origination_time=08:15:00",
        "night.wav": "",
        "01-03-26 2130.wav": "",
        "2026-03-09 10.00.00.m4a": stamp(5),
    }
    (tmp_path / "in").mkdir()
    for seed, (name, options) in enumerate(forms.items()):
        convert(short(tmp_path / "a.wav", seed), tmp_path / "in" / name, options)
    done = tussis("study", "add", "s.db", "in", *LIMA, cwd=tmp_path, status=1)
    assert done.err.count("when did it start?") == 3
    assert column(tmp_path / "s.db", "recordings", "start", "start_source") == [
        ("2026-03-01T21:30:00-05:00", "name"),
        ("2026-03-02T22:00:00-05:00", "metadata"),
        ("2026-03-04T08:15:00-05:00", "metadata"),
    ]
    tussis(
        "study", "add", "s.db", "in", *LIMA, "--start", "2026-03-01T10:00", cwd=tmp_path, status=2
    )


EXPECTED = [("007", "2026-03-01T21:30:00-05:00"), ("007", "2026-03-14T09:05:00-05:00")]


def test_a_manifest_in_another_locale(tmp_path):
    short(tmp_path / "año/a.wav", 1), short(tmp_path / "b.wav", 2)
    (tmp_path / "m.csv").write_text(
        "Estudio de tos;;\nArchivo;Paciente;Fecha;Hora;Zona horaria;Grupo;Inicio del tratamiento\n"
        "año\\a.wav;007;01/03/2026;9:30 p. m.;america/lima;A;02/03/2026\n"
        "b.wav;007;14/03/2026;09:05;;;\nc.wav;007;15/03/2026;10:00;;;\n",
        "cp1252",
    )
    done = tussis("study", "add", tmp_path / "s.db", tmp_path / "m.csv", status=1)
    assert "c.wav: no such file" in done.err
    assert column(tmp_path / "s.db", "recordings", "participant", "start") == EXPECTED
    assert column(tmp_path / "s.db", "trends", "group", "treatment_start") == [("A", "2026-03-02")]


def test_a_no_break_space_makes_no_second_participant(study, tmp_path):
    for day, code in enumerate(["P 1", "P\xa01"], 1):
        path = short(tmp_path / f"2026-03-0{day} 21.00.wav", day)
        tussis("study", "add", study, path, "--participant", code, "--timezone", "UTC")
    assert column(study, "recordings", "participant") == ["P 1", "P 1"]


def test_a_workbook(tmp_path):
    short(tmp_path / "a.wav", 1), short(tmp_path / "b.wav", 2)
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet()
    sheet.append(["ID", "File", "Participant", "Start", "Treatment start"])
    sheet.append([1, "a.wav", 7, datetime(2026, 3, 1, 21, 30), date(2026, 3, 2)])
    sheet.append([2, "b.wav", "007", "14 March 2026 9:05 AM"])
    sheet["C2"].number_format = "000"
    book.save(tmp_path / "m.xlsx")
    done = tussis("study", "add", "s.db", "m.xlsx", "--timezone", "America/Lima", cwd=tmp_path)
    assert (done.returncode, done.err) == (0, "")
    assert column(tmp_path / "s.db", "recordings", "participant", "start") == EXPECTED


def test_a_phones_recording_is_counted_and_added_without_a_word(tmp_path):
    path = convert(short(tmp_path / "a.wav"), tmp_path / "20260301_213000.m4a", "-ar 44100")
    assert (
        tussis("count", path).err == tussis("study", "add", tmp_path / "s", path, *LIMA).err == ""
    )
    assert column(tmp_path / "s", "daily", "date", "coughs") == [("2026-03-01", 2)]


def test_real_sound_is_kept_only_when_asked_for(tmp_path):
    for name, options in (("plain", []), ("clips", ["--keep-clips"])):
        tussis(
            "study", "add", tmp_path / name, short(tmp_path / "20260301_1000.wav"), *LIMA, *options
        )
        with Database(tmp_path / name) as database, database.reading() as connection:
            rows = connection.execute(sounds.select()).all()
        assert rows and all(
            len(row.sketch) < 100 and bool(row.clip) == bool(options) for row in rows
        )


def test_noisy_clipped_and_dead_minutes_are_flagged(demo, tmp_path):
    noise = np.random.default_rng(0).standard_normal(len(demo))
    parts = [demo, 0.1 * noise, np.clip(3 * noise, -1, 1), 0 * demo, demo, np.zeros(5 * len(demo))]
    for gain in (1, 0.05):  # clipping apart, the level of the recording makes no difference
        found = analyse(
            str(write(tmp_path / "a.wav", gain * np.concatenate(parts))), CountOptions()
        )
        flagged = [(s.kind, s.start_ms // 60_000, s.end_ms // 60_000) for s in found.coverage[1:]]
        loud = [("noisy", 1, 2), ("clipped", 2, 3)] if gain == 1 else [("noisy", 1, 3)]
        assert flagged == [*loud, ("dead", 5, 10)]


def test_from_audio_to_the_fall_in_the_report(corpus, tmp_path):
    """Real coughs in real backgrounds, whose rate halves in two weeks."""
    rng, clips = np.random.default_rng(0), corpus.in_folds([0])
    heard = [
        (c, read_mono(AudioFile(str(c.path)), RATE))
        for c in clips
        if c.annotations or c.source == "kitchen20"
    ]
    coughs = [
        x[int(m.start * RATE) : int(m.end * RATE)] for c, x in heard for m in c.annotations or ()
    ]
    kitchen = np.concatenate(
        [at_level(x, -48) for c, x in heard if not c.annotations and c.sound != ROOM]
    )
    for day, rate in ((day, 200 if day < 9 else 100) for day in (1, 2, 3, 4, 17, 18, 19, 20)):
        sound = np.resize(np.roll(kitchen, day * 9999), 900 * RATE)
        for at in 3 * RATE * rng.permutation(299)[: rate // 4]:
            one = at_level(coughs[rng.integers(len(coughs))], -22)
            sound[at : at + len(one)] += one
        write(tmp_path / f"in/2026-03-{day:02} 09.00.wav", sound)
    tussis("study", "add", "s.db", "in", *LIMA, "--treatment-start", "2026-03-04", cwd=tmp_path)
    shutil.rmtree(tmp_path / "in")
    tussis("study", "report", "s.db", "-o", "r.html", cwd=tmp_path)
    (trend,) = read_study(tmp_path / "s.db", "trends")
    assert trend["change_percent"] == pytest.approx(-50, abs=8) and trend["responder"]
    assert f"That is {-trend['change_percent']:.0f}% fewer" in (tmp_path / "r.html").read_text()


def starts(study):
    return [start[11:19] for start in column(study, "recordings", "start")]


@pytest.mark.parametrize(
    ("names", "last_seconds", "expected"),
    [
        (["_part1", "_part2", "_part10"], 5, ["21:30:00", "21:30:05"]),
        ([" Teil 2", " Teil 1"], 5, ["21:30:00", "21:30:05"]),
        (["_001", "_002", "_003"], 3, ["21:30:00", "21:30:05", "21:30:10"]),
        (["_001", "_002"], 5, ["21:30:00"]),
        (["_Tr1", "_Tr2"], 5, ["21:30:00", "21:30:00"]),
    ],
)
@pytest.mark.filterwarnings("ignore:.*overlaps")
def test_parts_follow_one_another_or_are_asked_about(names, last_seconds, expected, tmp_path):
    for seed, name in enumerate(names):
        seconds = last_seconds if name == names[-1] else 5
        write(tmp_path / f"in/REC_20260301_213000{name}.wav", recording([1], seconds, seed))
    asks = pytest.raises(TussisError, match="may follow") if len(expected) < len(names) else None
    with asks or nullcontext():
        Study(tmp_path / "s.db").add(tmp_path / "in", participant="P1", timezone="UTC")
    assert starts(tmp_path / "s.db") == expected


def test_a_cameras_chapters_follow_one_another_though_added_apart(tmp_path):
    for seed, name in enumerate(["GH010042.MP4", "GH020042.MP4", "GH030042.MP4"]):
        stamp = "-metadata creation_time=2026-03-01T21:30:00Z"
        path = convert(short(tmp_path / "a.wav", seed), tmp_path / name, stamp)
        Study(tmp_path / "s.db").add(path, participant="P1", timezone="UTC")
    assert starts(tmp_path / "s.db") == ["21:30:00", "21:30:05", "21:30:10"]


def export(path, *nights):
    """Each night is its start, and how many coughs it has."""
    detector = {"method": "net", "model": "m", "version": "0.2", "thresholds": {"cough": 0.5}}
    event = {"label": "cough", "score": 0.9}
    deliveries = [
        {
            "id": f"night-{start[:10]}",
            "delivery": {
                "name": "Phone t1",
                "start": start,
                "detector": detector,
                "events": [event | {"number": n, "start_ms": n, "end_ms": n} for n in range(count)],
                "coverage": [{"start_ms": 0, "end_ms": 3_600_000}],
            },
        }
        for start, count in nights
    ]
    fields = {"format": "tussis phone", "version": 1, "timezone": "America/Lima"}
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps(fields | {"deliveries": deliveries}))
    return path


def test_a_folder_gives_up_its_exports_and_names_its_tables(study, tmp_path):
    short(tmp_path / "visit/20260305_213000.wav")
    export(
        tmp_path / "visit/phone.json", ("2026-03-01T21:30:00-05:00", 1), ("2036-03-02T21:30:00Z", 5)
    )
    (tmp_path / "visit/settings.json").write_text("{}")
    (tmp_path / "visit/counts.csv").touch()
    done = tussis("study", "add", study, tmp_path / "visit", *LIMA, status=1)
    assert re.search(r"from 2036-03-02\S* is left out: .*clock was wrong", done.err)
    assert "counts.csv" in done.err and "settings.json" not in done.err
    assert [count for count in column(study, "daily", "coughs") if count] == [1, 2]
    Study(study).remove("phone.json")
    assert column(study, "daily", "coughs") == [2]


def test_an_export_grows_is_one_persons_and_follows_a_move(tmp_path):
    own, path = Study(tmp_path / "s.db"), tmp_path / "phone.json"
    own.add(export(path, ("2026-03-01T21:00:00-05:00", 1)), participant="A")
    assert own.add(path, participant="A") == []
    with pytest.raises(TussisError, match="already in the study, as Phone t1 of A"):
        own.add(path, participant="B")
    own.people.save("B", timezone="UTC")
    own.additions.move(own.additions.find_recording("Phone t1"), "B")
    own.add(export(path, ("2026-03-01T21:00:00-05:00", 3)), participant="B")
    assert column(tmp_path / "s.db", "daily", "participant", "coughs") == [("B", 3)]


def test_a_manifest_changes_no_detail_and_an_option_names_the_old_one(tmp_path):
    own, manifest = Study(tmp_path / "s.db"), tmp_path / "m.csv"
    own.people.save("P1", timezone="UTC", group="A", treatment_start="2026-03-01")
    short(tmp_path / "a.wav")
    manifest.write_text("file,participant,start,group\na.wav,P1,03/25/2026 10:00,B")
    with pytest.raises(TussisError, match="group of P1 is A in the study, and B here"):
        own.add(manifest)
    assert column(tmp_path / "s.db", "daily", "group", "coughs") == [("A", 2)]
    assert len(own.recount(manifest, threshold=0.2)) == 1
    with pytest.warns(UserWarning, match="P1: group from A to C"):
        own.add(tmp_path / "a.wav", participant="P1", group="C")


def test_a_list_of_participants_that_contradicts_itself(tmp_path):
    (path := tmp_path / "people.csv").write_text(
        "Código;Grupo;Inicio de tratamiento\nP1;A;14/03/2026\nP1;B;\nP2;A;2/3/2026 9:30", "utf-8"
    )
    with pytest.raises(TussisError, match="line 3: the group of P1 is B here and A on line 2"):
        Study(tmp_path / "s.db").add(path, timezone="UTC")
    assert [list(own.details.values()) for own in Study(tmp_path / "s.db").people] == [
        ["UTC", None, "2026-03-14", None],
        ["UTC", "A", "2026-03-02 09:30", None],
    ]
    Study(tmp_path / "s.db").remove(path)
    assert not list(Study(tmp_path / "s.db").people)


def test_someone_new_gets_the_studys_zone_and_a_wrong_zone_can_keep_its_clock_times(tmp_path):
    study = tmp_path / "s.db"
    Study(study).people.save("first", timezone="Asia/Tokyo")
    paths = [short(tmp_path / "20260301_220000.wav"), short(tmp_path / "20260302T120000Z.wav", 1)]
    assert "Asia/Tokyo" in tussis("study", "add", study, *paths, "--participant", "P1").err
    mend = ("study", "participant", study, "P1", "--timezone", "America/Lima")
    assert "1 recording was timed in another zone" in tussis(*mend).err
    assert starts(study) == ["08:00:00", "07:00:00"]
    tussis(*mend, "--keep-clock-times")
    assert starts(study) == ["22:00:00", "07:00:00"]


def test_a_dry_run_prints_the_plan_and_changes_no_byte(tmp_path):
    study, first = tmp_path / "s.db", short(tmp_path / "in/20260301_100000.wav")
    tussis("study", "add", study, first, *LIMA)
    short(tmp_path / "in/20260302_100000.wav", 1), short(tmp_path / "in/night.wav", 2)
    before = study.read_bytes()
    done = tussis("study", "add", study, tmp_path / "in", *LIMA, "--screened", "--dry-run")
    assert [line.partition(":")[0] for line in done.out.splitlines()[:3]] == [
        "same",
        "new",
        "unclear",
    ]
    assert study.read_bytes() == before

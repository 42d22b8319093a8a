import shutil
from datetime import date, datetime

import numpy as np
import openpyxl
import pytest

from tests.support import RATE, column, convert, tussis, write
from tussis import read_study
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
    assert "The cough has fallen" in (tmp_path / "r.html").read_text()

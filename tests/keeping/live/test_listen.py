"""`tussis listen` through PortAudio, ALSA and PulseAudio."""

import csv
import signal
import sqlite3
import sys
from contextlib import closing
from datetime import datetime

import numpy as np

import tussis
from tests import support
from tests.support import RATE, wait_for, write
from tussis.hearing.synthetic import recording
from tussis.keeping.sketches.files import read_sketches
from tussis.measures.scoring import match


def table(folder, kind):
    (path,) = folder.glob(f"*.{kind}.csv")
    return list(csv.DictReader(path.read_text().splitlines()))


def spans(folder):
    return [
        [datetime.fromisoformat(time).timestamp() for time in row.values()]
        for row in table(folder, "coverage")
    ]


def test_real_coughs_give_the_files_count(pulse, real, tmp_path):
    hiss = 1e-4 * np.random.default_rng(0).standard_normal(30 * RATE)
    sound = np.pad(real[0][: 27 * RATE], (2 * RATE, RATE)) + hiss
    wav = write(tmp_path / "a.wav", sound)
    # Live frames fall wherever they fall, which moves scores. So the file is counted at each phase.
    phases = [tussis.detect(sound[at:], RATE, threshold=0.05) for at in range(0, 1600, 100)]
    coughs = [[e for e in result.events if e.label == "cough"] for result in phases]
    possible = [e.start for own in coughs for e in own]
    sure = [
        e.start
        for e in coughs[0]
        if all(any(abs(o.start - e.start) < 0.2 and o.score > 0.25 for o in own) for own in coughs)
    ]
    listener = pulse.listen("-o", tmp_path / "out", "--sketches")
    pulse.play(wav)
    pulse.says("muted")  # the sink falls silent
    listener.send_signal(signal.SIGTERM)
    assert listener.wait(30) == 0
    starts = np.array(
        [float(r["start"]) for r in table(tmp_path / "out", "events") if r["label"] == "cough"]
    )
    assert len(sure) >= 4 and len(spans(tmp_path / "out")) <= 2
    starts = max((starts - t + sure[0] for t in starts), key=lambda own: len(match(own, sure)))
    assert len(match(starts, sure)) == len(sure)
    assert all(min(abs(start - other) for other in possible) <= 0.25 for start in starts)
    (sketch,) = (tmp_path / "out").glob("*.sketch")
    assert (len(read_sketches(sketch).sketches), read_sketches(sketch).warnings) == (
        len(table(tmp_path / "out", "events")),
        [],
    )
    assert sum(path.stat().st_size for path in (tmp_path / "out").iterdir()) < 10_000  # no audio
    assert pulse.run(sys.executable, "-m", "tussis", "play", sketch).count("cough") == len(starts)


def test_screened_sound_reaches_the_folder_and_the_study(pulse, real, tmp_path):
    hiss = 1e-4 * np.random.default_rng(0).standard_normal(12 * RATE)
    wav = write(tmp_path / "a.wav", np.pad(real[0][: 9 * RATE], (RATE, 2 * RATE)) + hiss)
    study = "--study", tmp_path / "s.db", "--participant", "me"
    listener = pulse.listen("-o", tmp_path / "out", "--screened", *study)
    pulse.play(wav)
    pulse.says("muted")
    listener.send_signal(signal.SIGTERM)
    assert listener.wait(30) == 0
    found = read_sketches(next((tmp_path / "out").glob("*.sketch"))).sketches
    with closing(sqlite3.connect(tmp_path / "s.db")) as connection:
        stored = {row[0] for row in connection.execute("SELECT screened FROM sounds")}
    assert {sketch.screened for sketch in found} & stored - {None}


def test_unplugging_leaves_a_gap_and_a_kill_keeps_what_was_heard(pulse, tmp_path):
    wav, out = write(tmp_path / "a.wav", recording([1.5], 6)), tmp_path / "out"
    listener = pulse.listen("--output", out, "--sketches")
    pulse.play(wav)
    pulse.unplug()
    pulse.says("trying to reconnect")
    pulse.plug()
    pulse.says("listening again")
    pulse.play(wav)
    wait_for(lambda: len(table(out, "events")) == 2)
    second = datetime.fromisoformat(table(out, "events")[1]["time"]).timestamp()
    wait_for(lambda: spans(out)[-1][1] > second)
    assert listener.poll() is None
    listener.kill()
    assert max(b[0] - a[1] for a, b in zip(spans(out), spans(out)[1:], strict=False)) > 1
    found = read_sketches(next(out.glob("*.sketch")))
    assert len(found.sketches) == 2 and "cut off" in found.warnings[0]


def test_devices_are_listed_and_a_wrong_one_is_refused(pulse):
    assert "fakemic" in support.tussis("listen", "--list-devices", env=pulse.env).out
    done = support.tussis("listen", "--device", "nonesuch", env=pulse.env, status=1)
    assert done.returncode == 1 and "no microphone matches 'nonesuch'" in done.err


def test_without_portaudio_it_says_what_to_install(tmp_path):
    (tmp_path / "sounddevice.py").write_text("raise OSError('PortAudio library not found')")
    done = support.tussis("listen", env={"PYTHONPATH": str(tmp_path)}, status=1)
    assert done.returncode == 1 and "apt install libportaudio2" in done.err

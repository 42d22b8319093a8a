"""The jerks here are simulated."""

import csv
import io
import json

import numpy as np
import pytest

from benchmarks.simulation import Wearer
from tests.support import SHARED, need, tussis, write
from tussis.hearing.synthetic import recording

WEARER = Wearer(np.array([0.2, 0.1, 1]), strength=90, hz=2.2)
ENROLMENT = [3, 7, 11, 15, 19, 23]


def head(name, onsets):
    """Real head motion with jerks on it: seconds, and three axes."""
    path = SHARED / f"sensors/head-motion/{name}-gyroscope.csv"
    need(path.is_file(), "the sensor files in ../shared")
    real = np.loadtxt(path, delimiter=",", skiprows=1, usecols=(2, 3, 4, 5))
    real[:, 1:] += WEARER.jerks(real[:, 0], onsets, np.random.default_rng(0))
    return real


def save(path, rows, header="time,gyro x,gyro y,gyro z"):
    np.savetxt(path, rows, "%.3f", ",", header=header, comments="")
    return path


def test_enrol_then_count(tmp_path):
    write(tmp_path / "sit.wav", recording(ENROLMENT, 28))
    save(tmp_path / "sit.csv", head("reading-d1_user10", ENROLMENT))
    done = tussis("enrol", "sit.wav", "--motion", "sit.csv", "-o", "me.json", cwd=tmp_path)
    assert (done.returncode, done.err) == (0, "")

    # Motion begins 5 s into the audio. The coughs at 12 and 25 s are a bystander's.
    write(tmp_path / "day.wav", recording([2, 9, 12, 20, 25, 40], 45))
    save(tmp_path / "day.csv", head("typing-d1_user2", [4, 15]))
    command = ["count", "day.wav", "--motion", "day.csv", "--motion-offset", 5, "--format", "csv"]
    tussis(*command, cwd=tmp_path, status=2)
    done = tussis(*command, "--template", "me.json", cwd=tmp_path)
    found = [(round(float(r["start"])), r["motion"]) for r in csv.DictReader(io.StringIO(done.out))]
    assert found == [(2, "unverified"), (9, "verified"), (20, "verified"), (40, "unverified")]
    assert "dropped 2 of 6" in done.err and "2 coughs have no motion data" in done.err

    template = tmp_path / "me.json"
    template.write_text(template.read_text().replace('"format": 1', '"format": 2'))
    assert "upgrade" in tussis(*command, "--template", "me.json", cwd=tmp_path, status=1).err


def test_coughbuddy_says_that_it_has_no_motion(demo_wav):
    done = tussis("count", demo_wav, "--method", "coughbuddy")
    assert done.returncode == 0 and "only its audio stage" in done.err


def test_epfl_gives_figures_with_and_without_motion(tmp_path):
    takes = {
        "nothing/cough": ("reading-d1_user10", ENROLMENT, ENROLMENT),
        "someone_else_cough/cough": ("typing-d1_user2", [4, 9, 15, 20], [4, 15]),
        "nothing/laugh": ("typing-d1_user3", [], []),
    }
    for take, (motion, heard, own) in takes.items():
        folder = tmp_path / f"public_dataset/14287/trial_1/mov_sit/background_noise_{take}"
        write(folder / "outward_facing_mic.wav", recording(heard, 28))
        turning = head(motion, own)[:, 1:]
        rows = np.column_stack([np.arange(len(turning)), 0 * turning, 16 * turning])
        save(folder / "imu.csv", rows, ",Accel x,Accel y,Accel z,Gyro Y,Gyro P,Gyro R")
        if own:
            truth = {"start_times": own, "end_times": [time + 0.4 for time in own]}
            (folder / "ground_truth.json").write_text(json.dumps(truth))
    report = json.loads(tussis("evaluate", tmp_path, "--motion", "--format", "json").out)
    precision = [
        r["timed"]["cough"]["figures"]["precision"]["value"]
        for r in (report, report["with_motion"])
    ]
    assert precision == [0.5, 1]
    assert report["without_coughs"]["body"]["seconds"] == pytest.approx(28)


def test_a_walking_wearers_coughs_are_kept_unverified():
    from tests.support import cough
    from tussis.detection.motion.signal import Motion
    from tussis.detection.motion.template import check, enrol

    rng, times = np.random.default_rng(0), np.arange(0, 30, 0.02)
    sitting = rng.normal(0, 1, (len(times), 3)) + WEARER.jerks(times, ENROLMENT, rng)
    template = enrol(Motion({"gyroscope": sitting}), ENROLMENT, "sitting")
    stride = 70 * np.sin(2 * np.pi * 1.8 * times[:, None] + [0, 1, 2]) * (times[:, None] > 14)
    heard = [cough(time) for time in (3, 5, 19, 21)]  # the second and fourth are a bystander's
    kept = check(heard, Motion({"gyroscope": sitting + stride}), template)
    assert [(e.start, e.verified) for e in kept] == [(3, True), (19, False), (21, False)]

from datetime import date, datetime

import numpy as np
import pytest

import tussis
from benchmarks.simulation import Wearer
from tests.support import onsets, write
from tussis.detection.motion.signal import Motion
from tussis.detection.motion.template import enrol
from tussis.hearing.synthetic import recording


def test_a_bad_file_stops_no_other_and_is_an_error_at_the_end(demo_wav, tmp_path):
    study = tussis.Study(tmp_path / "s.db")
    with pytest.raises(tussis.TussisError, match="no such study"):
        study.table("daily")
    good = write(tmp_path / "20260301_213000.wav", recording([1], 3))
    with (
        pytest.warns(UserWarning, match="this computer's time zone"),
        pytest.raises(tussis.TussisError, match=r"demo\.wav: when did it start"),
    ):
        study.add([demo_wav, good], participant="P1", treatment_start=date(2026, 3, 1))
    assert len(study.add(demo_wav, participant="P1", start=datetime(2026, 3, 2, 10))) == 1
    assert [(row["study_day"], row["coughs"]) for row in study.table("daily")] == [(0, 1), (1, 11)]
    with pytest.raises(tussis.TussisError, match="no setting 'level'"):
        study.table("daily", level=3)
    assert "secret" not in repr(tussis.Study("postgresql://me:secret@host/db?password=secret"))


def test_motion_is_checked_in_python_and_from_a_manifest(tmp_path):
    """The nods are simulated."""
    rng, times = np.random.default_rng(0), np.arange(0, 20, 0.02)
    wearer = Wearer(np.array([0.2, 0.1, 1]), strength=90, hz=2.2)
    turning = rng.normal(0, 1, (len(times), 3)) + wearer.jerks(times, [3, 7, 11, 15], rng)
    template = enrol(Motion({"gyroscope": turning}), [3, 7, 11, 15], "sitting")
    (tmp_path / "me.json").write_text(template.to_json())
    rows = np.column_stack([times, turning])
    np.savetxt(tmp_path / "g.csv", rows, "%.3f", ",", header="time,gx,gy,gz", comments="")
    path = write(tmp_path / "a.wav", recording([4, 6, 8], 10))
    sensor = {"motion": tmp_path / "g.csv", "template": tmp_path / "me.json", "motion_offset": 1}
    result = tussis.detect(path, **sensor)
    assert (onsets(result), result.dropped) == (pytest.approx([4, 8], abs=0.1), 1)
    (tmp_path / "m.csv").write_text(
        "file,participant,start,timezone,motion,template,motion_offset\n"
        "a.wav,P1,2026-03-01 10:00,UTC,g.csv,me.json,1"
    )
    (study := tussis.Study(tmp_path / "s.db")).add(tmp_path / "m.csv")
    assert [(round(e["offset"]), e["motion"]) for e in study.table("events")] == [
        (4, "verified"),
        (8, "verified"),
    ]
    with pytest.raises(tussis.TussisError, match="was checked by motion"):
        study.recount(path, threshold=0.2)

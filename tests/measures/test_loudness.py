import csv
import io

import numpy as np
import pytest

from tests.support import RATE, column, onsets, tussis, write
from tussis import TussisError, detect
from tussis.detection.detectors import METHODS
from tussis.hearing.synthetic import cough
from tussis.measures.loudness import LevelLimits, level_and_height

NEAR, FAR = [2.0, 10.0], [6.0, 14.0]


@pytest.fixture(scope="module")
def two_people():
    """The same cough throughout, but 20 dB fainter from the person across the room."""
    sound = 0.0002 * np.random.default_rng(0).standard_normal(17 * RATE)
    one = cough(np.random.default_rng(0))
    for starts, gain in ((NEAR, 0.2), (FAR, 0.02)):
        for start in starts:
            sound[int(start * RATE) :][: len(one)] += gain * one
    return sound.astype(np.float32)


def test_level_and_height_of_a_tone_ignore_an_offset():
    tone = np.sin(2 * np.pi * 1000 * np.arange(3 * RATE) / RATE)
    sound = tone * np.repeat([0.005, 0.5], [int(2.7 * RATE), int(0.3 * RATE)])
    for offset in (0, 0.1):
        measured = level_and_height((sound + offset).astype(np.float32), RATE, 0.3)
        assert measured == pytest.approx((-9.0, 40.0), abs=0.15)


def test_silence_has_a_level_too():
    assert level_and_height(np.zeros(RATE, np.float32), RATE, 0.3) == (-120, 0)


def test_a_distant_person_can_be_dropped(two_people):
    near, far, *_ = detect(two_people, RATE, threshold=0.3).events
    assert near.level - far.level == pytest.approx(20, abs=0.5)
    assert near.height - far.height == pytest.approx(20, abs=1)
    for limit in ({"min_level": near.level - 10}, {"min_height": near.height - 10}):
        found = detect(two_people, RATE, threshold=0.3, **limit)
        assert onsets(found) == pytest.approx(NEAR, abs=0.06)


def test_the_recording_level_changes_the_level_and_not_the_height(two_people):
    loud, quiet = (detect(gain * two_people, RATE).events[0] for gain in (1, 0.1))
    assert (loud.level - quiet.level, loud.height - quiet.height) == pytest.approx((20, 0), abs=0.2)


@pytest.mark.filterwarnings("ignore:coughbuddy")
@pytest.mark.parametrize("method", METHODS)
def test_every_method_measures_its_events(method, real):
    events = detect(real[0][: 40 * RATE], RATE, method=method).events
    assert -40 < np.median([e.level for e in events]) < 0
    assert np.median([e.height for e in events]) > 20


def test_count_and_a_study_drop_the_same_events(two_people, study, tmp_path):
    path = write(tmp_path / "20260301_210000.wav", two_people)
    limit = ("--min-level", detect(path).events[0].level - 10)
    kept = list(csv.DictReader(io.StringIO(tussis("count", path, "--format", "csv", *limit).out)))
    assert [float(row["start"]) for row in kept] == pytest.approx(NEAR, abs=0.06)

    tussis(
        "study", "add", study, path, "--participant", "P1", "--timezone", "UTC", "--threshold", 0.3
    )
    assert column(study, "events", "level", "height")[::2] == [
        (float(row["level"]), float(row["height"])) for row in kept
    ]
    assert column(study, "hourly", "coughs") == [4]
    hourly = tussis("study", "export", study, "--table", "hourly", *limit).out
    assert [row["coughs"] for row in csv.DictReader(io.StringIO(hourly))] == ["2"]


@pytest.mark.parametrize("limits", [(35, None), (float("nan"), None), (None, -1)])
def test_a_limit_that_cannot_be_meant_is_refused(limits):
    with pytest.raises(TussisError, match="dB, such as"):
        LevelLimits(*limits)

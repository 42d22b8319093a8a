from datetime import datetime
from zoneinfo import ZoneInfo

import tussis
from tests.support import cough, write
from tussis.detection.plots.timeline import draw
from tussis.events import Coverage


def night(name, count, hours):
    return (
        name,
        [cough(60 + at) for at in range(count)],
        Coverage(((0, 3600 * hours),), 3600 * hours),
    )


def labels(axes):
    return [label.get_text() for label in axes.get_xticklabels()]


def test_recordings_share_one_scale_and_clock_times_follow_the_clocks():
    start = datetime(2026, 3, 28, 23, 30, tzinfo=ZoneInfo("Europe/Madrid"))
    many, ticks, few, plain = draw([night("a", 92, 8), night("b", 26, 2)], [start, None]).axes
    assert many.get_ylim() == few.get_ylim() and many.get_ylim()[1] > 92
    assert (many.get_ylabel(), many.get_xlim()) == (few.get_ylabel(), few.get_xlim())
    assert labels(ticks)[:3] == ["00:00", "01:00", "03:00"] and labels(plain)[1] == "1:00:00"


def test_a_file_that_tells_its_start_gets_clock_times(demo, tmp_path):
    axes = tussis.detect(write(tmp_path / "2026-03-01 21.30.wav", demo)).plot().axes[1]
    assert labels(axes)[1] == "21:30:10" and "1 Mar 2026" in axes.get_xlabel()

from datetime import UTC, datetime

import numpy as np
import pytest

from tests.support import SHARED, need, need_module
from tussis import TussisError
from tussis.detection.motion.reading import read_motion
from tussis.detection.motion.template import distance

EPOCH = 1_700_000_000


def turning(times):
    return np.stack([20 * np.sin(3 * times), 10 * times, 0 * times + 5], axis=1)


def save(path, header, times, clock=lambda t: f"{t:.4f}", scale=1, sep=",", encoding="utf-8"):
    rows = [
        sep.join([clock(time), *(f"{value * scale:.5f}" for value in values)])
        for time, values in zip(times, turning(times), strict=True)
    ]
    body = "\n".join(rows)
    path.write_text(f"{header}\n{body.replace('.', ',') if sep == ';' else body}\n", encoding)
    return path


def iso(time):
    return datetime.fromtimestamp(EPOCH + time, UTC).isoformat()


@pytest.mark.parametrize("rate", [25, 100, 416])
@pytest.mark.parametrize(
    "form",
    [
        {"header": "time,gyro_x,gyro_y,gyro_z"},
        {"header": "# logger 2\nt;gx;gy;gz", "sep": ";", "encoding": "utf-16"},
        {"header": "timestamp,x,y,z", "clock": lambda t: str(round((EPOCH + t) * 1e9))},
        {
            "header": "epoch (ms),x-axis (deg/s),y-axis (deg/s),z-axis (deg/s)",
            "clock": lambda t: f"{(EPOCH + t) * 1e3:.1f}",
        },
        {"header": "Time\tgyroRotationX\tgyroRotationY\tgyroRotationZ", "sep": "\t", "clock": iso},
        {
            "header": '"Time (s)","Gyro x (rad/s)","Gyro y (rad/s)","Gyro z (rad/s)"',
            "scale": np.pi / 180,
        },
    ],
)
def test_any_rate_clock_and_unit(form, rate, tmp_path):
    times = (np.arange(4 * rate) + np.random.default_rng(0).uniform(0, 0.6, 4 * rate)) / rate
    motion = read_motion([save(tmp_path / "Gyroscope.csv", times=times - times[0], **form)])
    found = motion.sensors["gyroscope"][1:190]
    np.testing.assert_allclose(found, turning(np.arange(1, 190) / 50), atol=0.15)


def test_gaps_batches_and_a_cut_off_last_row(tmp_path):
    times = np.concatenate([np.arange(200), np.arange(300, 500)]) / 100
    path = save(tmp_path / "a.csv", "time,gx,gy,gz", times, lambda t: f"{round(t * 100) // 5 / 20}")
    path.write_text(path.read_text() + "5.0,1.2")
    found = read_motion([path]).sensors["gyroscope"]
    assert np.isnan(found[102:149]).all()
    np.testing.assert_allclose(found[152:245], turning(np.arange(152, 245) / 50), atol=0.15)


def test_real_files_keep_their_offset_from_each_other():
    folder = SHARED / "sensors/head-motion"
    need(folder.is_dir(), "the sensor files in ../shared")
    for gyroscope in sorted(folder.glob("*gyroscope.csv")):
        pair = [
            gyroscope.with_name(gyroscope.name.replace("gyroscope", "accelerometer")),
            gyroscope,
        ]
        starts = np.array([int(path.read_text().split("\n")[1].split(",")[0]) for path in pair])
        sensors = read_motion(pair).sensors
        lead = [
            np.isfinite(sensors[name][:, 0]).argmax() * 20
            for name in ("accelerometer", "gyroscope")
        ]
        assert lead == pytest.approx(starts - starts.min(), abs=20)
        assert np.nanmedian(np.linalg.norm(sensors["accelerometer"], axis=1)) == pytest.approx(
            1, abs=0.1
        )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time,x,y,z\n0,1,2,3\n0.01,1,2,3", "which sensor"),
        ("gx,gy,gz\n1,2,3\n1,2,3", "--motion-rate"),
        ("time,gx,gy,gz\n0,1,2,3\n0.01,one,2,3\n0.02,1,2,3", "line 3: 'one' is not a number"),
        ("time (s),gx,gy,gz\n0,1,2,3\n60,1,2,3", "gives no rate"),
        ("time,gx,gy,gz\n", "no motion data"),
        ("a,b\n1,2", "no header row"),
    ],
)
def test_refusals(text, cause, tmp_path):
    (tmp_path / "m.csv").write_text(text)
    with pytest.raises(TussisError, match=f"m.csv: .*{cause}"):
        read_motion([tmp_path / "m.csv"])


def whole_second(time):
    return iso(int(time))[:19].replace("T", " ")


@pytest.mark.parametrize(
    ("header", "clock"),
    [
        ("time_ms", lambda t: f"{5000 + 1000 * t:.0f}"),
        ("time_ms", lambda t: f"{2e6 + 1000 * t:.0f}"),
        ("Timestamp", lambda t: whole_second(t + 0.6001)),
        ("Timestamp,Milliseconds", lambda t: f"{whole_second(t + 0.6001)},{1000 * t:.0f}"),
        ("Timestamp,ms", lambda t: f"{whole_second(t + 0.6001)},{round(1000 * t + 600) % 1000}"),
        ("time", lambda t: iso(6398 + t)[11:23].removesuffix("+00:")),  # past midnight
        (
            "epoc (ms),timestamp (-0700),elapsed (s)",
            lambda t: f"{(EPOCH + t) * 1e3:.0f},{iso(t)[:19].replace(':', '.')}.000,{t:.3f}",
        ),
    ],
)
def test_motion_begins_at_its_first_reading_by_its_finest_clock(header, clock, tmp_path):
    path = save(tmp_path / "Gyroscope.csv", f"{header},X,Y,Z", np.arange(300) / 50, clock)
    motion = read_motion([path])
    np.testing.assert_allclose(
        motion.sensors["gyroscope"][1:290], turning(np.arange(1, 290) / 50), atol=0.15
    )
    assert not motion.warnings


def test_nothing_is_dropped_or_shuffled_in_silence(tmp_path):
    times = np.arange(200) / 50
    path = save(tmp_path / "a.csv", "time,acc_x,gx,gy,gz", times, lambda t: f"{t},0")
    assert read_motion([path]).warnings == (f"{path}: these columns are not used: acc_x",)
    with pytest.raises(TussisError, match="goes back after 200"):
        read_motion([save(path, "time,gx,gy,gz", np.tile(times, 2))])


def test_the_distance_is_that_of_a_reference_implementation():
    need_module("dtaidistance")
    from dtaidistance import dtw

    chunk, shape = np.split(np.random.default_rng(0).normal(size=(45, 3)), [35])
    windows = (chunk[at : at + 10] for at in range(0, 26, 5))
    expected = min(sum(map(dtw.distance, window.T, shape.T)) for window in windows)
    assert distance(chunk, shape) == pytest.approx(expected)

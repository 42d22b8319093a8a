import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tussis
from tests.support import RATE, Blocks, onsets
from tussis.basics.dsp.resampling import resample
from tussis.detection.detectors import METHODS
from tussis.detection.detectors.registry import load_detector
from tussis.detection.pipeline import run
from tussis.hearing.synthetic import ONSETS, recording


def test_the_contract(demo_wav, demo):
    result = tussis.detect(demo_wav)
    assert onsets(result) == pytest.approx(ONSETS, abs=0.06)
    assert all(0.1 < e.end - e.start < 0.8 and 0 < e.score <= 1 for e in result.events)
    assert result.summary() == {
        "duration_seconds": 60,
        "monitored_seconds": 60,
        "coughs": 11,
        "coughs_per_hour": 660,
        "bouts": 5,
        "cough_seconds": len({int(start) for start in onsets(result)}),
        "sneezes": 0,
        "throat_clearings": 0,
        "sniffles": None,
    }
    assert tussis.detect(demo, RATE, experimental=True).summary()["sniffles"] == 0


@pytest.mark.parametrize(
    "form",
    [
        lambda x: x.astype(np.float64),
        lambda x: (x * 2**15).astype(np.int16),
        lambda x: (x * 2**31).astype(np.int32),
        lambda x: (x * 2**15).astype(int).tolist(),
        lambda x: np.stack([x, x]),
        lambda x: np.stack([x, -x], axis=1),
    ],
)
def test_samples_in_any_form(form, demo):
    before = demo.copy()
    assert onsets(tussis.detect(form(demo), sample_rate=RATE)) == pytest.approx(ONSETS, abs=0.06)
    assert (demo == before).all()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "need a sample_rate"),
        ({"sample_rate": 16}, "outside the supported"),
        ({"sample_rate": RATE, "threshold": float("nan")}, "between 0 and 1"),
        ({"sample_rate": RATE, "method": "nope"}, "choose from net"),
        ({"sample_rate": RATE, "channel": 0}, "numbered from 1"),
    ],
)
def test_wrong_arguments(arguments, cause, demo):
    with pytest.raises(ValueError, match=cause):
        tussis.detect(demo, **arguments)


def test_one_channel_can_be_chosen(demo):
    both = np.stack([recording([2.0], seed=1), demo], axis=1)
    assert onsets(tussis.detect(both, RATE, channel=1)) == pytest.approx([2.0], abs=0.06)
    assert len(onsets(tussis.detect(both, RATE, channel=2))) == len(ONSETS)
    with pytest.raises(tussis.TussisError, match="no channel 3; it has 2"):
        tussis.detect(both, RATE, channel=3)


@pytest.fixture(scope="module", params=METHODS)
def reference(request):
    """Stereo at 22.05 kHz, so that mixing and resampling take part, over several chunks."""
    mono = resample(recording([0.0, 9.7, 10.2, 19.9, 32.7, 33.2, 35.6], 36), RATE, 22050)
    decay = np.exp(-np.arange(9000) / 2000)  # a harsher burst, which every method takes up
    mono[5 * 22050 :][:9000] += 0.3 * decay * np.random.default_rng(0).standard_normal(9000)
    stereo = np.stack([mono, -0.5 * np.roll(mono, 1)], axis=1)
    detector = load_detector(request.param, threshold=0.001)
    expected = run(Blocks(stereo, 22050, [len(stereo)]), detector)
    assert expected.events
    return stereo, detector, expected


@settings(max_examples=5)
@given(sizes=st.lists(st.integers(0, 9) | st.integers(0, 300_000), max_size=5))
def test_block_size_never_changes_the_events(reference, sizes):
    stereo, detector, expected = reference
    result = run(Blocks(stereo, 22050, [*sizes, 997]), detector)
    assert (result.events, result.coverage) == (expected.events, expected.coverage)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("length", [2, 300, 5000])
def test_very_short_sound(method, length, demo):
    assert tussis.detect(demo[:length], RATE, method=method).events == []


def test_counting_loads_nothing_heavy_and_no_telemetry(demo_wav, tmp_path):
    script = (
        "import sys, tussis.cli.app; tussis.cli.app.make_app(); "
        f"[tussis.detect({str(demo_wav)!r}, method=m) for m in {list(METHODS)}]; "
        "print(*sys.modules)"
    )
    home = {"HOME": str(tmp_path)}
    loaded = subprocess.check_output([sys.executable, "-c", script], env=home, text=True).split()
    assert not {"torch", "sklearn", "onnx", "matplotlib", "av", "tussis.research.training"} & set(
        loaded
    )
    assert list(tmp_path.iterdir()) == []  # telemetry leaves a device identifier here

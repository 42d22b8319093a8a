from pathlib import Path

import numpy as np
import pytest

import tussis
from tests.support import RATE, need_module, onsets
from tussis.detectors.net import FILE, candidates, find_events
from tussis.detectors.registry import load_detector, shipped_model
from tussis.measures.scoring import match

SHIPPED = Path(tussis.__file__).parent / "models/net.onnx"


def test_peaks_become_events():
    onset, activity = np.zeros((2, 4, 80))
    onset[0, [10, 13, 20]] = 0.9, 0.6, 0.8  # 13 is too close to a higher peak
    onset[:2, 50] = 0.6, 0.7  # a sneeze that beats a cough
    activity[0, 10:28] = activity[1, 50:] = 1
    assert list(find_events(onset, activity, 0.5)) == [(10, 20, 0), (20, 28, 0), (50, 75, 1)]


def test_the_chunks_hold_all_the_context_that_the_network_uses(demo):
    session = shipped_model("net").graphs["net"]
    whole, pieces = (
        list(candidates(session, [demo], 0.02, FILE._replace(chunk=steps))) for steps in (4096, 50)
    )
    assert [(e.start, e.end, e.label) for e in pieces] == [(e.start, e.end, e.label) for e in whole]
    assert [e.score for e in pieces] == pytest.approx([e.score for e in whole], abs=0.0011)


def test_real_coughs_are_found(real):
    samples, true = real
    found = onsets(tussis.detect(samples, RATE))
    assert 2 * len(match(found, true)) / (len(found) + len(true)) > 0.85


def test_a_cough_at_the_very_start_and_end(demo):
    result = tussis.detect(demo[int(31.0 * RATE) : int(44.3 * RATE)], RATE, threshold=0.3)
    assert onsets(result) == pytest.approx([0, 13], abs=0.06)
    assert result.events[-1].end <= 13.3


def test_the_shipped_model_is_small_and_standard():
    need_module("onnx")
    import onnx

    assert SHIPPED.stat().st_size <= 2_000_000
    assert {node.domain for node in onnx.load(SHIPPED).graph.node} == {""}


def test_a_newer_foreign_or_damaged_model_is_refused(tmp_path):
    path, content = tmp_path / "m.onnx", SHIPPED.read_bytes()
    for changed, cause in [
        (content.replace(b'"format": 1', b'"format": 9'), "format 9.*upgrade"),
        (content.replace(b'"method": "net"', b'"method": "new"'), "for 'new'"),
        (content[:5000], "not a Tussis model"),
    ]:
        path.write_bytes(changed)
        with pytest.raises(tussis.TussisError, match=f"m.onnx: .*{cause}"):
            load_detector(path=path)

from dataclasses import astuple, replace

import numpy as np
import pytest

import tussis
from tests.support import RATE, SHIPPED, convert, need_module, onsets, write
from tussis.detection.batch import CountOptions
from tussis.detection.detectors import model_path
from tussis.detection.detectors.gate import Gate
from tussis.detection.detectors.model import load_model
from tussis.detection.detectors.net import FILE, LIVE, Onset, candidates, find_events, log_mel
from tussis.detection.detectors.registry import load_detector, make_detector
from tussis.hearing.file.audio import AudioFile
from tussis.hearing.segments import read_mono
from tussis.hearing.synthetic import ONSETS
from tussis.measures.scoring import match

#: What release 0.1 found in the first 20 s of the demo.
AS_RELEASED = [
    (4.0, 4.4, 0.943),
    (4.55, 4.95, 0.951),
    (5.1, 5.45, 0.918),
    (17.0, 17.4, 0.925),
    (17.6, 17.95, 0.867),
]


def test_onsets_become_events():
    first, echo, second = Onset(10, 0, 0.9), Onset(13, 0, 0.6), Onset(20, 0, 0.8)
    sneeze, its_second_phase = Onset(50, 1, 0.7), Onset(57, 0, 0.6)
    activity = np.zeros((4, 80))
    activity[0, 10:28] = activity[1, 50:] = 1
    found = find_events([first, echo, second, sneeze, its_second_phase], activity)
    assert list(found) == [(first, 20), (second, 28), (sneeze, 66)]


@pytest.mark.parametrize("pace", [FILE._replace(chunk=50), LIVE])
def test_the_chunks_hold_all_the_context_that_the_network_uses(pace, real):
    session, sound = load_model(SHIPPED).graphs["net"], real[0][: 40 * RATE]
    whole, pieces = (
        [e for e in candidates(session, [sound], own) if e.score > 0.3] for own in (FILE, pace)
    )
    assert len(whole) > 10
    assert [(e.start, e.label) for e in pieces] == [(e.start, e.label) for e in whole]
    assert [e.score for e in pieces] == pytest.approx([e.score for e in whole], abs=0.0011)
    assert pace == LIVE or [e.end for e in pieces] == [e.end for e in whole]


@pytest.mark.parametrize("pace", [FILE, LIVE])
def test_skipping_the_quiet_changes_no_event(pace, real):
    session, fed = load_model(SHIPPED).graphs["net"], []

    class Counting:
        def run(self, outputs, inputs):
            fed.append(inputs["log_mel"].shape[1])
            return session.run(outputs, inputs)

    seconds = 240 if pace == FILE else 60
    night = np.random.default_rng(0).normal(0, 0.002, seconds * RATE).astype(np.float32)
    # The second lies across two chunks.
    for at, gain, first in ((20, 1, 0), (101.5, 0.1, 9), (200, 0.03, 15))[: seconds // 60]:
        piece = real[0][int((real[1][first] - 0.5) * RATE) :][: 3 * RATE]
        night[int(at * RATE) :][: len(piece)] += gain * piece
    whole, skipped = (
        [e for e in candidates(own, [night], pace, rise_db=rise_db) if e.score > 0.1]
        for own, rise_db in ((session, None), (Counting(), 5.5))
    )
    assert whole and [astuple(e)[:3] for e in skipped] == [astuple(e)[:3] for e in whole]
    assert [e.score for e in skipped] == pytest.approx([e.score for e in whole], abs=0.0011)
    assert sum(fed) / 40 < seconds / 4 if pace == FILE else len(fed) / 5 < seconds / 4


def test_a_model_of_release_0_1_counts_as_it_did(demo):
    result = tussis.detect(demo[: 20 * RATE], RATE, model=model_path("net", "0.1"))
    assert [(e.start, e.end, e.score) for e in result.events] == AS_RELEASED


@pytest.mark.parametrize("name", ["long.wav", "long.mp3"])
def test_several_cores_give_the_events_of_one(name, demo, tmp_path):
    path = write(tmp_path / "long.wav", np.tile(demo, 12))
    if name != path.name:
        path = convert(path, tmp_path / name)
    one, three = (CountOptions().count(str(path), cores=cores) for cores in (1, 3))
    assert len(one.events) == 12 * len(ONSETS)
    assert list(map(astuple, three.events)) == list(map(astuple, one.events))
    assert three.coverage == one.coverage


def test_real_coughs_are_found(real):
    samples, true = real
    found = onsets(tussis.detect(samples, RATE, model=SHIPPED))
    assert 2 * len(match(found, true)) / (len(found) + len(true)) > 0.85


def test_the_shipped_model_hears_the_demo(demo):
    assert onsets(tussis.detect(demo, RATE, model=SHIPPED)) == pytest.approx(ONSETS, abs=0.06)


def test_a_cough_at_the_very_start_and_end(demo):
    sound = demo[int(31.0 * RATE) : int(44.3 * RATE)]
    result = tussis.detect(sound, RATE, model=model_path("net", "0.1"), threshold=0.3)
    assert onsets(result) == pytest.approx([0, 13], abs=0.06)
    assert result.events[-1].end <= 13.3


def test_the_shipped_model_is_small_and_standard():
    need_module("onnx")
    import onnx

    assert SHIPPED.stat().st_size <= 8_000_000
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


def test_the_first_stage_loses_few_coughs_and_passes_over_most_talk(real, corpus):
    gated = load_detector()
    whole = make_detector(replace(gated.model, parts={}))
    with_it, without = ([e.start for e in own.detect([real[0]])] for own in (gated, whole))
    assert set(with_it) <= set(without) and len(with_it) >= 0.98 * len(without)
    talk = [clip for clip in corpus.in_folds([0]) if clip.source == "librispeech"][:5]
    bands = log_mel(np.concatenate([read_mono(AudioFile(str(own.path)), RATE) for own in talk]))
    assert Gate(gated.model.parts["gate"]).passes(bands[None]).mean() < 0.2

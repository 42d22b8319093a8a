import json

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

import tussis
from tests import support
from tests.support import RATE, SHIPPED, imitating, onsets, write
from tussis.detection.adaptation.memory import MAX_EXAMPLES, Example, fit, held_back_gain
from tussis.detection.detectors import model_path
from tussis.hearing import synthetic
from tussis.hearing.synthetic import recording
from tussis.measures.scoring import match


def like(direction, count, margin, is_cough, seed):
    rows = np.eye(40)[direction] + np.random.default_rng(seed).normal(0, 0.04, (count, 40))
    return [Example(row / np.linalg.norm(row), margin, is_cough) for row in rows]


def test_examples_move_their_like_and_nothing_else():
    memory = fit(like(0, 20, -3, True, 0) + like(1, 20, 3, False, 1))
    missed, wrong, unlike = (
        memory.shift(np.array([e.features for e in like(d, 5, 0, None, 9)])) for d in range(3)
    )
    assert missed.min() > 3 and wrong.max() < -3 and np.abs(unlike).max() < 0.1


def test_one_example_changes_little_and_too_many_are_cut():
    (one,) = like(0, 1, 3, False, 0)
    assert -1.5 < fit([one]).shift(one.features[None])[0] < 0
    assert len(fit(like(0, 600, 1, True, 0) + like(1, 30, 1, False, 1)).weights) == MAX_EXAMPLES


def test_the_gain_is_of_examples_that_were_held_back():
    alike = held_back_gain(like(0, 20, 2, True, 0) + like(1, 20, 1, False, 1))
    assert (alike.missed, alike.false_alarms) == ((0, 0), (20, 0))
    each_new = [example for d in range(1, 21) for example in like(d, 1, 1, False, d)]
    assert held_back_gain(like(0, 20, 2, True, 0) + each_new).false_alarms == (20, 20)


@pytest.mark.parametrize("model", [model_path("net", "0.1"), model_path("net", "0.2")])
def test_it_learns_one_sound_and_keeps_the_other(model, tmp_path):
    for name, seed in (("teach", 0), ("test", 1)):
        sound, coughs, barks = support.coughs_and_barks(20, seed)
        write(tmp_path / f"{name}.wav", sound)
        rows = [f"{t},{t + 0.3},cough" for t in coughs] + [f"{t},{t + 0.3},dog" for t in barks]
        (tmp_path / f"{name}.csv").write_text("start,end,label\n" + "\n".join(rows))
    assert len(match(onsets(tussis.detect(tmp_path / "test.wav", model=model)), barks)) >= 8
    gain = tussis.adapt(tmp_path / "teach.wav", tmp_path / "me.onnx", model=model)
    assert gain.coughs == 20 and gain.mistakes[1] < gain.mistakes[0] / 4
    found = tussis.detect(tmp_path / "test.wav", model=tmp_path / "me.onnx")
    assert len(match(onsets(found), coughs)) >= 19 and len(match(onsets(found), barks)) <= 1
    blocks = np.array_split(sound[: 20 * RATE], 50)
    streamed = tussis.stream(blocks, RATE, model=tmp_path / "me.onnx")
    assert [e.start for e in streamed][:4] == [e.start for e in found.events][:4]


@pytest.mark.filterwarnings("ignore:.*no (onset|sound)")
def test_it_finds_real_coughs_in_a_pocket_with_half_of_them_unlabelled(real, tmp_path):
    muffled = sosfilt(butter(4, 500, fs=RATE, output="sos"), real[0])
    sound = muffled + np.random.default_rng(0).normal(0, muffled.std() / 3, len(muffled))
    write(tmp_path / "a.wav", sound / (2 * np.abs(sound).max()))
    taught, others = real[1][::2], real[1][1::2]
    (tmp_path / "a.txt").write_text("".join(f"{t}\t{t + 0.2}\tcough\n" for t in taught))
    tussis.adapt(tmp_path / "a.wav", tmp_path / "me.onnx", model=SHIPPED)
    before, after = (
        len(match(onsets(tussis.detect(tmp_path / "a.wav", model=model)), others))
        for model in (SHIPPED, tmp_path / "me.onnx")
    )
    assert len(others) - after < 0.75 * (len(others) - before)


def test_the_command_needs_no_pytorch_and_leaves_unlabelled_coughs_alone(demo_wav, tmp_path):
    def run(*arguments, status=0):
        return support.tussis(*arguments, cwd=tmp_path, env=env, status=status)

    env = imitating(tmp_path, "import sys\nsys.modules['torch'] = sys.modules['sklearn'] = None")
    first, second = synthetic.ONSETS[:2]
    (tmp_path / "few.csv").write_text(f"start,label\n{first},cough\n{second},unsure\n9,caugh")
    done = run("adapt", demo_wav, "--labels", "few.csv", "-o", "me.onnx")
    assert "of 1 coughs" in done.out and "no sound is rejected" in done.err
    assert "may be misspelt, and are left out: 'unsure', 'caugh'" in done.err
    counted = json.loads(run("count", demo_wav, "--model", "me.onnx", "--format", "json").out)
    assert counted["files"][0]["summary"]["coughs"] == len(synthetic.ONSETS)
    whole = run("adapt", demo_wav, "--labels", "few.csv", "--complete", "-o", "all.onnx")
    assert "of 0 other" in done.out and "of 0 other" not in whole.out


def test_what_cannot_be_learned_is_refused_with_the_reason(demo_wav, tmp_path):
    labels, model = tmp_path / "a.csv", tmp_path / "me.onnx"
    for rows, output, cause in [
        ("4,cough", tmp_path / "me.wav", "must end in .onnx"),
        ("4000,cough", model, "before some of its labels"),
        ("4,unsure", model, "nothing that the model can learn from"),
    ]:
        labels.write_text(f"start,label\n{rows}\n")
        with pytest.raises(tussis.TussisError, match=cause):
            tussis.adapt(demo_wav, output, labels=labels)
    assert not model.exists()
    labels.write_text(f"start,label\n{synthetic.ONSETS[0]},cough\n{synthetic.ONSETS[3]},door\n")
    tussis.adapt(demo_wav, model, labels=labels)
    for base, cause in (
        (model, "already adapted"),
        (SHIPPED.with_name("larson.npz"), "only a model of net"),
    ):
        with pytest.raises(tussis.TussisError, match=cause):
            tussis.adapt(demo_wav, tmp_path / "again.onnx", labels=labels, model=base)


def test_no_unknown_word_is_taught_as_a_rejection_in_silence(tmp_path):
    path = write(tmp_path / "a.wav", recording([1, 3, 5, 7], 9))

    def adapt(*words):
        lines = (f"{1 + 2 * n}\t{1.4 + 2 * n}\t{word}\n" for n, word in enumerate(words))
        (tmp_path / "a.txt").write_text("".join(lines), "utf-8")
        return tussis.adapt(path, tmp_path / "a.onnx")

    with pytest.warns(UserWarning) as said:
        gain = adapt("tos", "dudosa", "tos fuerte", "licuadora")
    assert (gain.coughs, gain.rejected) == (2, 1)
    assert "taught as no cough: 'licuadora'" in str(said[0].message)
    assert "left out: 'dudosa'" in str(said[1].message)
    with pytest.raises(tussis.TussisError, match=r"no label says 'cough'.*'1', '2'"):
        adapt("1", "2")

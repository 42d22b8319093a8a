import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.support import RATE, need_module, tussis, write
from tussis import TussisError, detect
from tussis.basics.dsp.resampling import resample
from tussis.detection.detectors.model import header, pack, parse_model
from tussis.detection.detectors.registry import make_detector
from tussis.detection.pipeline import run
from tussis.events import Annotation, Label
from tussis.hearing.arrays import ArraySource
from tussis.hearing.synthetic import recording
from tussis.measures.scoring import match
from tussis.research.datasets.clip import Clip
from tussis.research.datasets.loading import load_dataset
from tussis.research.training.cross_validation import splits
from tussis.research.training.job import Training
from tussis.research.training.papers.clustering import Clusters
from tussis.research.training.papers.selection import mutual_information, select_by_information
from tussis.research.training.trainers import parse_options, train

COUGHS = [1.0, 2.2, 5.0, 8.5]


@pytest.fixture(autouse=True)
def _extra():
    need_module("skl2onnx")


def scene(seed):
    """Synthetic coughs, and beeps as loud."""
    sound, rng = recording(COUGHS, 12, seed), np.random.default_rng(seed)
    t = np.arange(RATE // 4) / RATE
    for time in (3.6, 6.8, 10.2):
        sound[int(time * RATE) :][: len(t)] += 0.2 * np.sin(2 * np.pi * rng.uniform(300, 3000) * t)
    return sound


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    root = tmp_path_factory.mktemp("labelled")
    for person in range(5):
        write(root / f"{person}.wav", scene(person))
        write(
            root / f"{person}.contact.wav",
            resample(recording(COUGHS, 12, person), RATE, 8000),
            8000,
        )
        starts = COUGHS + np.random.default_rng(person).uniform(-0.01, 0.01, 4)  # as a hand is off
        (root / f"{person}.txt").write_text("".join(f"{t}\t{t + 0.38}\tcough\n" for t in starts))
    return root


@pytest.mark.parametrize(
    "call",
    [
        "larson trees=20",
        "symdetector",
        "tracey classifier=smo",
        "tracey classifier=svm event_detector=energy",
        "tracey classifier=mlp",
        "coughbuddy",
        "drugman selected=10",
        "drugman selected=10 contact=true",
    ],
)
def test_each_learns_from_a_folder_and_is_seeded(call, folder, tmp_path):
    method, *options = call.split()
    job = Training([load_dataset(folder)], (1, 2, 3, 4), options=parse_options(method, options))
    content = train(method, job)
    assert train(method, job) == content
    detector = make_detector(parse_model(content, method))
    contact = ArraySource(recording(COUGHS, 12, 9), RATE)
    found = [e.start for e in run(ArraySource(scene(9), RATE), detector, None, contact).events]
    if "contact" in call:
        (model := tmp_path / "both.npz").write_bytes(content)
        both = np.column_stack([scene(9), recording(COUGHS, 12, 9)])
        by_channel = detect(both, RATE, model=model, channel=1, contact_channel=2)
        assert [event.start for event in by_channel.events] == found
    assert len(match(found, COUGHS)) >= 3 and len(found) <= 5


def test_exported_classifiers_give_the_same_answers():
    from sklearn.ensemble import RandomForestClassifier
    from sklearn.neural_network import MLPClassifier
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler
    from sklearn.svm import SVC

    from tussis.research.training.papers.fitted import export

    rows = np.random.default_rng(0).normal(3, 2, (400, 5)).astype(np.float32)
    two = (rows[:, 0] > rows[:, 1]).astype(int)
    for estimator, classes in [
        (RandomForestClassifier(15, class_weight={0: 1, 1: 3}, max_leaf_nodes=9), two),
        (RandomForestClassifier(15), two + (rows[:, 2] > 3)),
        (make_pipeline(StandardScaler(), MLPClassifier(8, "tanh", tol=0.01)), two),
        (make_pipeline(StandardScaler(), SVC(kernel="linear")), two),
        (make_pipeline(StandardScaler(), SVC(gamma=0.2)), two),
    ]:
        estimator.fit(rows[:200], classes[:200])
        model = parse_model(pack(header("x", {}, (), {}), {}, {"g": export(estimator)}), "m")
        if hasattr(estimator, "predict_proba"):
            expected = estimator.predict_proba(rows)[:, -1]
        else:
            expected = estimator.decision_function(rows)
        np.testing.assert_allclose(model.classify("g", rows)[:, -1], expected, atol=1e-4)


def test_larsons_prefilter_and_bandwidth():
    from tussis.detection.detectors.papers.larson import Settings, prefilter
    from tussis.research.training.papers.examples import Example
    from tussis.research.training.papers.larson import prefilter_limits, usable_bandwidth

    rng = np.random.default_rng(0)
    coughs, others = rng.normal(size=(2, 5000, 14))
    others[:, :5] += [3, -3, 3, -3, 3]
    limits = prefilter_limits(coughs, others, Settings())
    assert np.argwhere(np.isfinite(limits.T)).tolist() == [[0, 1], [1, 0], [2, 1], [3, 0], [4, 1]]
    assert prefilter(coughs, limits).mean() == pytest.approx(0.98**5, abs=0.01)

    wide = rng.standard_normal(32_000).astype(np.float32)
    narrow = resample(wide[:RATE], RATE, 32_000)
    cough = Example(Clip(Path(), "", "", 1), wide, (Annotation(0, 1, Label.COUGH),))
    for other, expected in ((wide, 16_000), (narrow, 7500)):
        assert usable_bandwidth([cough, Example(cough.clip, other)], Settings()) == expected


def test_clusters_take_in_new_data():
    rng = np.random.default_rng(0)
    shapes = rng.normal(size=(4, 39))

    def near(kinds, count):
        return shapes[np.resize(kinds, count)] + rng.normal(0, 0.05, (count, 39))

    first = Clusters.empty(39).add(near([0, 1, 2], 1200), 0.95)
    later = first.add(near([2, 3], 100), 0.95)
    assert (first.sizes.tolist(), later.sizes.tolist()) == ([400] * 3, [400, 400, 450, 50])
    np.testing.assert_allclose(later.centres, shapes, atol=0.03)


def test_tracey_can_be_updated(folder):
    job = Training([load_dataset(folder)], (1, 2))
    base = parse_model(train("tracey", job), "a")
    alone, added = (
        parse_model(train("tracey", replace(job, folds=(3,), base=b)), "b") for b in (None, base)
    )
    frames = [model.arrays["coughs.sizes"].sum() for model in (base, alone, added)]
    assert frames[0] + frames[1] == frames[2]


def test_selection_passes_over_a_copy():
    a, b, noise = np.random.default_rng(0).normal(size=(3, 6000))
    classes = (a + 0.6 * b > 0).astype(int)
    assert mutual_information(np.array([0, 0, 1, 1]), np.array([1, 1, 0, 0])) == 1
    assert select_by_information(np.stack([noise, a, 2 * a, b], 1), classes, 2).tolist() == [1, 3]


@pytest.mark.parametrize("split", ["folds", "people"])
def test_everyone_is_left_out_exactly_once(split):
    clips = [
        Clip(Path(), "cough" if i < 6 else "speech", f"p{i // 2}", i // 2 % 2) for i in range(16)
    ]
    found = list(splits(clips, split))
    assert sorted(name for people in found for name in people) == [f"p{i}" for i in range(8)]
    assert len(found) == {"folds": 2, "people": 3}[split]


def test_vocalsound_trains_without_times(tmp_path):
    for person in range(5):
        write(tmp_path / f"audio/f000{person}_0_cough.wav", recording([1, 2], 4, person))
        write(tmp_path / f"audio/f000{person}_0_sigh.wav", scene(person)[3 * RATE : 9 * RATE // 2])
    dataset = load_dataset(tmp_path)
    assert [(c.sound, c.group) for c in dataset.clips[:2]] == [
        ("cough", "vocalsound:f0000"),
        ("sigh", "vocalsound:f0000"),
    ]
    detector = make_detector(parse_model(train("tracey", Training([dataset], (1, 2, 3))), "m"))
    assert [e.start for e in detector.detect([scene(9)])] == pytest.approx(COUGHS, abs=0.1)
    sighs = replace(dataset, clips=dataset.clips[1::2])
    with pytest.raises(TussisError, match="hold no coughs"):
        train("tracey", Training([sighs], (1, 2, 3)))


def test_train_count_and_compare_from_the_command_line(folder, tmp_path):
    tussis("train", "tracey", folder, "--set", "classifier=knn", status=2)
    assert tussis("train", "tracey", folder, cwd=tmp_path).returncode == 0
    counted = tussis(
        "count", folder / "0.wav", "--model", "tracey.npz", "--format", "json", cwd=tmp_path
    )
    assert json.loads(counted.out)["method"] == "tracey"
    done = tussis("compare", folder, "--model", "tracey.npz", "--plot", "a.png", cwd=tmp_path)
    assert "flatter" in done.err and "sensitivity among events" in done.out
    assert (tmp_path / "a.png").stat().st_size
    done = tussis(
        "compare", folder, "--method", "tracey", "--cross-validate", "people", "--format", "json"
    )
    (entry,) = json.loads(done.out)["methods"]
    assert entry["report"]["timed"]["cough"]["true"] == 20 and entry["point"]["sensitivity"] > 0.8

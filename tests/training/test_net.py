from pathlib import Path

import numpy as np
import pytest

from tests.support import RATE, cough, need_module, write
from tussis.datasets.clip import Clip
from tussis.datasets.loading import load_dataset
from tussis.detectors.model import parse_model
from tussis.detectors.net import SETTINGS, log_mel
from tussis.detectors.runtime import open_session
from tussis.events import Annotation, Label
from tussis.sources.synthetic import recording
from tussis.training.bursts import loud_bursts
from tussis.training.job import Training
from tussis.training.net.labelling import relabel
from tussis.training.net.material import Pools, takes_of
from tussis.training.trainers import train


@pytest.fixture(autouse=True)
def _torch():
    need_module("torch")


def test_targets_follow_the_sound_through_the_mixing():
    from tussis.training.net.scenes import Mixer

    marks = tuple(Annotation(t, t + 0.35, Label.COUGH) for t in (1.0, 1.7, 4.0))
    takes = takes_of(Clip(Path("a"), "cough", "a", 1, marks), recording([1.0, 1.7, 4.0], 6))
    mixer, rises = Mixer(Pools(takes), np.random.default_rng(0)), []
    for _ in range(30):
        frames, scene = mixer.mix()
        level = frames.max(axis=1)
        steps = np.flatnonzero(scene.onset[0, 2:-2] > 0.999) + 2
        rises += [level[2 * step + 2] - level[2 * step - 3] for step in steps]
    assert len(rises) > 50 and np.mean(np.array(rises) > 3) > 0.9


def test_model_labelling_marks_the_sure_and_masks_the_doubtful():
    (take,) = takes_of(Clip(Path("a"), "cough", "a", 1), recording([1.0, 3.0], 5))
    heard = [cough(1, score=0.9), cough(1.2, score=0.5), cough(4, score=0.05)]
    labelled = relabel(take, lambda _: heard)
    assert [mark.start for mark in labelled.marks] == [1]
    masked = [any(a <= time < b for a, b in labelled.unsure) for time in (1, 1.2, 2.2, 3, 4)]
    assert masked == [False, False, False, True, False]


def test_bursts_are_timed_by_energy():
    marks = loud_bursts(recording([1.0, 3.0], 5), RATE, Label.SNEEZE)
    assert [mark.start for mark in marks] == pytest.approx([1, 3], abs=0.04)


def test_the_exported_network_gives_the_same_answers(demo):
    import torch

    from tussis.training.net.export import to_onnx
    from tussis.training.net.network import Network

    torch.manual_seed(0)
    network, frames = Network().eval(), log_mel(demo[: 8 * RATE])[None]
    onset, _ = open_session(to_onnx(network)).run(None, {"log_mel": frames})
    expected = network(torch.from_numpy(frames))[0].sigmoid().detach().numpy()
    assert onset.shape == (1, 4, 8 * RATE // SETTINGS.step + 1)
    np.testing.assert_allclose(onset, expected, rtol=1e-3)


def test_training_is_seeded_and_never_reads_fold_0(tmp_path):
    for person in range(5):
        write(tmp_path / f"{person}.wav", recording([1.0, 2.0], 4, seed=person))
        (tmp_path / f"{person}.txt").write_text("1\t1.4\tcough\n2\t2.4\tcough\n")
    dataset = load_dataset(tmp_path)
    dataset.in_folds([0])[0].path.unlink()
    first, again, other = (
        train("net", Training([dataset], (1, 2, 3, 4), seed, effort=1e-4)) for seed in (0, 0, 1)
    )
    assert first == again != other
    assert list(parse_model(first, "m").thresholds) == ["cough"]

from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from tests.support import RATE, cough, need_module, tussis, write
from tussis import TussisError
from tussis.detection.detectors.model import parse_model
from tussis.detection.detectors.net import SETTINGS, log_mel
from tussis.detection.detectors.runtime import open_session
from tussis.events import Annotation, Label
from tussis.hearing.synthetic import recording
from tussis.measures.calibration import Calibration
from tussis.research.datasets.clip import Clip
from tussis.research.datasets.loading import load_dataset
from tussis.research.training.bursts import loud_bursts
from tussis.research.training.job import Training
from tussis.research.training.net.labelling import relabel
from tussis.research.training.net.material import Pools, takes_of
from tussis.research.training.trainers import train


@pytest.fixture(autouse=True)
def _torch():
    need_module("torch")


def test_targets_follow_the_sound_through_the_mixing():
    from tussis.research.training.net.scenes import Mixer

    marks = tuple(Annotation(t, t + 0.35, Label.COUGH) for t in (1.0, 1.7, 4.0))
    takes = takes_of(Clip(Path("a"), "cough", "a", 1, marks), recording([1.0, 1.7, 4.0], 6))
    mixer, rises = Mixer(Pools(takes), np.random.default_rng(0)), []
    for _ in range(30):
        frames, scene = mixer.mix()
        level = frames.max(axis=1)
        steps = np.flatnonzero(scene.onset[0, 2:-2] > 0.999) + 2
        rises += [level[2 * step + 2] - level[2 * step - 3] for step in steps]
    assert len(rises) > 50 and np.mean(np.array(rises) > 3) > 0.9


def test_model_labelling_marks_the_sure_and_the_loud_bursts_that_were_missed():
    (take,) = takes_of(Clip(Path("a"), "cough", "a", 1), recording([1.0, 3.0], 5))
    heard = [cough(1, score=0.9), cough(1.2, score=0.5), cough(4, score=0.05)]
    labelled = relabel(take, lambda _: heard)
    assert [mark.start for mark in labelled.marks] == pytest.approx([1, 3], abs=0.03)
    masked = [any(a <= time < b for a, b in labelled.unsure) for time in (1, 1.2, 2.2, 3, 4)]
    assert not any(masked)


def test_bursts_are_timed_by_energy():
    marks = loud_bursts(recording([1.0, 3.0], 5), RATE, Label.SNEEZE)
    assert [mark.start for mark in marks] == pytest.approx([1, 3], abs=0.04)


def test_the_exported_network_gives_the_same_answers(demo):
    import torch

    from tussis.research.training.net.export import to_onnx
    from tussis.research.training.net.network import Network, Shipped

    torch.manual_seed(0)
    network, frames = Shipped(Network()).eval(), log_mel(demo)[None, :400]
    torch.nn.init.zeros_(network.network.head.bias)  # so that it proposes onsets
    answers = open_session(to_onnx(network)).run(None, {"log_mel": frames})
    assert len(answers[0]) > 5 and answers[2].shape == (1, 4, 400 * SETTINGS.hop // SETTINGS.step)
    for answer, expected in zip(answers, network(torch.from_numpy(frames)), strict=True):
        np.testing.assert_allclose(answer, expected.detach().numpy(), rtol=1e-3)


def test_the_settings_state_how_far_the_network_hears():
    import torch

    from tussis.research.training.net.network import FRAMES_A_STEP, Network

    torch.manual_seed(0)
    network = Network().eval()
    quiet = torch.randn(1, 400 * FRAMES_A_STEP, SETTINGS.bands) - 80
    reached = set()
    for frame in range(400, 404):
        click = quiet.clone()
        click[0, frame] = 0
        changed = (network.logits(click)[0] != network.logits(quiet)[0]).any(1)[0]
        reached |= {step - frame / FRAMES_A_STEP for step in changed.nonzero()[:, 0].tolist()}
    assert SETTINGS.past - 8 < max(reached) <= SETTINGS.past
    assert SETTINGS.future - 4 < -min(reached) <= SETTINGS.future


def people(folder, count=5, onsets=(1.0, 2.0)):
    for person in range(count):
        write(folder / f"{person}.wav", recording(onsets, onsets[-1] + 2, seed=person))
        (folder / f"{person}.txt").write_text("".join(f"{t}\t{t + 0.4}\tcough\n" for t in onsets))
    return load_dataset(folder)


def test_a_stopped_run_goes_on_to_the_very_same_model(tmp_path, monkeypatch):
    monkeypatch.setattr("tussis.research.training.net.recipe._SAVE_EVERY", 1)
    monkeypatch.setattr("tussis.research.training.net.fitting.BATCH", 3)
    job = Training([people(tmp_path)], (1, 2, 3, 4), effort=2e-4, checkpoint=tmp_path / "progress")

    @contextmanager
    def stopping(title, total):
        def advance():
            if title.startswith("Pass 3"):
                raise KeyboardInterrupt

        yield advance

    whole = train("net", job)
    with pytest.raises(KeyboardInterrupt):
        train("net", replace(job, stage=stopping))
    with pytest.raises(TussisError, match="differs in its seed"):
        train("net", replace(job, resume=True, seed=1))
    assert train("net", replace(job, resume=True)) == whole
    command = ("train", "net", tmp_path, "-o", tmp_path / "a.onnx")
    assert "no run to resume" in tussis(*command, "--resume", status=2).err
    (tmp_path / "a.onnx.checkpoint").touch()
    assert "add --resume" in tussis(*command, status=2).err


def test_a_model_is_calibrated_on_people_that_it_never_heard(tmp_path, monkeypatch):
    from tussis.research.training.net import recipe

    dataset, trained_on = people(tmp_path, onsets=range(1, 22)), set()

    def fit(takes, job):
        trained_on.update(take.clip.group for take in takes)
        return recipe.Network().eval()

    # Every cough scores 0.3, and as many false alarms 0.1.
    heard = [cough(t + late, score=s) for t in range(1, 22) for late, s in ((0, 0.3), (0.5, 0.1))]
    monkeypatch.setattr(recipe, "_fit", fit)
    monkeypatch.setattr(recipe, "candidates", lambda *_, **__: heard)
    model = parse_model(train("net", Training([dataset], (1, 2, 3, 4))), "m")
    calibration = Calibration(*model.settings["calibration"])
    assert len(trained_on) == 3
    assert calibration(0.1) < 0.1 < model.thresholds["cough"] < 0.9 < calibration(0.3)


def test_training_is_seeded_and_never_reads_fold_0(tmp_path):
    dataset = people(tmp_path)
    dataset.in_folds([0])[0].path.unlink()
    first, again, other = (
        train("net", Training([dataset], (1, 2, 3, 4), seed, effort=1e-4)) for seed in (0, 0, 1)
    )
    assert first == again != other
    assert list(parse_model(first, "m").thresholds) == ["cough"]

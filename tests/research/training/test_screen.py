from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest

from tests.support import RATE, need_module
from tussis.detection.detectors import voiceprint
from tussis.detection.detectors.gate import Gate
from tussis.detection.detectors.model import parse_model
from tussis.detection.detectors.net import log_mel
from tussis.detection.detectors.speech import LENGTH, SpeechScreen
from tussis.research.training.job import Training


def test_a_brief_training_gives_a_screen_that_runs(corpus, demo):
    need_module("torch")
    from tussis.research.training.screen.recipe import train

    few = replace(corpus, clips=[c for c in corpus.clips if c.source != "helland"][::25])
    content = train(Training([few], [1, 2, 3, 4], effort=0.0005))
    screen = SpeechScreen(parse_model(content, "screen"))
    loud, faint = (
        screen.speech(gain * demo[:LENGTH]) for gain in (np.float32(1), np.float32(0.01))
    )
    assert 0 < screen.model.settings["most_speech"] < 1 and 0 < loud < 1
    assert abs(loud - faint) < 1e-3


def test_one_voiced_burst_is_a_syllable_and_a_laugh_or_a_gasp_is_not():
    need_module("torch")
    from tussis.research.training.screen.windows import is_syllable

    time = np.arange(RATE // 4) / RATE
    vowel = sum(np.sin(2 * np.pi * 180 * n * time) / n for n in range(1, 6))
    breath, pause = np.random.default_rng(0).standard_normal(len(time)), np.zeros(RATE // 5)
    sounds = [pause, vowel, pause], [vowel, pause, vowel, pause], [pause, breath, pause]
    assert [is_syllable(np.concatenate(parts)) for parts in sounds] == [True, False, False]


@pytest.mark.parametrize("name", ["gate", "voiceprint"])
def test_a_brief_training_gives_a_part_that_runs(corpus, demo, name):
    need_module("torch")
    train = import_module(f"tussis.research.training.{name}.recipe").train
    few = replace(corpus, clips=[c for c in corpus.clips if c.source != "helland"][::12])
    model = parse_model(train(Training([few], [1, 2, 3, 4], effort=0.0005)), name)
    if name == "gate":
        assert Gate(model).passes(log_mel(demo)[None, :200]).shape == (100,)
    else:
        loud = voiceprint.cut(demo, 4 * RATE)
        prints = [voiceprint.of_sound(gain * loud, model) for gain in (1, 0.1)]
        assert np.allclose(*prints, atol=1e-3)

import numpy as np
import pytest

import tussis
from tests import support
from tests.support import RATE, cough, write
from tussis.basics.dsp.acoustics import at_level
from tussis.basics.dsp.spectral.whisper import whispered
from tussis.hearing.file.audio import AudioFile
from tussis.hearing.segments import read_mono
from tussis.keeping.sketches import faithful
from tussis.keeping.sketches.api import make_codec
from tussis.keeping.sketches.files import read_sketches
from tussis.keeping.sketches.sketcher import Sketcher


@pytest.fixture(scope="module")
def talk(corpus):
    clips = [c for c in corpus.in_folds([0]) if c.source in ("librispeech", "speechocean")]
    return [at_level(read_mono(AudioFile(str(clip.path)), RATE), -25) for clip in clips[::40]]


def passed(sound, starts):
    sketcher = Sketcher(make_codec(None, screened=True), RATE, 0)
    sketcher.hear(0, sound)
    return [sketcher.screened(cough(start)) is not None for start in starts]


@pytest.mark.parametrize("seconds", [0.6, 0.9, 1.3])
@pytest.mark.parametrize("gain", [1e-4, 1, 3e4])
def test_the_codec_keeps_the_wave_and_its_level_within_its_size(demo, seconds, gain):
    sound = gain * demo[int(3.8 * RATE) :][: int(seconds * RATE)]
    data = faithful.encode(faithful.Faithful(sound, 3200))
    again, lead = faithful.decode(data)
    assert len(data) <= faithful.MAX_BYTES and (len(again), lead) == (len(sound), 3200)
    assert np.corrcoef(sound, again)[0, 1] > 0.9 and 0.85 < again.std() / sound.std() < 1.1
    with pytest.raises(ValueError, match="malformed"):
        faithful.decode(data[:-1])


def test_real_coughs_play_as_they_were_and_only_when_asked(real, tmp_path):
    sound = real[0]
    tussis.sketch(sound, tmp_path / "plain", RATE)
    assert not any(sketch.screened for sketch in read_sketches(tmp_path / "plain").sketches)
    result = tussis.sketch(sound, tmp_path / "a", RATE, screened=True)
    kept = [sketch for sketch in read_sketches(tmp_path / "a").sketches if sketch.screened]
    assert len(kept) > 0.7 * len(result.events)
    assert (tmp_path / "a").stat().st_size < 300 + 3000 * len(result.events)
    played = tussis.play(tmp_path / "a")[0]
    own = np.concatenate([np.arange(RATE // 4) + round(s.event.start * RATE) for s in kept])
    assert np.corrcoef(played[own], sound[own])[0, 1] > 0.9
    assert 0.85 < played[own].std() / sound[own].std() < 1.1  # those of a fit overlap


def test_talk_and_whispers_do_not_pass(talk):
    for sound in (*talk, *(whispered(sound, np.random.default_rng(0)) for sound in talk[::2])):
        assert not any(passed(sound, np.arange(0.8, len(sound) / RATE - 1.2, 0.5)))


def test_a_cough_over_soft_talk_gets_a_sketch(real, talk, tmp_path):
    coughs = at_level(real[0][: 40 * RATE], -20)
    behind = np.resize(np.concatenate(talk), len(coughs)) * 0.3
    write(tmp_path / "a.wav", (coughs + behind) / 4)
    done = support.tussis("sketch", "a.wav", "-o", "a.sketch", "--screened", cwd=tmp_path)
    found = read_sketches(tmp_path / "a.sketch").sketches
    assert len(found) > 10 and not any(sketch.screened for sketch in found)
    assert "\n0 kept their real sound" in done.out


@pytest.mark.parametrize("word_at", [-1.1, -0.6, 0.7])
def test_the_screen_is_given_the_sound_on_both_sides(word_at, monkeypatch):
    codec, sound = make_codec(None, screened=True), np.zeros(4 * RATE, np.float32)
    sound[round((2 + word_at) * RATE) :][: RATE // 4] = 0.1
    monkeypatch.setattr(type(codec.screen), "passes", lambda _, heard: not heard.any())
    assert passed(sound, [2]) == [False] and passed(0 * sound, [2]) == [True]


def test_it_cannot_go_with_phase(demo, tmp_path):
    with pytest.raises(tussis.TussisError, match="cannot also be screened"):
        tussis.sketch(demo, tmp_path / "a", RATE, screened=True, with_phase=True)


@pytest.mark.parametrize("word_at", [-1.1, -0.6, 0.7])
def test_a_word_on_either_side_of_a_cough_is_heard(word_at, real, talk):
    def loudest(sound, seconds):
        size = round(seconds * RATE)
        return sound[np.convolve(sound**2, np.ones(size), "valid")[::100].argmax() * 100 :][:size]

    onset, sounds = 2 * RATE, []
    for start in real[1][:40:4]:
        sounds.append(np.random.default_rng(0).normal(0, 1e-4, 4 * RATE).astype(np.float32))
        sounds[-1][onset:][: RATE // 3] += at_level(real[0][int(start * RATE) :][: RATE // 3], -25)
    alone = [sound for sound in sounds if passed(sound, [2])[0]]
    assert len(alone) >= 4
    for sound, words in zip(alone, talk, strict=False):
        sound[onset + round(word_at * RATE) :][: RATE // 2] += loudest(words[: 3 * RATE], 0.5)
    assert not any(passed(sound, [2])[0] for sound in alone)

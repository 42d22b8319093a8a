import numpy as np
import pytest

import tussis
from tests.support import RATE, cough, onsets
from tussis.basics.dsp.envelope import STEP
from tussis.basics.dsp.resampling import resample
from tussis.detection.detectors import METHODS
from tussis.detection.detectors.papers import larson, symdetector, tracey
from tussis.detection.detectors.registry import load_detector, shipped_model
from tussis.hearing.file.audio import AudioFile
from tussis.hearing.segments import read_mono
from tussis.measures.scoring import match

PAPERS = [name for name in METHODS if name != "net"]
pytestmark = pytest.mark.filterwarnings("ignore:coughbuddy was given no motion")


@pytest.mark.parametrize("method", PAPERS)
def test_each_finds_real_coughs(method, corpus):
    assert shipped_model(method).training["data"][corpus.fingerprint] == [1, 2, 3, 4]
    hits = total = 0
    for clip in (clip for clip in corpus.in_folds([0]) if clip.annotations):
        found = onsets(tussis.detect(clip.path, method=method))
        hits += len(match(found, [mark.start for mark in clip.annotations]))
        total += len(found) + len(clip.annotations)
    assert 2 * hits / total >= 0.55


@pytest.mark.parametrize("method", PAPERS)
def test_sound_above_8_khz_makes_no_difference(method, corpus):
    clips = [clip for clip in corpus.in_folds([1]) if clip.annotations][:5]
    wide = np.concatenate([read_mono(AudioFile(str(clip.path)), 48_000) for clip in clips])
    full = onsets(tussis.detect(wide, 48_000, method=method))
    narrow = onsets(tussis.detect(resample(wide, 48_000, RATE), RATE, method=method))
    assert len(full) > 5 and len(match(full, narrow)) >= max(len(full), len(narrow)) - 1


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("method", METHODS)
def test_silence_and_hiss_hold_no_coughs(method):
    hiss = 0.01 * np.random.default_rng(0).standard_normal(12 * RATE).astype(np.float32)
    assert list(load_detector(method).detect([0 * hiss])) == []
    assert [time for time in onsets(tussis.detect(hiss, RATE, method=method)) if time > 1] == []


def test_a_model_for_another_method_is_refused():
    path = tussis.__path__[0] + "/models/tracey.npz"
    with pytest.raises(tussis.TussisError, match="is for tracey, not for larson"):
        tussis.detect(np.zeros(9), RATE, method="larson", model=path)


def test_larson_needs_two_hits_in_a_row():
    votes = np.zeros(200)
    votes[[20, 100, 101, 110, 111]] = 1, 0.9, 0.8, 0.7, 0.7
    assert list(larson.consecutive_hits(votes, larson.Settings(), 0.5)) == [cough(0.8, 1.1, 0.8)]


def test_larson_ships_as_published():
    arrays = shipped_model("larson").arrays
    assert arrays["basis"].shape[:2] == (10, 18)
    assert arrays["limits"].shape == (2, 14) and np.isfinite(arrays["limits"]).sum() == 5


def test_symdetector_ships_with_all_four_symptoms():
    assert len(shipped_model("symdetector").thresholds) == 4


def test_symdetector_measures_and_extents():
    rms = np.full(80, 0.01)
    rms[10:18] = 0.4, 1, 0.5, 0.1, 0.8, 0.6, 0.3, 0.1
    assert symdetector.above_mean_ratio(rms, 0.5) == 8 / 80
    assert symdetector.average_of_top(rms, 2) == 0.9

    def extents(gamma, **settings):
        return list(symdetector.event_frames(rms, gamma, symdetector.Settings(**settings)))

    assert extents(0.1, split_fits=False) == [(10, 11, 17)]
    assert extents(0.1) == [(10, 11, 13), (14, 14, 17)]
    assert extents(0.95) == []


def test_symdetector_keeps_the_longer_of_a_double():
    windows = [[cough(1), cough(3.8, 4)], [cough(3.8, 4.3), cough(6.2)], [cough(6.2)], []]
    assert list(symdetector.record(windows)) == [cough(1), cough(3.8, 4.3), cough(6.2)]


def test_symdetector_drops_a_distant_person_once_it_has_heard_its_user(corpus):
    clips = corpus.in_folds([1])

    def joined(chosen):
        return np.concatenate([read_mono(AudioFile(str(clip.path)), RATE) for clip in chosen])

    talk = joined([clip for clip in clips if clip.source == "speechocean"][:12])
    coughs = joined([clip for clip in clips if clip.annotations][:4])

    def counted(before, gain):
        sound = np.concatenate([before, np.zeros(5 * RATE), gain * coughs])
        found = onsets(tussis.detect(sound, RATE, method="symdetector"))
        return sum(time > len(before) / RATE + 4 for time in found)

    assert counted(0 * talk, 0.05) >= 5
    assert counted(talk, 1) >= 5
    assert counted(talk, 0.05) <= counted(0 * talk, 0.05) / 5


def test_traceys_two_event_detectors():
    t = np.arange(20 * RATE) / RATE
    swell = 0.1 * 10 ** (-np.abs(t - 5))  # loud, but 20 dB a second is no sudden rise
    faint_burst = 0.008 * ((t > 12) & (t < 12.3))
    noise = np.random.default_rng(0).standard_normal(len(t))
    sound = (noise * (0.0005 + swell + faint_burst)).astype(np.float32)
    found = {
        name: tracey.find_events(sound, tracey.Settings(event_detector=name, longest=5))
        for name in ("energy", "rise")
    }
    assert found["energy"] == [pytest.approx((4, 6), abs=0.1)]
    assert found["rise"] == [pytest.approx((12, 12.3), abs=0.06)]


def test_traceys_noise_floor_follows_the_room():
    level = np.repeat([-70.0, -40.0], round(60 / STEP))
    floor = tracey.noise_floor(level, tracey.Settings())
    assert (floor[0], floor[-1]) == (-68, -38)


def test_symdetector_judges_a_short_last_window_by_its_own_sound():
    from tussis.detection.detectors.papers import symdetector

    s = symdetector.Settings()
    ((_, end, framed),) = symdetector.windows([np.ones(s.sample_rate, np.float32)], s)
    assert end == 1 and symdetector.above_mean_ratio(framed.mean(axis=1), s.alpha) == 1

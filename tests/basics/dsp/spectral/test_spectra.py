import numpy as np
import pytest
from scipy import signal

from tussis.basics.dsp.acoustics import active_power, at_level, reverberate
from tussis.basics.dsp.framing import frames
from tussis.basics.dsp.spectral.spectra import band_power, mel_bank, power_spectrum

NOISE = np.random.default_rng(0).standard_normal(40_000).astype(np.float32)


@pytest.mark.parametrize("taper", ["hann", "hamming"])
def test_the_spectrum_agrees_with_scipy(taper):
    _, _, expected = signal.stft(NOISE, 1, taper, 400, 240, 512, boundary=None, padded=False)
    found = power_spectrum(frames(NOISE, 400, 160), taper, 512)
    assert found.dtype == np.float32
    np.testing.assert_allclose(found, np.abs(expected.T) ** 2, rtol=1e-3, atol=1e-8)


def test_a_tone_falls_in_its_mel_band():
    # 1000 Hz is 1000 mel, and 2000 Hz is 1521, so 20 bands are 72.4 mel apart.
    tone = np.sin(2 * np.pi * 1000 * np.arange(40_000) / 16_000).astype(np.float32)
    power = band_power(frames(tone, 512, 256), mel_bank(16_000, 512, 20, 0, 2000))
    assert set(power.argmax(axis=1)) == {13}


def test_pauses_do_not_count_towards_the_level():
    sound = at_level(np.concatenate([NOISE, np.zeros(90_000, np.float32)]), -20)
    assert active_power(sound) == pytest.approx(0.01, rel=1e-4)
    assert np.mean(sound[:40_000] ** 2) == pytest.approx(0.01, rel=0.03)


def test_a_room_does_not_delay_the_direct_sound():
    wet = reverberate(np.eye(1, 20, 5, np.float32)[0], np.array([0, 0, 0, 0.8, 0, 0.6], np.float32))
    np.testing.assert_allclose(wet, np.eye(20)[5] * 0.8 + np.eye(20)[7] * 0.6, atol=1e-6)

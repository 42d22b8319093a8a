"""Against librosa, SciPy, and values that can be worked out."""

import librosa
import numpy as np
import pytest
from scipy import fft, linalg, signal, stats

from tussis.basics.dsp.envelope import STEP, envelope, onsets, running_median
from tussis.basics.dsp.framing import frames
from tussis.basics.dsp.spectral import features, voicing
from tussis.basics.dsp.spectral.components import fit_basis, normalise, project
from tussis.basics.dsp.spectral.spectra import mel_bank, power_spectrum
from tussis.detection.detectors.papers import coughbuddy, drugman, tracey

RNG = np.random.default_rng(0)
SOUND = signal.lfilter([1], [1, -1.2, 0.6], RNG.standard_normal(16_000)).astype(np.float32) / 9
FRAMED = frames(SOUND, 512, 256)
POWER = power_spectrum(FRAMED)
MAGNITUDE, HZ = np.sqrt(POWER), np.fft.rfftfreq(512, 1 / 16_000)


def close(found, expected, tolerance=1e-3):
    np.testing.assert_allclose(found, np.squeeze(expected), rtol=tolerance, atol=tolerance)


def test_spectral_shape():
    given = {"S": MAGNITUDE.T, "sr": 16_000}
    close(features.centroid(MAGNITUDE, HZ), librosa.feature.spectral_centroid(**given))
    close(features.spread(MAGNITUDE, HZ), librosa.feature.spectral_bandwidth(**given))
    close(features.rolloff(MAGNITUDE, HZ, 0.85), librosa.feature.spectral_rolloff(**given))
    close(features.flatness(POWER), librosa.feature.spectral_flatness(S=MAGNITUDE.T, amin=1e-20))
    close(features.entropy(POWER), stats.entropy(POWER, axis=1, base=257))


def test_mel_bands_cepstrum_and_derivatives():
    bank = librosa.filters.mel(sr=16_000, n_fft=512, n_mels=26, fmax=7600, htk=True, norm=None)
    close(mel_bank(16_000, 512, 26, 0, 7600), bank.T)
    spectrum = signal.stft(SOUND, window="hamming", nperseg=512, padded=False)[2]
    mfcc = fft.dct(np.log(bank @ np.abs(spectrum)), axis=0)[1:14] / 2
    first = signal.savgol_filter(mfcc, 5, 1, deriv=1, mode="nearest")
    second = signal.savgol_filter(first, 5, 1, deriv=1, mode="nearest")
    close(tracey.features(SOUND, tracey.Settings()), np.vstack([mfcc, first, second]).T)


def test_worked_values():
    assert features.zero_crossing_rate(np.array([[1, -1, -1, 0, 1]])) == 0.5
    close(features.rms(np.array([[3.0, -4.0]])), 12.5**0.5)
    close(features.decrease(np.array([[4.0, 2, 2]])), (-2 - 1) / 4)
    two = np.array([[1.0, 0], [0, 2], [0, 5]])
    close(features.variation(two), [0, 1, 0])
    close(features.flux(two), [0, 2**0.5, 0])
    assert features.chroma_bank(np.array([261.6, 440, 880])).argmax(axis=1).tolist() == [0, 9, 9]
    close(running_median(SOUND, 5)[2:-2], signal.medfilt(SOUND, 5)[2:-2])


def test_linear_prediction_solves_the_normal_equations():
    r = np.fft.irfft(POWER[3])[:13]
    expected = -linalg.solve_toeplitz(r[:-1], r[1:])
    close(voicing.linear_prediction(POWER, 12)[3], [1, *expected], 5e-3)


@pytest.mark.parametrize("pitch", [200, 250, 312.5])
def test_pitch_and_harmonics_of_a_pulse_train(pitch):
    pulses = (np.arange(10_000) % (10_000 / pitch) == 0) * 1.0
    pulses -= pulses.mean()
    noise = pulses.std() * np.random.default_rng(1).standard_normal(10_000)
    for ratio in (0, 10):
        sound = (pulses + noise * 10 ** (-ratio / 20)).astype(np.float32)
        power = power_spectrum(frames(sound, 300, 120), n_fft=512)
        hnr = np.median(voicing.harmonic_to_noise(power, 10_000, 300, 3500))
        assert -1 < hnr - ratio < 2  # the best of several lags errs upwards in so short a frame
    assert np.median(voicing.residual_harmonics(power, 10_000)[0]) == pytest.approx(pitch, abs=3)


def test_chirp_group_delay_agrees_with_scipy():
    damped = np.fft.irfft(MAGNITUDE[3])[:256] * 1.12 ** -np.arange(256.0)
    expected = signal.group_delay((damped, [1]), w=np.linspace(0, np.pi, 65))[1]
    close(voicing.chirp_group_delay(POWER)[3], expected, 1e-2)


def test_sliding_projection_equals_projecting_each_patch():
    patches = frames(MAGNITUDE, 18, 1).transpose(0, 2, 1)
    basis = fit_basis(patches, 4)
    vectors, flat = normalise(patches)[0], basis.reshape(4, -1)
    weights, residual = project(MAGNITUDE, basis)
    close(flat @ flat.T, np.eye(4))
    close(weights, vectors @ flat.T)
    close(residual, np.linalg.norm(vectors - weights @ flat, axis=1))


def test_the_envelope_and_its_onsets():
    gain = np.repeat([0.01, 1, 0.01, 0.015], 8000)
    level = envelope((gain * np.sin(np.arange(32_000))).astype(np.float32), 16_000)
    close(level[[50, 150]], [-43.01, -3.01], 0.01)
    assert onsets(level) * STEP == pytest.approx([0.5], abs=0.03)


def test_coughbuddy_has_47_features_of_each_window():
    s = coughbuddy.Settings()
    rows = coughbuddy.features(SOUND, np.arange(11) == 5, s)
    window = SOUND[4800:11_200]
    assert rows.shape == (1, 47) == (1, len(coughbuddy.FEATURES))
    expected = [f(window) for f in (np.mean, np.median, np.std, stats.skew, stats.kurtosis)]
    close(rows[0, :5], expected)
    close(rows[0, 6:8], [20 * np.log10(np.abs(window).mean()), stats.iqr(window)])


def test_drugman_has_222_features_of_each_microphone():
    tone = np.sin(2 * np.pi * 1000 * np.arange(10_000) / 10_000 + 0.1).astype(np.float32)
    rows = drugman.features(tone, drugman.Settings())
    named = dict(zip(drugman.FEATURES, rows[40], strict=True))
    assert len(named) == 222 and np.isfinite(rows).all()
    assert named["centroid"] == pytest.approx(1000, abs=10)
    assert named["zcr"] == pytest.approx(0.2, abs=0.01)
    assert named["relative_energy4"] == pytest.approx(0, abs=0.2)  # 937 to 1250 Hz
    assert max(range(1, 20), key=lambda band: named[f"loudness{band}"]) == 9  # 920 to 1080 Hz
    both = drugman.features(np.stack([tone, 0 * tone], axis=1), drugman.Settings())
    assert both.shape[1] == 444 and np.isfinite(both).all()

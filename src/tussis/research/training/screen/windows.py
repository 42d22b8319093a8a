"""Mixing the screen's examples. Half hold speech, and both halves hold everything else."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import soxr
from numpy.lib.stride_tricks import sliding_window_view

from tussis.basics.dsp import Array, Samples
from tussis.basics.dsp.acoustics import at_level, reverberate
from tussis.basics.dsp.spectral.whisper import whispered
from tussis.detection.detectors.net import SETTINGS
from tussis.detection.detectors.speech import BEFORE, LENGTH
from tussis.research.datasets.clip import ROOM, Clip
from tussis.research.training.net.alterations import as_snore, muffled
from tussis.research.training.net.channel import record
from tussis.research.training.net.effects import snore
from tussis.research.training.net.material import RATE, TIMED, UNTIMED, Pools, Take, takes_of
from tussis.research.training.net.scenes import coloured_noise

STEPS = LENGTH // SETTINGS.step
SPEECH, WORD, WHISPER, SYLLABLE = "speech", "word", "whisper", "syllable"
_COUGH = "cough"
#: How often each pool supplies a sound that is not speech.
_OTHERS = {
    _COUGH: 42, "vocal_burst": 19, "laughter": 4, "throat_clearing": 3, "sneeze": 2, "voice": 3,
    "breath": 6, "crying": 2, "animal": 4, "household": 12, "synthetic": 3,
}  # fmt: skip
_VOICED = ("vocal_burst", "laughter", "voice", "crying")
_LONGEST_WORD = 1.3  # seconds
_SNORING_SHARE = 0.18  # of windows, with speech and without
_FRAME = 640  # samples
_WHISPERED = {SPEECH: 0.3, WORD: 0.3, "vocal_burst": 0.05, _COUGH: 0.03}  # shares of takes


class Window(NamedTuple):
    log_mel: Array
    #: Whether each step holds speech.
    steps: Array


def sort_takes(audio: Iterable[tuple[Clip, Samples]], rng: np.random.Generator) -> list[Take]:
    """Without the clips that may or may not hold talk: meetings, songs and unlabelled sound."""
    takes = []
    for clip, samples in audio:
        if clip.natural or clip.sound in ("music", "other") or len(samples) < RATE // 8:
            continue
        take = takes_of(clip, samples)[0]
        pool = _COUGH if take.pool in (TIMED, UNTIMED) else take.pool
        pool = WORD if pool == SPEECH and take.seconds < _LONGEST_WORD else pool
        pool = SYLLABLE if pool in ("vocal_burst", "voice") and is_syllable(samples) else pool
        takes.append(replace(take, pool=pool))
        # Some other sounds are whispered too, so that the simulation itself tells nothing.
        if rng.random() < _WHISPERED.get(pool, 0):
            breathy = whispered(samples[: 12 * RATE], rng)
            takes.append(Take(clip, breathy, WHISPER if pool in (SPEECH, WORD) else pool))
    return takes


def is_syllable(samples: Samples) -> bool:
    """One voiced burst, like "oh" or "ew". It cannot be told from a word, so it counts as one."""
    frames = sliding_window_view(samples, _FRAME)[:: _FRAME // 2]
    echo = np.fft.irfft(np.abs(np.fft.rfft(frames, 2 * _FRAME)) ** 2)
    power, lags = echo[:, 0], np.arange(RATE // 500, RATE // 70)
    is_voiced = (echo[:, lags] / (1 - lags / _FRAME)).max(axis=1) > 0.75 * power
    loud = np.flatnonzero(power >= power.max() / 20)
    is_one = (
        np.diff(loud).max(initial=0) <= 2 and 5 <= len(loud) <= 2 * _LONGEST_WORD * RATE / _FRAME
    )
    return bool(is_one and is_voiced[loud].mean() > 0.7)


def _power(sound: Samples) -> Array:
    return np.square(sound).reshape(STEPS, -1).mean(axis=1)


class Mixer:
    def __init__(self, takes: list[Take], rng: np.random.Generator) -> None:
        self._pools, self._rng = Pools(takes), rng
        self._others = [name for name in _OTHERS if name in self._pools]
        self._shares = np.array([_OTHERS[name] for name in self._others], float)
        self._noises = [coloured_noise(rng) for _ in range(48)]

    def mix(self, with_speech: bool) -> Window:
        rng = self._rng
        other = speech = np.zeros(LENGTH, np.float32)
        faintest = 0.0  # dB
        if not with_speech or rng.random() < 0.6:
            other = self._not_speech()
        if with_speech:
            faintest = -rng.triangular(-6, 15, 42) if other.any() else 0.0
            speech = at_level(self._speech(), faintest)
            # A word that is wholly drowned would only teach that any cough may hide one.
            heard = (own := _power(speech)) > np.maximum(own.max() / 30, _power(other) / 10)
            other = other if heard.sum() >= 3 else np.zeros_like(other)
        elif rng.random() < 0.4:  # as far in the background as speech can be
            faintest = -rng.triangular(0, 15, 42)
            other = other + at_level(self._not_speech(), faintest)
        sound, power = speech + other, _power(speech)
        if rng.random() < _SNORING_SHARE:  # no louder than the speech, so that it drowns no word
            loudest = faintest if with_speech or rng.random() < 0.5 else 0.0
            sound = sound + at_level(self._snoring(), loudest - rng.uniform(0, 20))
        if rng.random() < 0.6:
            noise = self._noises[rng.integers(len(self._noises))][rng.integers(LENGTH) :][:LENGTH]
            sound = sound + noise * np.float32(10 ** ((faintest - rng.uniform(0, 45)) / 20))
        return Window(record(sound, rng), (power > power.max() / 100).astype(np.float32))

    def _not_speech(self) -> Samples:
        rng, sound = self._rng, np.zeros(LENGTH, np.float32)
        for number in range(rng.choice([1, 1, 1, 2])):
            pool = str(rng.choice(self._others, p=self._shares / self._shares.sum()))
            samples = self._pools.draw(pool, rng).samples
            focus = self._loud(samples)
            # Some are as short as a word, so that the cut tells nothing. A cut voice is a syllable.
            if pool not in _VOICED and rng.random() < 0.25:
                samples, focus = self._cut(samples, focus), 0
            at = rng.normal(BEFORE + 0.1, 0.25) if not number else rng.uniform(0.1, 2.5)
            sound += at_level(self._placed(samples, focus, at), rng.uniform(-8, 0))
        return at_level(self._in_room(sound, 0.35), 0)

    def _snoring(self) -> Samples:
        """One or two simulated snores: synthesised, or made of a real breath."""
        rng, sound = self._rng, np.zeros(LENGTH, np.float32)
        for _ in range(rng.choice([1, 1, 2])):
            if "breath" in self._pools and rng.random() < 0.5:
                breath = self._pools.draw("breath", rng).samples
                first = max(0, self._loud(breath) - RATE // 2)
                samples = as_snore(breath[first : first + int(rng.uniform(0.8, 2) * RATE)], rng)
            else:
                samples = snore(rng).astype(np.float32)
            placed = self._placed(samples, len(samples) // 2, rng.uniform(0, 2.8))
            sound += at_level(placed, rng.uniform(-6, 0))
        return self._in_room(sound, 0.35)

    def _speech(self) -> Samples:
        rng, luck = self._rng, self._rng.random()
        pool = WHISPER if luck < 0.13 else WORD if luck < 0.33 else SPEECH
        pool = SYLLABLE if luck > 0.88 else pool
        samples = self._pools.draw(pool if pool in self._pools else SPEECH, rng).samples
        focus = self._loud(samples)
        if pool not in (WORD, SYLLABLE) and rng.random() < 0.5:
            peak, softer = np.abs(samples[focus:][:400]).max(), self._loud(samples, 1)
            is_sound = np.abs(samples[softer:][:400]).max() > peak / 6
            samples, focus = self._cut(samples, softer if is_sound else focus), 0
        at = rng.normal(BEFORE + 0.1, 0.25) if rng.random() < 0.5 else rng.uniform(0.3, 2.3)
        sound = self._placed(samples, focus, float(np.clip(at, 0.3, 2.3)))
        if pool == SPEECH and rng.random() < 0.1:  # several people at once
            more = self._pools.draw(SPEECH, rng).samples
            sound = at_level(sound, 0) + at_level(self._placed(more, self._loud(more), BEFORE), -3)
        return self._in_room(sound, 0.45)

    def _loud(self, samples: Samples, tries: int = 10) -> int:
        spots = self._rng.integers(len(samples), size=tries)
        return int(max(spots, key=lambda at: np.abs(samples[at : at + 400]).max()))

    def _cut(self, samples: Samples, focus: int) -> Samples:
        """From a syllable's length to a long word's, mostly from one faint moment to another."""
        half, tries = np.exp(self._rng.uniform(np.log(0.04), np.log(0.4))), self._rng.choice([1, 6])

        def faintest(low: float, high: float) -> int:
            spots = np.clip(focus + self._rng.uniform(low, high, tries) * RATE, 0, len(samples) - 1)
            return int(min(spots, key=lambda at: np.abs(samples[int(at) :][:240]).max()))

        return samples[faintest(-1.4 * half, -0.5 * half) : faintest(0.7 * half, 1.5 * half) + 1]

    def _placed(self, samples: Samples, focus: int, at: float) -> Samples:
        """A window with `focus` so many seconds in, at another speed, and perhaps muffled."""
        rng = self._rng
        speed = float(np.exp(rng.normal(0, 0.1))) if rng.random() < 0.7 else 1.0
        first = focus - int(at * RATE * speed)
        piece = samples[max(0, first) : max(first + int(LENGTH * speed), focus + 1)]
        piece = soxr.resample(piece, speed * RATE, RATE, "QQ") if speed != 1 else piece.copy()
        fade = np.linspace(0, 1, min(len(piece), 120), dtype=np.float32)
        piece[: len(fade)] *= fade
        piece[len(piece) - len(fade) :] *= fade[::-1]
        if rng.random() < 0.12:
            piece = muffled(piece, rng)
        sound, offset = np.zeros(LENGTH, np.float32), min(int(max(0, -first) / speed), LENGTH)
        sound[offset : offset + len(piece)] = piece[: LENGTH - offset]
        return sound

    def _in_room(self, sound: Samples, share: float) -> Samples:
        if ROOM not in self._pools or self._rng.random() > share:
            return sound
        response = self._pools.draw(ROOM, self._rng).samples[: RATE // 4 + 192].copy()
        response[int(np.abs(response).argmax()) + RATE // 400 :] *= self._rng.uniform(0.6, 3)
        return reverberate(sound, response)

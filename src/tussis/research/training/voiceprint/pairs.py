"""Batches of two sounds of each of many people, all in one room and through one device.

A person's sounds mostly come from one file, so their own microphone would give them away. Each
sound therefore also gets a colour, a band and a background of its own.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np
from scipy import fft

from tussis.basics.dsp import Array, Samples
from tussis.basics.dsp.acoustics import at_level
from tussis.detection.detectors import voiceprint
from tussis.detection.detectors.base import Detector
from tussis.detection.detectors.voiceprint import LEAD, LENGTH, RATE
from tussis.events import Label
from tussis.research.datasets.clip import ROOM, Clip
from tussis.research.training.bursts import loud_bursts
from tussis.research.training.net.alterations import played
from tussis.research.training.net.scenes import coloured_noise

PEOPLE = 48  # in a batch
_VOICES = ("speech", "vocal_burst", "laughter", "grunt", "shout", "throat_clearing")
_COUGH_SHARE = 0.6  # of batches
_MOST_A_PERSON = 60  # sounds
_MARGIN = 2400  # samples kept either side, for echoes and changes of speed
_FFT = 16_384  # samples
#: A person at another speed is another person, with the same microphone.
_SPEEDS = (0.87, 1.0, 1.0, 1.15)
_HZ = fft.rfftfreq(voiceprint.WINDOW, 1 / RATE)
_PLACE = np.log1p(_HZ / 700) / np.log1p(_HZ[-1] / 700)


class Pairs:
    def __init__(
        self, audio: Iterable[tuple[Clip, Samples]], detector: Detector, rng: np.random.Generator
    ) -> None:
        self._rng, self._noises = rng, [coloured_noise(rng) for _ in range(24)]
        self._rooms: list[Samples] = []
        self._talk: list[Samples] = []
        sounds: dict[tuple[bool, str], list[Samples]] = defaultdict(list)
        for clip, samples in audio:
            if clip.sound == ROOM:
                self._rooms.append(samples[int(np.abs(samples).argmax()) :][: RATE // 3])
            if clip.sound == "speech" and len(samples) > 2 * RATE:
                self._talk.append(samples)
            own = sounds[clip.has_coughs, clip.group]
            if len(own) < _MOST_A_PERSON:
                own += [_around(samples, onset) for onset in _onsets(clip, samples, detector)]
        self._people = {
            are_coughs: [
                own for key, own in sounds.items() if key[0] == are_coughs and len(own) > 1
            ]
            for are_coughs in (True, False)
        }

    def batch(self) -> Array:
        """Log-mel frames. Each person's two sounds are neighbours."""
        rng = self._rng
        people = self._people[rng.random() < _COUGH_SHARE or not self._people[False]]
        room = self._room() if self._rooms and rng.random() < 0.7 else None
        device, noise = self._device(), self._noises[rng.integers(len(self._noises))]
        log_mels = []
        for person in rng.choice(len(people), PEOPLE, replace=len(people) < PEOPLE):
            speed = rng.choice(_SPEEDS)
            for at in rng.choice(len(people[person]), 2, replace=False):
                sound = self._heard(people[person][at], speed, room, noise)
                colour = np.interp(
                    _PLACE, np.linspace(0, 1, 7), rng.normal(0, rng.uniform(0, 3), 7)
                )
                gain = (device * 10 ** (colour / 10)).astype(np.float32)
                log_mels.append(voiceprint.log_mel(sound, voiceprint.bank() * gain[:, None]))
        return np.stack(log_mels)

    def _room(self) -> Array:
        response = self._rooms[self._rng.integers(len(self._rooms))].copy()
        response[RATE // 400 :] *= 10 ** (self._rng.uniform(-4, 10) / 20)
        return fft.rfft(response, _FFT)

    def _device(self) -> Array:
        rng = self._rng
        gain = 10 ** (np.interp(_PLACE, np.linspace(0, 1, 7), rng.normal(0, 4, 7)) / 10)
        if rng.random() < 0.4:
            gain = gain / (1 + (_HZ / rng.uniform(3000, 6000)) ** 30)
        return gain

    def _heard(self, around: Samples, speed: float, room: Array | None, noise: Samples) -> Samples:
        rng = self._rng
        speed *= float(np.exp(rng.normal(0, 0.015)))
        sound = played(around, speed)[:_FFT]
        if room is not None:
            sound = fft.irfft(fft.rfft(sound, _FFT) * room, _FFT)
        onset = round((_MARGIN + LEAD) / speed + rng.normal(0, 300))
        sound = at_level(voiceprint.cut(sound, onset), 0)
        sound = sound + noise[rng.integers(RATE) :][:LENGTH] * 10 ** (-rng.uniform(10, 45) / 20)
        if self._talk and rng.random() < 0.25:
            talk = self._talk[rng.integers(len(self._talk))]
            sound = sound + at_level(
                talk[rng.integers(len(talk) - LENGTH) :][:LENGTH], -rng.uniform(4, 25)
            )
        return sound.astype(np.float32)


def _onsets(clip: Clip, samples: Samples, detector: Detector) -> Sequence[float]:
    if clip.has_coughs and clip.annotations:
        return [mark.start for mark in clip.annotations if mark.label == Label.COUGH]
    if clip.has_coughs:
        return [event.start for event in detector.detect([samples]) if event.label == Label.COUGH]
    if clip.sound in _VOICES and len(samples) < 30 * RATE:
        return [burst.start for burst in loud_bursts(samples, RATE, Label.COUGH)[:3]]
    return []


def _around(samples: Samples, onset: float) -> Samples:
    first = round(onset * RATE) - LEAD - _MARGIN
    part = samples[max(0, first) : first + LENGTH + 2 * _MARGIN]
    return np.pad(part, (max(0, -first), 0))

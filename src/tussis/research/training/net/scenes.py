"""Mixing training examples. Every one is new, and every class goes through the same steps."""

from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import fft

from tussis.basics.dsp import Array, Samples
from tussis.basics.dsp.acoustics import at_level, reverberate
from tussis.detection.detectors.net import LABELS, SETTINGS
from tussis.events import Annotation, Label, Span
from tussis.research.datasets.clip import ROOM
from tussis.research.training.bursts import loud_bursts
from tussis.research.training.net import alterations
from tussis.research.training.net.channel import record
from tussis.research.training.net.material import (
    COUGHS,
    NATURAL,
    RATE,
    SYNTHETIC,
    TIMED,
    UNTIMED,
    Pools,
    Take,
)
from tussis.research.training.net.network import SIDE_TASKS

STEPS = 92  # 4.6 s
LENGTH = STEPS * SETTINGS.step
_TIMES = np.arange(STEPS) * SETTINGS.step_seconds
_ONSET_SIGMA = 0.045  # seconds

#: How often each pool supplies a piece of the foreground.
FOREGROUND = {
    TIMED: 11, UNTIMED: 21, NATURAL: 7, "sneeze": 4.5, "throat_clearing": 10, "sniffle": 0.4,
    "speech": 13, "laughter": 3, "crying": 3, "breath": 4.5, "voice": 4.5, "vocal_burst": 16,
    "animal": 4, "household": 14, SYNTHETIC: 5, "music": 1.5, "other": 2.5,
}  # fmt: skip
BACKGROUND = {"speech": 45, "household": 35, "music": 12, "other": 3, "animal": 2, "crying": 3}
_HARD_SHARE = 0.12  # of pieces: negatives that lately scored high
_PLAIN_SHARE = 0.2  # of scenes
_LONE_SHARE = 0.45  # of coughs: cut out of their fit, since natural ones mostly come alone
_BRIEF_SHARE = 0.15  # of other sounds: cut as short, so that the cut itself tells nothing
_MUFFLED_SHARE = 1 / 7  # of pieces: as through a hand, a sleeve or a pocket
_CHILD_LIKE_COUGHS, _CHILD_LIKE_OTHERS = 0.18, 0.08  # shares of pieces, played faster
#: Each alteration, and the shares that get it of the coughs made on request and of other pieces.
_ALTERATIONS = (
    (alterations.voiced, 0.2, 0.04),
    (alterations.rattling, 0.08, 0.03),
    (alterations.weakened, 0.08, 0.03),
)
#: Sounds that are still what they were at half or twice the speed.
_ELASTIC = ("household", "animal", SYNTHETIC)


@dataclass(frozen=True, slots=True)
class Excerpt:
    """Where a stretch of a take lies in a scene."""

    take: Take
    cut: Span  # seconds in the take
    at: float  # seconds in the scene
    speed: float

    def in_scene(self, time: float) -> float:
        return self.at + (time - self.cut[0]) / self.speed

    def in_take(self, time: float) -> float:
        return self.cut[0] + (time - self.at) * self.speed


def _targets(rows: int) -> Array:
    return np.zeros((rows, STEPS), np.float32)


@dataclass
class Scene:
    """The targets of one example, classes by steps, and the pieces that it was made of."""

    onset: Array = field(default_factory=lambda: _targets(len(LABELS)))
    activity: Array = field(default_factory=lambda: _targets(len(LABELS)))
    side: Array = field(default_factory=lambda: _targets(len(SIDE_TASKS)))
    weight: Array = field(default_factory=lambda: _targets(len(LABELS)) + 1)
    pieces: list[Excerpt] = field(default_factory=list)

    def add(self, piece: Excerpt, sound: Samples) -> None:
        """Write a piece's labels; `sound` is the piece alone, as long as the scene."""
        self.pieces.append(piece)
        take, (first, last) = piece.take, piece.cut
        for start, end in take.unsure:
            if start < last and end > first:
                span = piece.in_scene(max(start, first)), piece.in_scene(min(end, last))
                self.weight[:, _during(*span)] = 0
        for mark in take.marks:
            if first <= mark.start < last:
                end = piece.in_scene(min(mark.end, last))
                self._mark(
                    Annotation(piece.in_scene(mark.start), end, mark.label), take.clip.natural
                )
        if take.pool in SIDE_TASKS:
            power = np.square(sound).reshape(STEPS, -1).mean(axis=1)
            self.side[SIDE_TASKS.index(take.pool), power > power.max() / 300] = 1

    def _mark(self, mark: Annotation, is_natural: bool) -> None:
        row = LABELS.index(mark.label)
        centre = round(mark.start / SETTINGS.step_seconds) * SETTINGS.step_seconds
        bump = np.exp(-0.5 * np.minimum(((_TIMES - centre) / _ONSET_SIGMA) ** 2, 40))
        self.onset[row] = np.maximum(self.onset[row], bump)
        self.activity[row, _during(centre, mark.end)] = 1
        if mark.label != Label.COUGH and not is_natural:
            # Taking one of these for a cough is the commonest false alarm.
            self.weight[0, _during(mark.start - 0.1, mark.end)] *= 1.5


def _during(start: float, end: float) -> Array:
    return (start - 1e-6 <= _TIMES) & (end >= _TIMES)


class Mixer:
    """A seeded, endless supply of scenes. `emphasis` multiplies a pool's usual share."""

    def __init__(
        self, pools: Pools, rng: np.random.Generator, emphasis: Mapping[str, float] | None = None
    ) -> None:
        self._pools, self._rng, self._emphasis = pools, rng, emphasis or {}
        self._hard: deque[tuple[Take, float]] = deque(pools.hard, maxlen=2000)
        self._noises = [coloured_noise(rng) for _ in range(48)]

    def state(self) -> dict[str, Any]:
        numbers = {take: number for number, take in enumerate(self._pools.takes)}
        hard = [(numbers[take], float(time)) for take, time in self._hard]
        return {"rng": self._rng.bit_generator.state, "hard": hard}

    def restore(self, state: dict[str, Any]) -> None:
        self._rng.bit_generator.state = state["rng"]
        self._hard.clear()
        self._hard.extend((self._pools.takes[number], time) for number, time in state["hard"])

    def mix(self) -> tuple[Array, Scene]:
        """One example: its log-mel frames and its targets."""
        rng, scene = self._rng, Scene()
        sound = self._plain(scene) if rng.random() < _PLAIN_SHARE else self._busy(scene)
        scene.weight[:, -8:] = 0  # too little of these sounds is in the scene to judge them
        return record(sound, rng), scene

    def _plain(self, scene: Scene) -> Samples:
        """One take as it was recorded. Mixing would bury the faint clicks of its pauses."""
        take, focus = self._choose(hard_share=0.3, tries=1)
        first = focus - self._rng.uniform(0.1, 0.85) * LENGTH / RATE
        cut = _cut(take, max(0.0, first), min(take.seconds, first + LENGTH / RATE))
        return self._place(scene, take, cut, int(max(0.0, -first) * RATE))

    def _busy(self, scene: Scene) -> Samples:
        rng = self._rng
        has_background = rng.random() < 0.55
        # With nothing behind it, a piece can be far softer than its neighbours and still be heard.
        softer = 0 if has_background or rng.random() < 0.5 else 14
        sound = self._foreground(scene, softer)
        in_room = rng.random() < 0.5
        if in_room:
            sound = self._in_room(sound)
        if has_background:
            # The same margins with a cough and without, or the noise would tell which it is.
            margin = rng.triangular(-2, 9, 35)
            background = self._background()
            if in_room and rng.random() < 0.4:
                background = self._in_room(background)
            sound = sound + at_level(background, -margin)
        if rng.random() < 0.65:
            noise = self._noises[rng.integers(len(self._noises))][rng.integers(LENGTH) :][:LENGTH]
            sound = sound + noise * np.float32(10 ** (-rng.uniform(8 + softer, 65) / 20))
        if rng.random() < 0.15 and scene.pieces:  # the start of a file
            sound[: max(0, int(scene.pieces[0].at * RATE))] = 0
        return sound

    def report(self, scene: Scene, cough_scores: Array) -> None:
        """Remember a negative that the network took for a cough, to draw it again."""
        wrong = cough_scores * (scene.weight[0] > 0)
        step = int(wrong.argmax())
        if wrong[step] < 0.25:
            return
        for piece in scene.pieces:
            time = piece.in_take(float(_TIMES[step]))
            # Listeners disagree on a natural sound that is nearly a cough, so it is not pressed.
            settled = not (piece.take.clip.has_coughs or piece.take.clip.natural)
            if piece.cut[0] - 0.05 <= time < piece.cut[1] and settled:
                self._hard.append((piece.take, time))

    def _pool(self, shares: dict[str, float] | dict[str, int]) -> str | None:
        names = [name for name in shares if name in self._pools]
        if not names:
            return None
        cumulative = np.cumsum([shares[name] * self._emphasis.get(name, 1) for name in names])
        return names[int(cumulative.searchsorted(self._rng.random() * cumulative[-1]))]

    def _foreground(self, scene: Scene, softer_db: float) -> Samples:
        """Pieces one after another, so that a cough's neighbours say little about it."""
        rng = self._rng
        sound = np.zeros(LENGTH, np.float32)
        at = int(rng.uniform(0, 0.7) * RATE)
        while at < LENGTH - RATE // 2:
            take, focus = self._choose(_HARD_SHARE, tries=3)
            seconds = rng.choice([0.7, 1.5, 2.5, 4]) * rng.uniform(0.7, 1.3)
            start = max(0.0, focus - rng.uniform(0.05, 0.6) * seconds)
            cut = _cut(take, start, min(take.seconds, max(start + seconds, focus + 0.3)))
            if take.pool in COUGHS and not take.clip.natural and rng.random() < _LONE_SHARE:
                cut = _alone(take, focus, rng)
            elif not take.marks and rng.random() < _BRIEF_SHARE:
                cut = _brief(take, focus, rng)
            sound += self._place(scene, take, cut, at) * 10 ** (-rng.uniform(0, softer_db) / 20)
            at = int((scene.pieces[-1].in_scene(cut[1]) + rng.exponential(0.3)) * RATE)
        return sound

    def _place(self, scene: Scene, take: Take, cut: Span, at: int) -> Samples:
        """Add a piece to the scene's targets, and return its sound."""
        rng = self._rng
        speed = _speed(take, rng)
        samples = _altered(take, cut, speed, rng)
        sound = np.zeros(LENGTH, np.float32)
        sound[at : at + len(samples)] = at_level(samples, rng.uniform(-9, 5))[: LENGTH - at]
        scene.add(Excerpt(take, cut, at / RATE, speed), sound)
        return sound

    def _choose(self, hard_share: float, tries: int) -> tuple[Take, float]:
        """A take, and a time that the piece should hold: an event, or the loudest of `tries`."""
        rng = self._rng
        if len(self._hard) >= 50 and rng.random() < hard_share:
            return self._hard[rng.integers(len(self._hard))]
        take = self._pools.draw(str(self._pool(FOREGROUND)), rng)
        wanted = Label.COUGH if take.pool in COUGHS else take.pool
        if starts := [mark.start for mark in take.marks if mark.label == wanted]:
            return take, starts[rng.integers(len(starts))]
        spots = rng.integers(len(take.samples), size=tries)
        return take, max(spots, key=lambda i: np.abs(take.samples[i : i + 800]).max()) / RATE

    def _background(self) -> Samples:
        rng = self._rng
        sound = np.zeros(LENGTH, np.float32)
        pool = self._pool(BACKGROUND)
        for _ in range(rng.choice([1, 1, 1, 2, 3]) if pool else 0):
            take = self._pools.draw(str(pool), rng)
            first = rng.integers(max(1, len(take.samples) - LENGTH))
            start, end = first / RATE, (first + LENGTH) / RATE
            risky = [*take.unsure, *((mark.start, mark.end) for mark in take.marks)]
            if not any(a < end and b > start for a, b in risky):
                looped = np.resize(take.samples[first : first + LENGTH], LENGTH)
                sound += at_level(np.roll(looped, rng.integers(LENGTH)), 0)
        return sound

    def _in_room(self, sound: Samples) -> Samples:
        if ROOM not in self._pools:
            return sound
        response = self._pools.draw(ROOM, self._rng).samples[: RATE * 3 // 4].copy()
        # A weaker direct sound stands for a greater distance.
        tail = int(np.abs(response).argmax()) + RATE // 400
        response[tail:] *= 10 ** (self._rng.uniform(-4, 10) / 20)
        return at_level(reverberate(sound, response), 0)


def _speed(take: Take, rng: np.random.Generator) -> float:
    child_like = _CHILD_LIKE_COUGHS if take.pool in COUGHS else _CHILD_LIKE_OTHERS
    if take.pool not in _ELASTIC and rng.random() < child_like:
        return rng.uniform(1.2, 1.8)
    spread = 0.25 if take.pool in _ELASTIC else 0.115
    return float(np.exp(rng.normal(0, spread))) if rng.random() < 0.8 else 1.0


def _altered(take: Take, cut: Span, speed: float, rng: np.random.Generator) -> Samples:
    """A stretch of a take at a speed, and perhaps voiced, wet, weak, a snore or muffled."""
    samples = alterations.played(take.samples[int(cut[0] * RATE) : int(cut[1] * RATE)], speed)
    is_requested_cough = take.pool in (TIMED, UNTIMED)
    for alter, of_coughs, of_others in _ALTERATIONS:
        if len(samples) and rng.random() < (of_coughs if is_requested_cough else of_others):
            samples = alter(samples, _bursts(take, cut, speed, samples), rng)
    if take.pool == "breath" and rng.random() < 0.25:
        samples = alterations.as_snore(samples, rng)
    if rng.random() < _MUFFLED_SHARE:
        samples = alterations.muffled(samples, rng)
    return samples


def _bursts(take: Take, cut: Span, speed: float, samples: Samples) -> list[Span]:
    """Seconds in a piece: its marked events, or else its loud moments."""
    first, last = cut
    marks = [mark for mark in take.marks if first <= mark.start < last]
    if marks:
        return [((mark.start - first) / speed, (mark.end - first) / speed) for mark in marks]
    return [(burst.start, burst.end) for burst in loud_bursts(samples, RATE, Label.COUGH)]


def _cut(take: Take, start: float, end: float) -> Span:
    """A stretch of a take, widened so that it splits no event."""
    for mark in take.marks:
        if mark.start - 0.03 < start < mark.end:
            start = max(0.0, mark.start - 0.03)
            break
    for mark, following in zip(take.marks, [*take.marks[1:], None], strict=False):
        if mark.start < end < mark.end + 0.1:
            end = min(mark.end + 0.1, following.start - 0.01 if following else take.seconds)
            break
    return start, max(end, min(take.seconds, start + 0.1))


def _alone(take: Take, start: float, rng: np.random.Generator) -> Span:
    """The one cough that starts there, without the rest of its fit."""
    before = max((mark.end for mark in take.marks if mark.start < start), default=0.0)
    after = min((mark.start for mark in take.marks if mark.start > start), default=take.seconds)
    first = min(start - 0.02, max(before, start - rng.uniform(0.02, 0.3)))
    last = max(start + 0.12, min(after - 0.03, start + rng.uniform(0.45, 0.9)))
    return max(0.0, first), min(take.seconds, last)


def _brief(take: Take, focus: float, rng: np.random.Generator) -> Span:
    first = max(0.0, min(focus, take.seconds - 0.1) - rng.uniform(0.02, 0.2))
    return first, min(take.seconds, first + rng.uniform(0.25, 0.8))


def coloured_noise(rng: np.random.Generator) -> Samples:
    """Two scenes' worth of steady noise at 0 dB, between white and brown."""
    spectrum = fft.rfft(rng.standard_normal(2 * LENGTH))
    hz = np.maximum(fft.rfftfreq(2 * LENGTH, 1 / RATE), 50)
    return at_level(fft.irfft(spectrum * hz ** -rng.uniform(0, 1.1)).astype(np.float32), 0)

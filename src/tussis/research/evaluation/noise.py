"""The simulated test in noise: each clip in a real room, over real talk or household sound."""

from collections.abc import Sequence

import numpy as np

from tussis.basics.dsp import Samples
from tussis.basics.dsp.acoustics import at_level, reverberate
from tussis.hearing.file.audio import AudioFile
from tussis.hearing.segments import read_mono
from tussis.research.datasets.clip import ROOM, Clip

RATE = 16_000
MARGIN_DB = 10.0
#: Each clip is played this often, over talk and over noise in turn.
PLAYS = 4


def _read(clip: Clip) -> Samples:
    return read_mono(AudioFile(str(clip.path)), RATE)


class NoisyRooms:
    """Rooms and backgrounds come from the given clips alone, so they stay within their folds."""

    def __init__(self, clips: Sequence[Clip], margin_db: float = MARGIN_DB, seed: int = 0) -> None:
        self._rooms = [clip for clip in clips if clip.sound == ROOM]
        untimed = [c for c in clips if c.annotations is None and not c.has_coughs]
        self._backgrounds = (
            [clip for clip in untimed if clip.family == "speech"],
            [c for c in untimed if c.family == "other" and c.sound not in (ROOM, "other")],
        )
        self._margin_db = margin_db
        self._rng = np.random.default_rng(seed)

    @property
    def possible(self) -> bool:
        return bool(self._rooms) and all(self._backgrounds)

    def plays(self, clip: Clip) -> list[Samples]:
        """The margin is between the active powers of the clip and of its background."""
        dry = _read(clip)
        mixes = []
        for play in range(PLAYS):
            wet = at_level(reverberate(dry, _read(self._pick(self._rooms))), -25)
            background = self._background(self._backgrounds[play % 2], len(dry))
            mixes.append(wet + at_level(background, -25 - self._margin_db))
        return mixes

    def _pick(self, clips: Sequence[Clip]) -> Clip:
        return clips[int(self._rng.integers(len(clips)))]

    def _background(self, clips: Sequence[Clip], length: int) -> Samples:
        parts: list[Samples] = []
        while sum(map(len, parts)) < length:
            sound = _read(self._pick(clips))
            first = self._rng.integers(max(1, len(sound) - length))
            parts.append(at_level(sound[first : first + length], 0))
        return np.concatenate(parts)[:length]

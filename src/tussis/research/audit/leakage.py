"""How much speech gets through."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tussis.basics.dsp import Samples
from tussis.errors import TussisError
from tussis.events import Span
from tussis.keeping.sketches.codec import RATE, Codec
from tussis.research.audit import attacks
from tussis.research.audit.listeners import Recogniser, Words, intelligibility, recognised
from tussis.research.audit.speech import Utterance
from tussis.research.training.job import Stage

ATTACKS = ("playback", "phase recovery", "trained decoder")
#: The claim: no recovery recognises more than this share of words above chance.
LIMIT = 0.05
_TEACHING = 1800  # seconds of speech for the decoder


@dataclass(frozen=True, slots=True)
class Finding:
    audio: str
    words: float
    chance: float
    stoi: float

    @property
    def leaks(self) -> bool:
        return self.words - self.chance > LIMIT


class Leakage:
    """Takes test utterances until it has `words` words."""

    def __init__(
        self, train: Sequence[Utterance], test: Sequence[Utterance], words: int, stage: Stage
    ) -> None:
        self._train, self._stage, self._recognise = train, stage, Recogniser()
        self.sounds: list[Samples] = []
        #: When the recogniser heard each word of each sound.
        self.word_spans: list[list[Span]] = []
        self._played: dict[int, Words] = {}
        self._heard: list[Words] = []
        self._said: list[Words] = []
        self.used: list[Utterance] = []
        with stage("Reading the speech", words) as advance:
            for utterance in test:
                if self.words >= words and len(self.used) > 1:
                    break
                self.sounds.append(utterance.read())
                self._heard.append(self._recognise(self.sounds[-1]))
                self.word_spans.append(self._recognise.spans())
                self._said.append(utterance.words or self._heard[-1])
                self.used.append(utterance)
                for _ in self._said[-1]:
                    advance()
        if not self.words:
            raise TussisError(f"{test[0].path.parent}: no words were found in the recordings")

    @property
    def words(self) -> int:
        return sum(map(len, self._said))

    @property
    def original(self) -> Finding:
        return Finding("original", *recognised(self._heard, self._said), stoi=1.0)

    def control(self) -> Finding:
        return self._try("true spectra, vocoded", lambda i: attacks.vocode_original(self.sounds[i]))

    def attack(self, codec: Codec, names: Collection[str] = ATTACKS) -> Iterator[Finding]:
        sketched = [attacks.Sketched.of(sound, codec) for sound in self.sounds]
        if "playback" in names:
            yield self._try("playback", lambda i: sketched[i].playback)
        if "phase recovery" in names:
            yield self._try("phase recovery", lambda i: attacks.recover_phase(sketched[i]))
        if "trained decoder" in names:
            with self._stage("Training the decoder", 1):
                decoder = attacks.Decoder(self._teaching, codec)
            yield self._try("trained decoder", lambda i: decoder(sketched[i]))

    def among_sketches(self, codec: Codec, kept: Sequence[Samples]) -> Finding:
        """Each sound's sketches as they play, with any faithful samples in their place."""
        heard = []
        with self._stage("Listening to what was kept", len(kept)) as advance:
            for index, (sound, real) in enumerate(zip(self.sounds, kept, strict=True)):
                has_none = bool(np.isnan(real).all())
                if has_none and index in self._played:
                    heard.append(self._played[index])
                else:
                    played = attacks.Sketched.of(sound, codec).playback
                    heard.append(self._recognise(np.where(np.isnan(real), played, real)))
                    self._played |= {index: heard[-1]} if has_none else {}
                advance()
        return Finding("screened", *recognised(heard, self._said), stoi=np.nan)

    @cached_property
    def _teaching(self) -> list[Samples]:
        sounds: list[Samples] = []
        for utterance in self._train:
            if sum(map(len, sounds)) >= _TEACHING * RATE:
                break
            sounds.append(utterance.read())
        return sounds

    def _try(self, name: str, recover: Callable[[int], Samples]) -> Finding:
        heard, scores = [], []
        with self._stage(f"Listening to the {name}", len(self.sounds)) as advance:
            for index, original in enumerate(self.sounds):
                copy = recover(index)
                heard.append(self._recognise(copy))
                scores.append(intelligibility(original, copy))
                advance()
        return Finding(name, *recognised(heard, self._said), float(np.nanmean(scores)))

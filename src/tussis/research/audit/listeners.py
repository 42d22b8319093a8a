"""Machines that stand in for listeners: a speech recogniser, and STOI."""

import warnings
from collections.abc import Sequence

import numpy as np
from pocketsphinx import Decoder
from pystoi import stoi

from tussis.basics.dsp import Samples
from tussis.events import Span
from tussis.keeping.sketches.codec import RATE
from tussis.research.audit.speech import words_of

Words = Sequence[str]


class Recogniser:
    """PocketSphinx's US English model."""

    def __init__(self) -> None:
        # A cap on the search, which otherwise takes minutes over sound that is not speech.
        self._decoder = Decoder(samprate=RATE, loglevel="FATAL", maxhmmpf=3000, fwdflat=False)

    def __call__(self, sound: Samples) -> Words:
        scaled = sound * (30_000 / (np.abs(sound).max(initial=0) + 1e-20))
        self._decoder.start_utt()
        self._decoder.process_raw(scaled.astype("<i2").tobytes(), full_utt=True)
        self._decoder.end_utt()
        heard = self._decoder.hyp()
        return words_of(heard.hypstr) if heard else ()

    def spans(self) -> list[Span]:
        """When each word of the last sound was said, in seconds."""
        words = (own for own in self._decoder.seg() or () if own.word[0] not in "<[")
        return [(own.start_frame / 100, (own.end_frame + 1) / 100) for own in words]


def words_in_common(heard: Words, said: Words) -> int:
    """The longest run of words, not necessarily adjacent, that both have in the same order.

    >>> words_in_common("the red cat sat".split(), "a cat then sat on the mat".split())
    2
    """
    best = [0] * (len(said) + 1)
    for word in heard:
        before = best.copy()
        for i, other in enumerate(said):
            best[i + 1] = before[i] + 1 if word == other else max(best[i], before[i + 1])
    return best[-1]


def recognised(heard: Sequence[Words], said: Sequence[Words]) -> tuple[float, float]:
    """The share of words recognised, and that share by chance.

    Chance is the same output scored against the transcripts nearest in length but its own.
    """
    total = sum(map(len, said)) or 1
    order = sorted(range(len(said)), key=lambda i: len(said[i]))
    lucky = 0.0
    for place, i in enumerate(order):
        near = [j for j in order[max(0, place - 2) : place + 3] if said[j] != said[i]]
        lucky += sum(words_in_common(heard[j], said[i]) for j in near) / max(len(near), 1)
    return sum(map(words_in_common, heard, said)) / total, float(lucky / total)


def intelligibility(original: Samples, copy: Samples) -> float:
    """STOI. It follows loudness over time, so even noise with the right rhythm scores."""
    fitted = np.pad(copy, (0, max(0, len(original) - len(copy))))[: len(original)]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # too short to judge
        return float(stoi(original, fitted, RATE)) if len(original) > RATE // 2 else np.nan

"""How much speech passes the screen when events are forced onto it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import NamedTuple

import numpy as np

from tussis.basics.dsp import Array, Samples
from tussis.basics.dsp.acoustics import active_power, at_level
from tussis.basics.dsp.spectral.whisper import whispered
from tussis.events import Event, Label, Span
from tussis.keeping.sketches import faithful
from tussis.keeping.sketches.codec import RATE, Codec
from tussis.keeping.sketches.playback import faded
from tussis.keeping.sketches.sketcher import Sketcher, faithful_extent
from tussis.research.audit.leakage import Finding, Leakage
from tussis.research.training.job import Stage

#: The claims: under this share of speech passes, and words are within this of chance.
MOST_PASSED, MOST_WORDS = 0.01, 0.02
_EVERY, _COUGH_EVERY = 0.4, 1.3  # seconds between forced events
_COUGH_DB = (10, 20, 30)  # over the talk, in turn
_FRAME = 320  # samples


class Kept(NamedTuple):
    """Each sample's faithful sound, or NaN; and seconds of speech that were offered, and passed."""

    sound: Samples
    offered: float
    passed: float


@dataclass(frozen=True, slots=True)
class Screened:
    speech: str
    seconds: float
    #: The share of those seconds of speech that was kept faithfully.
    passed: float
    #: Of the faithful sound among the sketches. None where the recogniser lacks the language.
    words: float | None = None
    chance: float | None = None

    @property
    def leaks(self) -> bool:
        return self.passed >= MOST_PASSED or (self.words or 0) - (self.chance or 0) > MOST_WORDS


def spoken(speech: Samples) -> Array:
    """For each sample, whether its 20 ms are within 20 dB of the speech's usual level."""
    power = np.square(np.pad(speech, (0, -len(speech) % _FRAME))).reshape(-1, _FRAME).mean(axis=1)
    return np.repeat(power > active_power(speech) / 100, _FRAME)[: len(speech)]


def force(codec: Codec, sound: Samples, is_speech: Array, spans: Sequence[Span]) -> Kept:
    """Treat each span as a cough."""
    sketcher, kept = Sketcher(codec, RATE, lag=0), np.full(len(sound), np.nan, np.float32)
    sketcher.hear(0, sound)
    offered = np.zeros(len(sound), bool)
    for event in (Event(start, end, Label.COUGH, 1) for start, end in spans):
        lead, after = faithful_extent(event)
        own = slice(round((event.start - lead) * RATE), round((event.start + after) * RATE))
        offered[own] = True
        if data := sketcher.screened(event):
            samples = faithful.decode(data).samples[: len(kept) - own.start]
            kept[own.start :][: len(samples)] = samples
    passed = is_speech & ~np.isnan(kept)
    return Kept(kept, (is_speech & offered).sum() / RATE, passed.sum() / RATE)


def throughout(codec: Codec, speech: Samples) -> Kept:
    starts = np.arange(0, len(speech) / RATE, _EVERY).tolist()
    return force(codec, speech, spoken(speech), [(at, at + _EVERY) for at in starts])


def word_by_word(codec: Codec, speech: Samples, words: Sequence[Span]) -> Kept:
    """Each word is cut out and heard alone. What passes is put back in its place."""
    whole, offered, passed = np.full(len(speech), np.nan, np.float32), 0.0, 0.0
    is_speech = spoken(speech)
    for start, end in words:
        own = slice(round(start * RATE), round(end * RATE))
        kept = force(codec, faded(speech[own]), is_speech[own], [(0, end - start)])
        whole[own], offered, passed = kept.sound, offered + kept.offered, passed + kept.passed
    return Kept(whole, offered, passed)


def under_coughs(codec: Codec, speech: Samples, coughs: Iterator[Samples]) -> Kept:
    mixed, spans, level = speech.copy(), list[Span](), 10 * np.log10(active_power(speech) + 1e-20)
    for at in np.arange(0.3, len(speech) / RATE - 0.3, _COUGH_EVERY).tolist():
        cough = at_level(next(coughs), level)[: len(speech) - round(at * RATE)]
        mixed[round(at * RATE) :][: len(cough)] += cough * 10 ** (_COUGH_DB[len(spans) % 3] / 20)
        spans.append((at, at + len(cough) / RATE))
    return force(codec, mixed, spoken(speech), spans)


def summed(name: str, kept: Sequence[Kept], finding: Finding | None = None) -> Screened:
    offered, passed = (float(sum(own[field] for own in kept)) for field in (1, 2))
    scores = (finding.words, finding.chance) if finding else ()
    return Screened(name, offered, passed / max(offered, 1e-9), *scores)


def screen_trials(
    test: Leakage, codec: Codec, coughs: Sequence[Samples], stage: Stage
) -> Iterator[Screened]:
    rng, each_cough = np.random.default_rng(0), cycle(coughs)
    trials = {
        "unbroken talk": lambda sound, _: throughout(codec, sound),
        "single words": lambda sound, words: word_by_word(codec, sound, words),
        "coughs over talk": lambda sound, _: under_coughs(codec, sound, each_cough),
        "whispers (simulated)": lambda sound, _: throughout(
            codec, at_level(whispered(sound, rng), 10 * np.log10(active_power(sound) + 1e-20))
        ),
    }
    for name, trial in trials.items():
        with stage(f"Screening {name}", len(test.sounds)) as advance:
            kept = []
            for sound, words in zip(test.sounds, test.word_spans, strict=True):
                kept.append(trial(sound, words))  # type: ignore[no-untyped-call]
                advance()
        yield summed(name, kept, test.among_sketches(codec, [own.sound for own in kept]))

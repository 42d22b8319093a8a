"""Model-labelling: what one pass of training tells the next about each take."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from tussis.basics.dsp import Array, Samples
from tussis.basics.dsp.framing import contiguous_regions
from tussis.events import Annotation, Event, Label, Span
from tussis.research.training.bursts import loud_bursts, loudness
from tussis.research.training.net.material import RATE, UNTIMED, Take

_SURE = 0.4
_DOUBTFUL = 0.12
_SUSPECT = 0.7
_BURST_DB = 9  # below the clip's loudest moment
_LOUD_DB = 18  # below the clip's loudest moment

Listener = Callable[[Samples], Sequence[Event]]


def relabel(take: Take, listen: Listener) -> Take:
    """Mark the coughs of an untimed clip. In others, note what may be one, and what is not."""
    if take.pool != UNTIMED and take.clip.annotations is None and not _unchecked(take):
        return take
    heard = listen(take.samples)
    if take.pool == UNTIMED:
        return _time_coughs(take, heard)
    extra = [
        event
        for event in heard
        if event.score >= _DOUBTFUL
        and all(abs(event.start - mark.start) > 0.25 for mark in take.marks)
    ]
    suspects = [event for event in extra if _may_be_real(event, take)]
    return replace(
        take,
        unsure=tuple((event.start - 0.12, event.end) for event in suspects),
        hard=tuple(event.start for event in extra if event not in suspects),
    )


def _may_be_real(event: Event, take: Take) -> bool:
    if event.label != Label.COUGH:
        # Only coughs were labelled in these, and people do sniff and clear their throats.
        return event.score >= _SURE and take.pool in ("speech", "other") and take.seconds > 40
    if take.clip.annotations is not None:  # a few labels span a whole fit
        inside = any(m.label == event.label and m.start < event.start < m.end for m in take.marks)
        return inside and event.score >= _SURE
    return event.score >= _SUSPECT


def _unchecked(take: Take) -> bool:
    """Nobody checked long talk, babies' cries or uploads for the odd real cough."""
    long_talk = take.pool == "speech" and take.seconds > 40
    return long_talk or take.pool == "other" or take.clip.sound == "baby_cry"


def _time_coughs(take: Take, heard: Sequence[Event]) -> Take:
    """The clip is known to hold coughs, so a peak of any class counts, and the best one always."""
    best = max((event.score for event in heard), default=0.0)
    level = loudness(take.samples, RATE)
    loud = level > level.max() - _LOUD_DB
    sure = [
        event
        for event in heard
        if event.score >= min(_SURE, 0.6 * best) and loud[int(event.start * 100) :][:25].any()
    ]
    # Within a quarter second of a cough, a weaker peak is that cough's own second phase.
    sure = [
        event
        for event in sure
        if not any(0 < event.start - e.start < 0.25 and e.score > event.score for e in sure)
    ]
    marks = tuple(Annotation(e.start, max(e.end, e.start + 0.2), Label.COUGH) for e in sure)
    marks = tuple(sorted([*marks, *_missed_bursts(take, level, marks)], key=lambda m: m.start))
    # Any other peak or loud moment may be a cough that the network does not know yet.
    for event in heard:
        if event.score >= _DOUBTFUL:
            loud[int(event.start * 100) : int(event.end * 100)] = True
    open_time = np.convolve(loud, np.ones(21))[10:-10] > 0
    for mark in marks:
        settled = min(mark.end, mark.start + 0.3)
        open_time[max(0, int(mark.start * 100) - 10) : int(settled * 100)] = False
    unsure: list[Span] = [(start / 100, end / 100) for start, end in contiguous_regions(open_time)]
    return replace(take, marks=marks, unsure=tuple(unsure))


def _missed_bursts(take: Take, level: Array, marks: Sequence[Annotation]) -> list[Annotation]:
    """Loud, sudden bursts that stand apart from the marks.

    In a clip of coughs they are coughs, and of the very kinds that the network does not know.
    """
    missed = []
    for burst in loud_bursts(take.samples, RATE, Label.COUGH):
        first = int(burst.start * 100)
        top = level[first : first + 10].max(initial=-np.inf)
        is_sudden = first < 5 or level[first - 5] < top - 15
        is_apart = all(not -0.25 < burst.start - mark.start < 0.4 for mark in marks)
        if top > level.max() - _BURST_DB and is_sudden and is_apart:
            missed.append(burst)
    return missed

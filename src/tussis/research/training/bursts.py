"""Timing by energy alone, for clips that hold one kind of sound at unknown times."""

import numpy as np

from tussis.basics.dsp import Array, Samples
from tussis.basics.dsp.framing import frames
from tussis.basics.dsp.peaks import peaks
from tussis.basics.dsp.spectral.spectra import decibels
from tussis.events import Annotation, Label


def loudness(samples: Samples, rate: int) -> Array:
    """The level in dB every 10 ms, without the rumble."""
    hop = rate // 100
    emphasised = np.pad(samples[1:] - 0.9 * samples[:-1], (2 * hop, 2 * hop))
    return decibels(np.square(frames(emphasised, 4 * hop, hop)).mean(axis=1))


def loud_bursts(samples: Samples, rate: int, label: Label) -> tuple[Annotation, ...]:
    level = loudness(samples, rate)
    # Coughs come in fits that fade; a sneeze or a throat clearing has several phases.
    apart, below = (30, 14) if label == Label.COUGH else (80, 8)
    marks: list[Annotation] = []
    for top in peaks(level, apart, level.max() - below):
        before = np.flatnonzero(level[:top] < level[top] - 18)
        after = np.flatnonzero(level[top:] < level[top] - 25)
        start = max(before[-1] + 1 if len(before) else 0, top - min(35, apart // 2))
        end = top + min(after[0] if len(after) else len(level) - top, 3 * apart // 4)
        if not marks or start / 100 >= marks[-1].end:
            marks.append(Annotation(start / 100, end / 100, label))
    return tuple(marks)

"""Giving a network's scores their meaning, and its threshold, on people it has not heard."""

from collections.abc import Sequence

import numpy as np

from tussis.events import Annotation, Event, Label
from tussis.measures.calibration import Calibration
from tussis.measures.counts import coughs_of
from tussis.measures.scoring import match
from tussis.research.datasets.clip import Clip, deal_folds

_LEAST_COUGHS = 20


def held_back(clips: Sequence[Clip]) -> frozenset[str]:
    """A fifth of the people with timed coughs and of the rest, or nobody if that is too few."""
    timed = {clip.group for clip in clips if clip.annotations and clip.has_coughs}
    folds = deal_folds(timed) | deal_folds({clip.group for clip in clips} - timed)
    people = frozenset(person for person, fold in folds.items() if fold == 2)
    marks = (m for clip in clips if clip.group in people for m in clip.annotations or ())
    return people if sum(m.label == Label.COUGH for m in marks) >= _LEAST_COUGHS else frozenset()


def outcomes(events: Sequence[Event], marks: Sequence[Annotation]) -> list[tuple[float, bool]]:
    """Each cough's score, and whether it is real. Of two for one cough, the weaker is not."""
    true = [mark.start for mark in marks if mark.label == Label.COUGH]
    ranked, judged, hits = sorted(coughs_of(events), key=lambda event: -event.score), [], 0
    for count, event in enumerate(ranked, 1):
        before = hits
        if hits < len(true):
            hits = len(match(sorted(e.start for e in ranked[:count]), true))
        judged.append((event.score, hits > before))
    return judged


def calibrate(
    judged: Sequence[tuple[float, bool]], coughs: int
) -> tuple[Calibration, float] | None:
    """The calibration, and on its scale the threshold with the best F1 over so many coughs.

    None where the scores tell nothing.
    """
    if not any(real for _, real in judged):
        return None
    scores, real = map(np.array, zip(*judged, strict=True))
    calibration = Calibration.fit(scores.tolist(), real.tolist())
    if calibration.slope <= 0:
        return None
    thresholds = np.arange(10, 91) / 100
    passes = np.array([calibration(score) for score in scores]) >= thresholds[:, None]
    f1 = 2 * (passes & real).sum(axis=1) / (passes.sum(axis=1) + coughs)
    # The middle of the plateau is steadier than its highest point.
    near_best = thresholds[f1 >= f1.max() - 0.01]
    return calibration, float(near_best[len(near_best) // 2])

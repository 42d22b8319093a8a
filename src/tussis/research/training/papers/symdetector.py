"""SymDetector: the coarse classifier's limits, and three SVMs for each category."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, combinations

import numpy as np
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from tussis.basics.dsp import Array
from tussis.basics.dsp.framing import frames
from tussis.basics.dsp.spectral.features import rms
from tussis.detection.detectors.papers import symdetector as method
from tussis.detection.detectors.papers.symdetector import CATEGORIES, FEATURES, NOTHING, Settings
from tussis.events import SYMPTOMS, Label
from tussis.research.training.job import Training
from tussis.research.training.papers.examples import Example, subsample
from tussis.research.training.papers.fitted import Fitted, export, stacked

_COARSE = {
    "loud": ("relative_maximum", "length", "zcr_mean", "rolloff50_mean"),
    "soft": ("relative_maximum", "length", "zcr_mean"),
}
_RARE = 20  # examples
_MOST = 8000  # examples of one class in an SVM


def first_level(examples: Sequence[Example], s: Settings) -> float:
    """Low enough for nearly every cough to pass, even 20 dB fainter, until talk sets the level.

    Natural coughs are that much fainter already, so they only count where there are no others.
    """
    near = [e for e in examples if e.of(Label.COUGH) and not e.clip.natural]
    tops = [
        method.average_of_top(rms(frames(own, s.frame, s.frame)), s.top)
        for example in near or examples
        for cough in example.of(Label.COUGH)
        if len(own := example.samples[round(cough.start * s.sample_rate) :][: 8 * s.frame])
        >= s.frame
    ]
    return float(np.quantile(stacked([np.array(tops)], "coughs"), 0.02) / 10 / s.eta)


def labelled_events(example: Example, gamma: float, s: Settings) -> Iterator[tuple[str, Array]]:
    for opens, _, framed in method.windows([example.samples], s):
        energy = rms(framed)
        if method.above_mean_ratio(energy, s.alpha) > s.discrete_amr:
            continue
        for event in method.event_frames(energy, gamma, s):
            start, peak = opens + event[0] * s.step, opens + (event[1] + 0.5) * s.step
            names = [
                mark.label
                for mark in example.marks
                if mark.start <= peak < mark.end
                and (mark.label != Label.COUGH or not s.split_fits or start < mark.start + 0.15)
            ]
            yield names[0] if names else NOTHING, method.describe(framed, energy, event, gamma)


def coarse_limits(symptoms: Array, category: str) -> Array:
    """The range of the category's own symptoms in each feature that the coarse classifier uses."""
    limits = np.repeat([[-np.inf], [np.inf]], len(FEATURES), axis=1)
    for name in _COARSE[category]:
        column = FEATURES.index(name)
        limits[:, column] = np.quantile(symptoms[:, column], [0.005, 0.995])
    limits[0, FEATURES.index("rolloff50_mean")] = -np.inf
    if category == "loud":  # nothing is too loud to be a cough
        limits[1, FEATURES.index("relative_maximum")] = np.inf
    return limits


def _rare_in_quiet(examples: Sequence[Example], s: Settings) -> Iterator[Example]:
    """The gate drops most short clips. A rare symptom cannot spare any, so quiet follows each."""
    for label in (label for label in SYMPTOMS if label != Label.COUGH):
        if len(own := [example for example in examples if example.of(label)]) < _RARE:
            for example in own:
                yield replace(example, samples=np.pad(example.samples, (0, 4 * s.sample_rate)))


def fit(
    plain: Sequence[Example],
    varied: Iterable[Example],
    s: Settings,
    rng: np.random.Generator,
    job: Training,
) -> Fitted:
    s = replace(s, first_level=job.options.get("first_level") or first_level(plain, s))
    found = defaultdict(list)
    for example in chain(varied, _rare_in_quiet(plain, s)):
        # A clip has no talk before it. Half get the threshold that talk would have set.
        loudest = float(np.abs(example.samples).max())
        talk = loudest * 10 ** rng.uniform(-2.2, -1.2) if rng.random() < 0.5 else s.first_level
        for name, row in labelled_events(example, s.eta * max(talk, 1e-6), s):
            found[name].append(row)
    rows = {name: np.array(own) for name, own in found.items() if len(own) >= 3}
    for name in (Label.COUGH, NOTHING):
        stacked([np.array(found[name])], "coughs" if name != NOTHING else "other sudden sounds")
    fitted = Fitted(
        settings={"first_level": s.first_level}, labels=[x for x in SYMPTOMS if x in rows]
    )
    for category, symptoms in CATEGORIES.items():
        own = {str(name): rows[name] for name in symptoms if name in rows}
        if not own:
            continue
        limits = fitted.arrays[f"{category}.limits"] = coarse_limits(
            np.vstack([*own.values()]), category
        )
        rest = np.vstack([value for name, value in rows.items() if name not in own])
        admitted = rest[((rest >= limits[0]) & (rest <= limits[1])).all(axis=1)]
        own[NOTHING] = admitted if len(admitted) >= 3 else rest
        for one, other in combinations(own, 2):
            pair = [subsample(own[name], _MOST, rng) for name in (one, other)]
            target = np.repeat([1, 0], [len(part) for part in pair])
            # Half way to balanced classes: the rarer symptoms need help, but not at any price.
            weights = {1: (len(pair[1]) / len(pair[0])) ** 0.5, 0: 1}
            svm = make_pipeline(
                StandardScaler(), SVC(C=3, gamma=1 / len(FEATURES), class_weight=weights)
            )
            fitted.graphs[f"{category}.{one}.{other}"] = export(svm.fit(np.vstack(pair), target))
    return fitted

"""CoughBuddy's audio stage: the silence gate, the choice of features, and the classifier."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from scipy.stats import ttest_ind
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import f1_score
from sklearn.model_selection import GroupKFold, KFold, cross_val_predict

from tussis.basics.dsp import Array
from tussis.detection.detectors.papers.coughbuddy import CLASSES, Settings, features, sound_level
from tussis.events import Label
from tussis.research.training.job import Training
from tussis.research.training.papers.examples import Example, subsample
from tussis.research.training.papers.fitted import Fitted, export, stacked
from tussis.research.training.papers.selection import information_gains

COUGH = CLASSES.index("cough")
_PATIENCE = 8  # features in a row that do not help


def _in_cough(example: Example, count: int, s: Settings) -> Array:
    """The windows whose centre lies in a cough, and that hold some of its burst."""
    times = np.arange(count) * s.step
    return example.during(times, Label.COUGH) & example.near_onsets(times, 0, 0.3)


def silence_gate(examples: Iterable[Example], s: Settings) -> float:
    """15 dB under all but the faintest hundredth of the cough windows."""
    levels = ((e, sound_level(e.samples, s)) for e in examples if e.marks)
    coughs = stacked((level[_in_cough(e, len(level), s)] for e, level in levels), "coughs")
    return float(np.quantile(coughs, 0.01) - 15)


def candidates(rows: Array, classes: Array, s: Settings) -> list[int]:
    """Features that pass a t-test and repeat no better one, ranked by information gain."""
    varying = np.flatnonzero(rows.std(axis=0) > 0)
    rows = rows[:, varying].astype(np.float64)
    differs = ttest_ind(rows[classes == COUGH], rows[classes != COUGH], equal_var=False).pvalue
    correlation = np.abs(np.corrcoef(rows.T))
    kept: list[int] = []
    for i in np.argsort(-information_gains(rows, classes), kind="stable"):
        if not kept or (differs[i] < s.significance and correlation[i, kept].max() < s.collinear):
            kept.append(i)
    return varying[kept].tolist()


def stepwise(rows: Array, classes: Array, people: Array, ranked: list[int], seed: int) -> list[int]:
    """Take the ranked features in turn, and stop where ten-fold F1 no longer improves."""
    by_person = len(set(people)) >= 10
    folds = (
        GroupKFold(10) if by_person else KFold(min(10, len(rows)), shuffle=True, random_state=seed)
    )
    splits = list(folds.split(rows, classes, people if by_person else None))
    forest = RandomForestClassifier(12, max_samples=0.5, min_samples_leaf=2, random_state=seed)
    best, count = -1.0, 0
    for trying in range(1, len(ranked) + 1):
        guess = cross_val_predict(forest, rows[:, ranked[:trying]], classes, cv=splits)
        f1 = f1_score(classes == COUGH, guess == COUGH)
        if f1 > best:
            best, count = f1, trying
        elif trying - count >= _PATIENCE:
            break
    return ranked[:count]


def fit(
    plain: Sequence[Example],
    varied: Iterable[Example],
    s: Settings,
    rng: np.random.Generator,
    job: Training,
) -> Fitted:
    s = replace(s, silence_db=job.options.get("silence_db") or silence_gate(plain, s))
    parts, labels, groups = [], [], []
    for example in varied:
        audible = sound_level(example.samples, s) > s.silence_db
        cough = _in_cough(example, len(audible), s)
        apart = ~example.during(np.arange(len(audible)) * s.step, Label.COUGH, 0.15, 0.1)
        chosen = audible & (cough | (apart & (rng.random(len(audible)) < 0.5)))
        rest = CLASSES.index("speech" if example.clip.sound == "speech" else "other")
        parts.append(features(example.samples, chosen, s))
        labels.append(np.where(cough[chosen], COUGH, rest))
        groups += [example.clip.group] * int(chosen.sum())
    rows, classes, people = np.concatenate(parts), np.concatenate(labels), np.array(groups)
    coughs = stacked([np.flatnonzero(classes == COUGH)], "coughs")
    others = stacked([np.flatnonzero(classes != COUGH)], "other sounds")
    few = np.concatenate([subsample(coughs, 1500, rng), subsample(others, 3500, rng)])
    ranked = candidates(rows, classes, s)
    selected = np.array(stepwise(rows[few], classes[few], people[few], ranked, job.seed))
    forest = RandomForestClassifier(
        s.trees, max_samples=min(len(rows), 25_000), max_leaf_nodes=800, random_state=job.seed
    ).fit(rows[:, selected], classes)
    return Fitted({"selected": selected}, {"windows": export(forest)}, {"silence_db": s.silence_db})

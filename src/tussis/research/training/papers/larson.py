"""Larson: the cough model, the prefilter's thresholds, and the forest."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
from sklearn.ensemble import RandomForestClassifier

from tussis.basics.dsp import Array
from tussis.basics.dsp.spectral.components import fit_basis
from tussis.detection.detectors.papers.larson import Settings, features, prefilter, spectrogram
from tussis.events import Label
from tussis.research.training.job import Training
from tussis.research.training.papers.examples import Example, subsample
from tussis.research.training.papers.fitted import Fitted, export, stacked

NARROW = 7_500.0  # Hz: what a 16 kHz recording keeps


def usable_bandwidth(examples: Sequence[Example], s: Settings) -> float:
    """The full band only if coughs and other sounds alike have it; else it gives them away."""
    for marked in (True, False):
        group = [e for e in examples if bool(e.of(Label.COUGH)) == marked]
        wide = [_is_wide(example, s) for example in group[:: len(group) // 100 + 1]]
        if wide and np.mean(wide) < 0.9:
            return min(NARROW, s.bandwidth)
    return s.bandwidth


def _is_wide(example: Example, s: Settings) -> bool:
    # A long window, whose leakage is far below any real sound up there.
    power = np.square(np.abs(np.fft.rfft(example.samples * np.hanning(len(example.samples)))))
    return bool(power[round(len(power) * 18_000 / s.sample_rate) :].sum() > 1e-7 * power.sum())


def cough_patches(examples: Iterable[Example], s: Settings, rng: np.random.Generator) -> Array:
    """The first 150 ms of up to 40 coughs of each person."""
    by_person: dict[str, list[Array]] = defaultdict(list)
    for example in examples:
        if coughs := example.of(Label.COUGH):
            magnitude = spectrogram(example.samples, s)
            patches = (magnitude[round(cough.start / s.step) :][: s.patch] for cough in coughs)
            by_person[example.clip.group] += [p for p in patches if len(p) == s.patch]
    chosen = (subsample(np.array(own), s.coughs_per_person, rng) for own in by_person.values())
    return stacked(chosen, "coughs", s.components)


def prefilter_limits(coughs: Array, others: Array, s: Settings) -> Array:
    """Each feature's better threshold that keeps 98% of coughs; then the five that pass least."""
    lower, upper = np.quantile(coughs, [1 - s.retained, s.retained], axis=0)
    passed = np.stack([(others >= lower).mean(axis=0), (others <= upper).mean(axis=0)])
    limits = np.repeat([[-np.inf], [np.inf]], coughs.shape[1], axis=1)
    for feature in np.argsort(passed.min(axis=0), kind="stable")[: s.prefilter_features]:
        side = passed[:, feature].argmin()
        limits[side, feature] = (lower, upper)[side][feature]
    return limits


def fit(
    plain: Sequence[Example],
    varied: Iterable[Example],
    s: Settings,
    rng: np.random.Generator,
    job: Training,
) -> Fitted:
    s = replace(s, bandwidth=usable_bandwidth(plain, s))
    basis = fit_basis(subsample(cough_patches(plain, s, rng), 2000, rng), s.components)
    hits, misses = [], []
    for example in varied:
        rows = features(spectrogram(example.samples, s), basis)
        times = np.arange(len(rows)) * s.step
        hits.append(rows[example.near_onsets(times, 0.012, 0.036)][::2])
        apart = rows[~example.near_onsets(times, 0.1, 0.15)]
        misses.append(subsample(apart, len(apart) // 4, rng))
    coughs, others = stacked(hits, "coughs"), stacked(misses, "other sounds")
    limits = prefilter_limits(coughs, others, s)
    coughs = coughs[prefilter(coughs, limits)]
    if (passed := prefilter(others, limits)).sum() >= 3:
        others = others[passed]
    # Most of what passes is easy. A small forest picks out the rest for the real one to study.
    pilot = forest(coughs, subsample(others, 4 * len(coughs), rng), 20, s, job.seed)
    hard = (pilot.predict_proba(others)[:, 1] > 0.3) | (rng.random(len(others)) < 0.1)
    trees = forest(coughs, others[hard] if hard.sum() > 100 else others, s.trees, s, job.seed)
    arrays = {"basis": basis, "limits": limits}
    return Fitted(arrays, {"forest": export(trees)}, {"bandwidth": s.bandwidth})


def forest(
    coughs: Array, others: Array, trees: int, s: Settings, seed: int
) -> RandomForestClassifier:
    rows = np.concatenate([coughs, others]).astype(np.float32)
    return RandomForestClassifier(
        trees,
        class_weight={0: 1, 1: s.cough_weight},
        # Each tree sees a sample and has a limited size, which keeps the model a few megabytes.
        max_samples=min(len(rows), 12_000),
        max_leaf_nodes=400,
        random_state=seed,
    ).fit(rows, (np.arange(len(rows)) < len(coughs)).astype(int))

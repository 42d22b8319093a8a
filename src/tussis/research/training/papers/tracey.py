"""Tracey: frames of labelled events, clustered, then one of three classifiers."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from tussis.basics.dsp import Array
from tussis.detection.detectors.papers.tracey import Settings, features, find_events, frames_of
from tussis.events import Label
from tussis.research.training.job import Training
from tussis.research.training.papers.clustering import Clusters
from tussis.research.training.papers.examples import Example, subsample
from tussis.research.training.papers.fitted import Fitted, export, stacked

_MOST_FRAMES = 60_000  # of each class
_STORED = 10_000  # clusters of each class, kept in the model for later updates


def labelled_frames(example: Example, s: Settings) -> tuple[Array, Array]:
    """Every frame takes its event's label. Only the opening of a long event is used."""
    rows = features(example.samples, s)
    times = np.arange(len(rows)) * s.hop / s.sample_rate
    heard = np.zeros(len(rows), bool)
    for span in find_events(example.samples, replace(s, longest=0.6)):
        heard[frames_of(span, s)] = True
    unclear = example.during(times, Label.COUGH, 0.1, 0.2)
    return rows[heard & example.during(times, Label.COUGH)], rows[heard & ~unclear]


def classifier(s: Settings, examples: int, seed: int) -> Any:
    """As Weka's defaults: standardised inputs, C of 1, and half as many hidden units as inputs."""
    if s.classifier == "mlp":
        last = MLPClassifier(
            (3 * s.coefficients + 2) // 2, "logistic", max_iter=400, random_state=seed
        )
        last.set_params(solver="adam" if examples > 1000 else "lbfgs")  # Adam needs many batches
    else:
        last = SVC(
            kernel="linear" if s.classifier == "smo" else "rbf", gamma=1 / (3 * s.coefficients)
        )
    return make_pipeline(StandardScaler(), last)


def fit(
    plain: Sequence[Example],
    varied: Iterable[Example],
    s: Settings,
    rng: np.random.Generator,
    job: Training,
) -> Fitted:
    parts = [labelled_frames(example, s) for example in varied]
    fitted, clusters = Fitted(), []
    for column, name in enumerate(("coughs", "other sounds")):
        vectors = subsample(stacked((part[column] for part in parts), name), _MOST_FRAMES, rng)
        known = Clusters.empty(vectors.shape[1])
        if job.base:
            known = Clusters(job.base.arrays[f"{name}.centres"], job.base.arrays[f"{name}.sizes"])
        found = known.add(rng.permutation(vectors), s.correlation).largest(_STORED)
        fitted.arrays |= {f"{name}.centres": found.centres, f"{name}.sizes": found.sizes}
        clusters.append(found)
    # The classes are balanced by dropping small clusters.
    count = min(s.most_clusters, *(len(found.sizes) for found in clusters))
    rows = np.vstack([found.largest(count).centres for found in clusters])
    fitted.graphs["frames"] = export(
        classifier(s, len(rows), job.seed).fit(rows, np.repeat([1, 0], count))
    )
    return fitted

"""What the five methods' training shares: examples, a threshold from unseen people, a file."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from importlib import import_module
from typing import Any

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from tussis.basics.dsp import Samples
from tussis.detection.detectors import method_of
from tussis.detection.detectors.model import header, pack, parse_model
from tussis.detection.detectors.registry import detector_module, make_detector
from tussis.events import Label
from tussis.measures.counts import coughs_of
from tussis.measures.scoring import Tally
from tussis.research.datasets.clip import deal_folds
from tussis.research.training.job import MIN_PEOPLE, Training
from tussis.research.training.papers.examples import Example, gather, varied
from tussis.research.training.papers.fitted import Fitted, TooLittleDataError

_THRESHOLDS = np.round(np.arange(0.1, 0.99, 0.01), 2)
_USUAL = 0.5
_LEAST_SENSITIVITY = 0.7


def train(method: str, job: Training) -> bytes:
    settings = replace(detector_module(method).Settings(), **job.options)
    examples, rooms = gather(job, settings.sample_rate, getattr(settings, "contact", False))
    people = {s: {e.clip.group for e in examples if e.of(s)} for s in Label}

    # A fifth of the people who cough, and of the rest, are set aside to choose the threshold.
    others = {example.clip.group for example in examples} - people[Label.COUGH]
    folds = deal_folds(people[Label.COUGH]) | deal_folds(others)
    unseen = [example for example in examples if folds[example.clip.group] == 2]
    thresholds = dict.fromkeys(Label, _USUAL)
    try:
        if len(people[Label.COUGH]) > 1:
            seen = [example for example in examples if folds[example.clip.group] != 2]
            trial = _fit(method, seen, rooms, settings, job, "Fitting, for the threshold")
            thresholds[Label.COUGH] = _threshold(method, trial, unseen, job)
    except TooLittleDataError:
        pass  # the whole of the data may yet be enough
    try:
        fitted = _fit(method, examples, rooms, settings, job, "Fitting")
    except TooLittleDataError as error:
        raise job.refusal(f"{method} cannot be trained: {error}") from error
    rare: set[Label] = {
        s for s in fitted.labels if s != Label.COUGH and len(people[s]) < MIN_PEOPLE
    }
    return _packed(method, fitted, job, thresholds, rare)


def _fit(
    method: str,
    examples: Sequence[Example],
    rooms: Sequence[Samples],
    settings: Any,
    job: Training,
    title: str,
) -> Fitted:
    rng = np.random.default_rng(job.seed)
    copies = list(varied(examples, rooms, settings.sample_rate, rng))
    with job.stage(title, len(copies) + 1) as advance, warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)

        def counted() -> Iterator[Example]:
            for example in copies:
                yield example
                advance()

        module = import_module(f"tussis.research.training.{method_of(method).trainer}")
        return module.fit(examples, counted(), settings, rng, job)


def _packed(
    method: str, fitted: Fitted, job: Training, thresholds: dict[Label, float], rare: set[Label]
) -> bytes:
    own = {label: thresholds[label] for label in fitted.labels}
    text = header(method, own, rare, job.provenance, {**job.options, **fitted.settings})
    return pack(text, fitted.arrays, fitted.graphs)


def _threshold(method: str, fitted: Fitted, unseen: Sequence[Example], job: Training) -> float:
    """The one with the best F1, with the sample's false alarms scaled up to all the audio.

    Hours without coughs would push it up until most coughs were missed, which no paper
    accepts, so it must keep a stated share of them. These methods miss most natural coughs at any
    threshold, so that share is of the others, where there are any.
    """
    model = parse_model(_packed(method, fitted, job, dict.fromkeys(Label, _USUAL), set()), method)
    detector = make_detector(model, float(_THRESHOLDS[0]))
    counts = np.zeros((2, len(_THRESHOLDS), 3))  # of sound that was asked for, and of natural
    with job.stage("Choosing the threshold", len(unseen)) as advance:
        for example in unseen:
            true = [mark.start for mark in example.of(Label.COUGH)]
            coughs = coughs_of(detector.detect([example.samples]))
            for row, threshold in zip(counts[int(example.clip.natural)], _THRESHOLDS, strict=True):
                tally = Tally.of("", 0, (c.start for c in coughs if c.score >= threshold), true)
                row += tally.hits, tally.true, tally.detected * example.stands_for
            advance()
    kept, of, _ = counts[0 if counts[0, 0, 1] else 1].T
    enough = kept >= min(_LEAST_SENSITIVITY * of[0], kept[0])
    hits, true_coughs, detected = counts.sum(axis=0).T
    f1 = np.where(enough, 2 * hits / (true_coughs + detected), -1)
    # The middle of the plateau, which is steadier than its highest point.
    near_best = _THRESHOLDS[f1 >= f1.max() - 0.01]
    return float(near_best[len(near_best) // 2])

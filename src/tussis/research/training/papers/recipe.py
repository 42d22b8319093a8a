"""What the five methods' training shares: examples, their papers' thresholds, a file."""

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
from tussis.events import SYMPTOMS, Label
from tussis.measures.counts import coughs_of
from tussis.research.datasets.clip import deal_folds
from tussis.research.training.job import MIN_PEOPLE, Training
from tussis.research.training.papers.examples import Example, gather, varied
from tussis.research.training.papers.fitted import Fitted, TooLittleDataError

_THRESHOLDS = np.round(np.arange(0.1, 0.99, 0.01), 2)
_USUAL = 0.5
#: Each paper's own decision, on the scale of its score. `drugman`'s is a working point to be found.
_PUBLISHED = {
    "larson": 0.25,  # the vote for a cough need be only a third of the vote against
    "symdetector": 0.5,  # it wins both of its contests
    "tracey": 0.5,  # the classifier's outputs are positive on average
    "coughbuddy": 0.5,  # most trees vote for it
}


def train(method: str, job: Training) -> bytes:
    settings = replace(detector_module(method).Settings(), **job.options)
    examples, rooms = gather(job, settings.sample_rate, getattr(settings, "contact", False))
    people = {s: {e.clip.group for e in examples if e.of(s)} for s in SYMPTOMS}

    # A fifth of the people who cough, and of the rest, are set aside to choose the threshold.
    others = {example.clip.group for example in examples} - people[Label.COUGH]
    folds = deal_folds(people[Label.COUGH]) | deal_folds(others)
    unseen = [example for example in examples if folds[example.clip.group] == 2]
    thresholds = dict.fromkeys(SYMPTOMS, _USUAL)
    thresholds[Label.COUGH] = _PUBLISHED.get(method, _USUAL)
    try:
        if method not in _PUBLISHED and len(people[Label.COUGH]) > 1:
            seen = [example for example in examples if folds[example.clip.group] != 2]
            trial = _fit(method, seen, rooms, settings, job, "Fitting, for the threshold")
            thresholds[Label.COUGH] = _working_point(method, trial, unseen, job)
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


def _working_point(method: str, fitted: Fitted, unseen: Sequence[Example], job: Training) -> float:
    """The paper's compromise, where misses and false alarms are as many as each other.

    Like the paper's, it is found on sounds that people made on request, each heard once. Hours of
    other sound would push it up until most natural coughs were missed.
    """
    model = parse_model(
        _packed(method, fitted, job, dict.fromkeys(SYMPTOMS, _USUAL), set()), method
    )
    detector = make_detector(model, float(_THRESHOLDS[0]))
    requested = [e for e in unseen if not e.clip.natural and e.clip.family != "other"]
    examples = requested if any(example.marks for example in requested) else unseen
    true_coughs, detected = 0, np.zeros(len(_THRESHOLDS))
    with job.stage("Choosing the threshold", len(examples)) as advance:
        for example in examples:
            true_coughs += len(example.of(Label.COUGH))
            for cough in coughs_of(detector.detect([example.samples])):
                detected += cough.score >= _THRESHOLDS
            advance()
    # Misses equal false alarms just where as many coughs are detected as there are.
    apart = np.abs(detected - true_coughs)
    nearest = _THRESHOLDS[apart == apart.min()]
    return float(nearest[len(nearest) // 2])

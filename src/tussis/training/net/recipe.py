"""The whole recipe: learn from the timed coughs, label the untimed ones, and learn from all."""

from collections.abc import Sequence

import numpy as np
import torch

from tussis.detectors.model import header
from tussis.detectors.net import LABELS, candidates
from tussis.detectors.runtime import open_session
from tussis.events import Label
from tussis.measures.calibration import Calibration
from tussis.training.job import MIN_PEOPLE, Training
from tussis.training.net import labelling
from tussis.training.net.export import to_onnx
from tussis.training.net.fitting import fit
from tussis.training.net.material import RATE, Take, takes_of
from tussis.training.net.network import Network

#: Steps of each pass. The untimed clips are labelled afresh between passes.
PASSES = (1200, 2800, 9000)
# These two come from out-of-fold results on folds 1 to 4; see `docs/model-card.md`.
CALIBRATION = Calibration(slope=1.76, shift=-1.88)
THRESHOLDS = {Label.COUGH: 0.3, Label.SNEEZE: 0.5, Label.THROAT_CLEARING: 0.5, Label.SNIFFLE: 0.3}


def train(job: Training) -> bytes:
    torch.set_num_threads(1)  # so that the seed alone decides the result
    torch.set_flush_denormal(True)
    torch.manual_seed(job.seed)
    rng = np.random.default_rng(job.seed)
    takes = [
        take for clip, samples in job.audio(job.clips, RATE) for take in takes_of(clip, samples)
    ]
    network = Network()
    for number, usual in enumerate(PASSES, 1):
        if number > 1:
            takes = _relabelled(takes, network, job)
        steps = max(1, round(usual * job.effort))
        with job.stage(f"Pass {number} of {len(PASSES)}", steps) as advance:
            network = fit(network, takes, steps, rng, advance)
    people = {
        label: {t.clip.group for t in takes if any(mark.label == label for mark in t.marks)}
        for label in LABELS
    }
    thresholds = {label: THRESHOLDS[label] for label in LABELS if people[label]}
    rare = {s for s in thresholds if s != Label.COUGH and len(people[s]) < MIN_PEOPLE}
    settings = {"calibration": CALIBRATION}
    return to_onnx(network, header("net", thresholds, rare, job.provenance, settings))


def _relabelled(takes: Sequence[Take], network: Network, job: Training) -> list[Take]:
    session = open_session(to_onnx(network))
    labelled = []
    with job.stage("Labelling the untimed clips", len(takes)) as advance:
        for take in takes:
            labelled.append(labelling.relabel(take, lambda x: list(candidates(session, [x]))))
            advance()
    return labelled

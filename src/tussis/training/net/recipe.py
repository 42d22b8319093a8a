"""The whole recipe: learn from the timed coughs, label the untimed ones, and learn from all."""

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np
import torch

from tussis.datasets.clip import ROOM, Clip
from tussis.detectors.model import header
from tussis.detectors.net import LABELS, candidates
from tussis.detectors.runtime import open_session
from tussis.dsp import Samples
from tussis.events import Label
from tussis.measures.calibration import Calibration
from tussis.training.job import MIN_PEOPLE, Training
from tussis.training.net import labelling
from tussis.training.net.calibrating import calibrate, held_back, outcomes
from tussis.training.net.checkpoint import Checkpoint
from tussis.training.net.export import to_onnx
from tussis.training.net.fitting import Fitting
from tussis.training.net.material import RATE, Take, synthetic_takes, takes_of
from tussis.training.net.network import Network, Shipped

#: Steps of each pass. The untimed clips are labelled afresh between passes.
PASSES = (1000, 3000, 17000)
_SAVE_EVERY = 250  # steps
_EFFECTS = 3000
#: On the network's own scale. They were chosen out of fold, where coughs are rare.
THRESHOLDS = {Label.COUGH: 0.5, Label.SNEEZE: 0.5, Label.THROAT_CLEARING: 0.25, Label.SNIFFLE: 0.3}
#: Steady noise seldom rises this far by chance, and a cough that can be heard does.
RISE_DB = 5.5


def train(job: Training) -> bytes:
    torch.set_num_threads(1)  # so that the seed alone decides the result
    torch.set_flush_denormal(True)
    torch.manual_seed(job.seed)
    audio = list(job.audio(job.clips, RATE))
    unseen = held_back([clip for clip, _ in audio]) if job.options.get("hold_back", True) else ()
    takes = [
        take
        for clip, samples in audio
        if clip.group not in unseen or clip.sound == ROOM
        for take in takes_of(clip, samples)
    ]
    network = _fit(takes, job)
    people = {
        label: {t.clip.group for t in takes if any(mark.label == label for mark in t.marks)}
        for label in LABELS
    }
    thresholds = {label: THRESHOLDS[label] for label in LABELS if people[label]}
    rare = {s for s in thresholds if s != Label.COUGH and len(people[s]) < MIN_PEOPLE}
    settings: dict[str, Any] = {"rise_db": RISE_DB}
    if found := _calibrated(network, [pair for pair in audio if pair[0].group in unseen], job):
        settings["calibration"], thresholds[Label.COUGH] = found
    return to_onnx(Shipped(network), header("net", thresholds, rare, job.provenance, settings))


def _calibrated(
    network: Network, unseen: Sequence[tuple[Clip, Samples]], job: Training
) -> tuple[Calibration, float] | None:
    """From the clips in which every cough is known: the timed ones, and those with none."""
    known = [(c, x) for c, x in unseen if c.sound != ROOM and (c.annotations or not c.has_coughs)]
    if not known:
        return None
    session, judged = open_session(to_onnx(Shipped(network))), []
    with job.stage("Calibrating", len(known)) as advance:
        for clip, samples in known:
            events = list(candidates(session, [samples], rise_db=RISE_DB))
            judged += outcomes(events, clip.annotations or ())
            advance()
    marks = (mark for clip, _ in known for mark in clip.annotations or ())
    return calibrate(judged, sum(mark.label == Label.COUGH for mark in marks))


def _fit(takes: Sequence[Take], job: Training) -> Network:
    run = {**job.provenance, "settings": job.options, "takes": len(takes), "passes": PASSES}
    checkpoint = Checkpoint(job.checkpoint, run) if job.checkpoint else None
    saved = checkpoint.load() if checkpoint and job.resume else None
    network = Network()
    if saved:
        network.load_state_dict(saved["labeller"])
    for number in range(saved["pass"] if saved else 1, len(PASSES) + 1):
        steps = max(1, round(PASSES[number - 1] * job.effort))
        rng = np.random.default_rng([job.seed, number])
        labeller = copy.deepcopy(network.state_dict())
        labelled = _relabelled(takes, network, job) if number > 1 else takes
        effects = synthetic_takes(min(steps, _EFFECTS), rng)
        fitting = Fitting(network, [*labelled, *effects], steps, rng)
        if saved and saved["pass"] == number:
            fitting.restore(saved["fitting"])
        with job.stage(f"Pass {number} of {len(PASSES)}", steps - fitting.step) as advance:
            while fitting.step < steps:
                fitting.advance()
                if checkpoint and (fitting.step % _SAVE_EVERY == 0 or fitting.step == steps):
                    state = {"pass": number, "labeller": labeller, "fitting": fitting.state()}
                    checkpoint.save(state)
                advance()
        fitting.finish()
    return network


def _relabelled(takes: Sequence[Take], network: Network, job: Training) -> list[Take]:
    session = open_session(to_onnx(network))
    labelled = []
    with job.stage("Labelling the untimed clips", len(takes)) as advance:
        for take in takes:
            labelled.append(labelling.relabel(take, lambda x: list(candidates(session, [x]))))
            advance()
    return labelled

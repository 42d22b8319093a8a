"""The whole recipe: learn from the timed coughs, label the untimed ones, and learn from all.

With a panel, its members do that, and the model is distilled from them.
"""

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import torch

from tussis.basics.dsp import Samples
from tussis.basics.formats.output import write_file
from tussis.detection.detectors.model import header
from tussis.detection.detectors.net import LABELS, candidates
from tussis.detection.detectors.runtime import open_session
from tussis.events import Label
from tussis.measures.calibration import Calibration
from tussis.research.datasets.clip import ROOM, Clip
from tussis.research.training.job import MIN_PEOPLE, Training
from tussis.research.training.net import labelling
from tussis.research.training.net.calibrating import calibrate, held_back, outcomes
from tussis.research.training.net.checkpoint import Checkpoint
from tussis.research.training.net.export import to_onnx
from tussis.research.training.net.fitting import Fitting, Learner
from tussis.research.training.net.material import RATE, Take, synthetic_takes, takes_of
from tussis.research.training.net.network import Network, Shipped
from tussis.research.training.net.panel import PanelFitting

#: Steps of each pass. The untimed clips are labelled afresh between passes.
PASSES = (1000, 3000, 17000)
PANEL_PASSES = (600, 1200, 5400)
DISTILLING_STEPS = 5000
_SAVE_EVERY = 250  # steps
_EFFECTS = 3600
#: On the network's own scale. They were chosen out of fold, where coughs are rare.
THRESHOLDS = {Label.COUGH: 0.5, Label.SNEEZE: 0.5, Label.THROAT_CLEARING: 0.25, Label.SNIFFLE: 0.3}
#: Steady noise seldom rises this far by chance, and a cough that can be heard does.
RISE_DB = 5.5

#: The network that labels each fold's clips.
Labellers = Mapping[int, Network]
Begin = Callable[[Sequence[Take], int, np.random.Generator], Fitting | PanelFitting]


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
    network = _distil(_panel(takes, job, job.panel), takes, job) if job.panel else _fit(takes, job)
    unseen_audio = [pair for pair in audio if pair[0].group in unseen]
    return _model(network, takes, job, _calibrated(network, unseen_audio, job))


def _model(
    network: Network,
    takes: Sequence[Take],
    job: Training,
    calibrated: tuple[Calibration, float] | None = None,
) -> bytes:
    people = {
        label: {t.clip.group for t in takes if any(mark.label == label for mark in t.marks)}
        for label in LABELS
    }
    thresholds = {label: THRESHOLDS[label] for label in LABELS if people[label]}
    rare = {s for s in thresholds if s != Label.COUGH and len(people[s]) < MIN_PEOPLE}
    settings: dict[str, Any] = {"rise_db": RISE_DB}
    if calibrated:
        settings["calibration"], thresholds[Label.COUGH] = calibrated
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
    network = Network()

    def begin(labelled: Sequence[Take], steps: int, rng: np.random.Generator) -> Fitting:
        return Fitting(Learner(network, steps), labelled, rng)

    checkpoint = _checkpoint(job.checkpoint, job, takes, PASSES)
    saved = checkpoint.load() if checkpoint and job.resume else None
    _run_passes(PASSES, dict.fromkeys(job.folds, network), takes, begin, job, checkpoint, saved)
    return network


def _panel(takes: Sequence[Take], job: Training, folder: Path) -> Labellers:
    """Train the members, or take up what the folder holds of them, and write each as a model."""
    members = {fold: Network() for fold in sorted({take.clip.fold for take in takes})}
    if len(members) < 2:
        raise job.refusal("a panel needs people in at least two folds")

    def begin(labelled: Sequence[Take], steps: int, rng: np.random.Generator) -> PanelFitting:
        return PanelFitting(members, labelled, steps, rng)

    checkpoint = _checkpoint(folder / "panel.checkpoint", job, takes, PANEL_PASSES)
    saved = checkpoint.load() if checkpoint and checkpoint.path.exists() else None
    _run_passes(PANEL_PASSES, members, takes, begin, job, checkpoint, saved)
    for fold, network in members.items():
        own_job = replace(job, folds=[other for other in job.folds if other != fold])
        write_file(folder / f"fold-{fold}.onnx", _model(network, takes, own_job))
    return members


def _distil(panel: Labellers, takes: Sequence[Take], job: Training) -> Network:
    """One member goes on, with every fold, and with the whole panel as its teachers."""
    teachers = list(panel.values())
    network = copy.deepcopy(teachers[-1])
    steps = max(1, round(DISTILLING_STEPS * job.effort))
    rng = np.random.default_rng([job.seed, 0])
    labelled = [*_relabelled(takes, panel, job), *synthetic_takes(min(steps, _EFFECTS), rng)]
    fitting = Fitting(Learner(network, steps, teachers), labelled, rng)
    checkpoint = _checkpoint(job.checkpoint, job, takes, (*PANEL_PASSES, DISTILLING_STEPS))
    torch.manual_seed(job.seed)
    if checkpoint and job.resume and checkpoint.path.exists():
        fitting.restore(checkpoint.load()["fitting"])
    _run(fitting, "Distilling", steps, job, checkpoint, {})
    return network


def _checkpoint(
    path: Path | None, job: Training, takes: Sequence[Take], passes: Sequence[int]
) -> Checkpoint | None:
    run = {**job.provenance, "settings": job.options, "takes": len(takes), "passes": passes}
    return Checkpoint(path, run) if path else None


def _run_passes(
    passes: Sequence[int],
    labellers: Labellers,
    takes: Sequence[Take],
    begin: Begin,
    job: Training,
    checkpoint: Checkpoint | None,
    saved: Mapping[str, Any] | None,
) -> None:
    networks = list(dict.fromkeys(labellers.values()))
    if saved:
        for network, weights in zip(networks, saved["labellers"], strict=True):
            network.load_state_dict(weights)
    for number in range(saved["pass"] if saved else 1, len(passes) + 1):
        steps = max(1, round(passes[number - 1] * job.effort))
        rng = np.random.default_rng([job.seed, number])
        start = {"pass": number, "labellers": [copy.deepcopy(n.state_dict()) for n in networks]}
        labelled = _relabelled(takes, labellers, job) if number > 1 else takes
        fitting = begin([*labelled, *synthetic_takes(min(steps, _EFFECTS), rng)], steps, rng)
        if saved and saved["pass"] == number:
            fitting.restore(saved["fitting"])
        _run(fitting, f"Pass {number} of {len(passes)}", steps, job, checkpoint, start)


def _run(
    fitting: Fitting | PanelFitting,
    title: str,
    steps: int,
    job: Training,
    checkpoint: Checkpoint | None,
    start: Mapping[str, Any],
) -> None:
    with job.stage(title, steps - fitting.step) as advance:
        while fitting.step < steps:
            fitting.advance()
            if checkpoint and (fitting.step % _SAVE_EVERY == 0 or fitting.step == steps):
                checkpoint.save({**start, "fitting": fitting.state()})
            advance()
    fitting.finish()


def _relabelled(takes: Sequence[Take], labellers: Labellers, job: Training) -> list[Take]:
    sessions = {fold: open_session(to_onnx(network)) for fold, network in labellers.items()}
    labelled = []
    with job.stage("Labelling the untimed clips", len(takes)) as advance:
        for take in takes:
            session = sessions[take.clip.fold]
            labelled.append(labelling.relabel(take, lambda x, s=session: list(candidates(s, [x]))))  # type: ignore[misc]
            advance()
    return labelled

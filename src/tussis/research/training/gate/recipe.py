"""A first stage for `net`: a network a thirtieth of its cost, which says where to run it."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from tussis.detection.detectors.gate import METHOD, REACH
from tussis.detection.detectors.model import header
from tussis.detection.detectors.net import SETTINGS, candidates
from tussis.detection.detectors.registry import shipped_model
from tussis.research.datasets.clip import ROOM
from tussis.research.training import parts
from tussis.research.training.job import Training
from tussis.research.training.net import labelling
from tussis.research.training.net.material import RATE, UNTIMED, Pools, synthetic_takes, takes_of
from tussis.research.training.net.network import FRAMES_A_STEP, Residual, convolution, normalise
from tussis.research.training.net.scenes import Mixer, Scene
from tussis.research.training.screen.recipe import is_held_back

STEPS = 6000
BATCH = 24
#: The share of the held-back people's coughs that the threshold loses. They are mixed to be hard,
#: and `net` itself misses most of those.
LOST = 0.025
_TRIALS = 4000  # scenes
_CHANNELS = 48


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.body = nn.Sequential(
            convolution(2, 16, (4, 3), (4, FRAMES_A_STEP), (0, 1)),
            convolution(16, 16, stride=(2, 1)),
            convolution(16, _CHANNELS, (SETTINGS.bands // 8, 1), padding=(0, 0)),
            Residual(_CHANNELS, 1),
            Residual(_CHANNELS, 2),
            Residual(_CHANNELS, 4, causal=True),
            Residual(_CHANNELS, 3),
        )
        self.head = nn.Conv2d(_CHANNELS, 1, 1)

    def forward(self, log_mel: Tensor) -> Tensor:
        """For each step, the logit that a symptom starts there."""
        return self.head(self.body(normalise(log_mel))).flatten(1)


def train(job: Training) -> bytes:
    parts.seed_torch(job.seed)
    rng = np.random.default_rng(job.seed)
    # One release's detector times the coughs, so that a later one changes nothing here.
    session = shipped_model("net", "0.2").graphs["net"]
    takes = [
        labelling.relabel(take, lambda sound: list(candidates(session, [sound])))
        if take.pool == UNTIMED
        else take
        for clip, samples in job.audio(job.clips, RATE)
        for take in takes_of(clip, samples)
    ]
    effects = synthetic_takes(max(1, round(3600 * min(1, job.effort))), rng)
    taught = [take for take in takes if take.pool == ROOM or not is_held_back(take)]
    unseen = [take for take in takes if take.pool == ROOM or is_held_back(take)]
    mixer, network = Mixer(Pools([*taught, *effects]), rng), Network()

    def loss(body: parts.Body) -> Tensor:
        log_mels, scenes = _batch(mixer)
        logits = network.head(body(normalise(log_mels))).flatten(1)
        onsets = torch.from_numpy(np.stack([scene.onset.max(axis=0) for scene in scenes]))
        weight = torch.from_numpy(np.stack([scene.weight[0] for scene in scenes]))
        return functional.binary_cross_entropy_with_logits(logits, onsets, weight)

    parts.fit(network, network.body, loss, max(1, round(STEPS * job.effort)), job)
    least = _threshold(network, Mixer(Pools([*(unseen or taught), *effects]), rng), job)
    fields = header(METHOD, {}, (), job.provenance, {"least": least})
    any_size = {"log_mel": {1: "frames"}, "logits": {1: "steps"}}
    return parts.export(network, torch.zeros(1, 256, SETTINGS.bands), "logits", fields, any_size)


def _batch(mixer: Mixer) -> tuple[Tensor, tuple[Scene, ...]]:
    log_mels, scenes = zip(*(mixer.mix() for _ in range(BATCH)), strict=True)
    return torch.from_numpy(np.stack(log_mels)), scenes


@torch.no_grad()
def _threshold(network: Network, mixer: Mixer, job: Training) -> float:
    at_coughs = []
    for _ in range(max(1, round(_TRIALS * min(1, job.effort) / BATCH))):
        log_mels, scenes = _batch(mixer)
        nearby = functional.max_pool1d(network(log_mels), 2 * REACH + 1, 1, REACH).numpy()
        for scene, logits in zip(scenes, nearby, strict=True):
            at_coughs += logits[(scene.onset[0] > 0.999) & (scene.weight[0] > 0)].tolist()
    return round(float(np.quantile(at_coughs, LOST)), 3)

"""Fit the screen, and set its threshold on people whom it has not heard."""

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy

from tussis.detection.detectors.model import header
from tussis.detection.detectors.net import SETTINGS
from tussis.detection.detectors.speech import LENGTH, METHOD
from tussis.research.datasets.clip import ROOM, fold_of
from tussis.research.training import parts
from tussis.research.training.job import Training
from tussis.research.training.net.material import RATE, Take, synthetic_takes
from tussis.research.training.screen.network import Network
from tussis.research.training.screen.windows import Mixer, sort_takes

STEPS = 11_000
BATCH = 48
#: The share of the held-back people's windows with speech that the threshold lets through. They
#: are mixed to be hard: many are whispers or single words, and most lie under other sound.
LEAK = 0.06
_TRIALS = 6000  # windows


def train(job: Training) -> bytes:
    parts.seed_torch(job.seed)
    rng = np.random.default_rng(job.seed)
    takes = sort_takes(job.audio(job.clips, RATE), rng)
    effects = synthetic_takes(max(1, round(1000 * min(1, job.effort))), rng)
    unseen = [take for take in takes if take.pool == ROOM or is_held_back(take)]
    taught = [take for take in takes if take.pool == ROOM or not is_held_back(take)]
    network = _fit(Mixer([*taught, *effects], rng), job)
    most = _threshold(network, Mixer([*unseen, *effects], rng), job)
    fields = header(METHOD, {}, (), job.provenance, {"most_speech": most})
    example = torch.zeros(1, LENGTH // SETTINGS.hop, SETTINGS.bands)
    return parts.export(network, example, "speech", fields)


def is_held_back(take: Take) -> bool:
    """One person in ten or so."""
    group = take.clip.group
    return fold_of(f"screen {group}") == 0 and fold_of(f"{group} screen") < 3


def _batch(mixer: Mixer, labels: list[bool]) -> tuple[Tensor, Tensor]:
    log_mels, steps = zip(*map(mixer.mix, labels), strict=True)
    return torch.from_numpy(np.stack(log_mels)), torch.from_numpy(np.stack(steps))


def _fit(mixer: Mixer, job: Training) -> Network:
    network, labels = Network(), [True, False] * (BATCH // 2)

    def loss(body: parts.Body) -> Tensor:
        log_mels, spoken = _batch(mixer, labels)
        whole, each = network.heads(body(network.views(log_mels)))
        return cross_entropy(whole, torch.tensor(labels).float()) + cross_entropy(each, spoken)

    parts.fit(network, network.body, loss, max(1, round(STEPS * job.effort)), job)
    return network


@torch.no_grad()
def _threshold(network: Network, mixer: Mixer, job: Training) -> float:
    batches = max(1, round(_TRIALS * min(1, job.effort) / BATCH))
    scores = torch.cat([network(_batch(mixer, [True] * BATCH)[0]) for _ in range(batches)])
    return round(float(scores.quantile(LEAK)), 4)

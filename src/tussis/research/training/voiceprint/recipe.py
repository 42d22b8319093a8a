"""Learn to pick each sound's partner out of a batch. Natural sounds are kept for judging it."""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from tussis.detection.detectors.model import header
from tussis.detection.detectors.registry import load_detector
from tussis.detection.detectors.voiceprint import BANDS, FRAMES, METHOD, RATE
from tussis.research.training import parts
from tussis.research.training.job import Training
from tussis.research.training.net.network import Deeper, convolution
from tussis.research.training.voiceprint.pairs import Pairs

STEPS = 4000
_RANGE_DB = 45.0
_SHARPNESS = 12.0
_SIZE = 96


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.body = nn.Sequential(
            convolution(2, 24, stride=(1, 2)),
            convolution(24, 40, stride=(2, 2)),
            Deeper(40),
            convolution(40, 56, stride=(2, 1)),
            convolution(56, 56, stride=(2, 1)),
            convolution(56, 192, (BANDS // 8, 1), padding=(0, 0)),
            convolution(192, 192, (1, 3), padding=(0, 1)),
        )
        self.head = nn.Sequential(nn.Dropout(0.1), nn.Linear(2 * 192, _SIZE))

    def views(self, log_mel: Tensor) -> Tensor:
        """Against the loudest sound, and against each band's mean. Neither depends on the level."""
        db = log_mel.transpose(1, 2)[:, None]
        db = (db - db.amax((2, 3), keepdim=True)).clamp(min=-_RANGE_DB) + _RANGE_DB / 2
        return torch.cat([db, db - db.mean(3, keepdim=True)], 1) / 10

    def pooled(self, features: Tensor) -> Tensor:
        both = torch.cat([features.mean((2, 3)), features.amax((2, 3))], 1)
        return functional.normalize(self.head(both), dim=1)

    def forward(self, log_mel: Tensor) -> Tensor:
        return self.pooled(self.body(self.views(log_mel)))


def train(job: Training) -> bytes:
    parts.seed_torch(job.seed)
    clips = [clip for clip in job.clips if not clip.natural]
    # One release's detector times the coughs, so that a later one changes nothing here.
    detector = load_detector(release="0.2")
    pairs = Pairs(job.audio(clips, RATE), detector, np.random.default_rng(job.seed))
    network = Network()

    def loss(body: parts.Body) -> Tensor:
        vectors = network.pooled(body(network.views(torch.from_numpy(pairs.batch()))))
        likeness = _SHARPNESS * vectors @ vectors.T - 1e4 * torch.eye(len(vectors))
        return functional.cross_entropy(likeness, torch.arange(len(vectors)) ^ 1)

    parts.fit(network, network.body, loss, max(1, round(STEPS * job.effort)), job)
    any_size = {"log_mel": {0: "coughs"}, "vectors": {0: "coughs"}}
    fields = header(METHOD, {}, (), job.provenance)
    return parts.export(network, torch.zeros(2, FRAMES, BANDS), "vectors", fields, any_size)

"""The screen's network: a score for each step of a window, and one for the whole."""

import torch
from torch import Tensor, nn

from tussis.detection.detectors.net import SETTINGS
from tussis.research.training.net.network import FRAMES_A_STEP, Deeper, Residual, convolution

_RANGE_DB = 80.0
_CHANNELS = 112


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.body = nn.Sequential(
            convolution(3, 32, (5, 3), (2, 1), (2, 1)),
            convolution(32, 48, stride=(2, FRAMES_A_STEP)),
            Deeper(48),
            convolution(48, 64, stride=(2, 1)),
            convolution(64, _CHANNELS, (SETTINGS.bands // 8, 1), padding=(0, 0)),
            *(Residual(_CHANNELS, dilation) for dilation in (1, 2, 4, 8, 1)),
        )
        self.step = nn.Conv2d(_CHANNELS, 1, 1)
        self.whole = nn.Sequential(nn.Dropout(0.1), nn.Linear(2 * _CHANNELS, 1))

    def views(self, log_mel: Tensor) -> Tensor:
        """Against the loudest sound, each band's mean and each frame's mean.

        None depends on the recording level, and in the last faint talk looks like loud talk.
        """
        db = log_mel.transpose(1, 2)[:, None]
        db = (db - db.amax((2, 3), keepdim=True)).clamp(min=-_RANGE_DB) + _RANGE_DB / 2
        return torch.cat([db, db - db.mean(3, keepdim=True), db - db.mean(2, keepdim=True)], 1) / 10

    def heads(self, features: Tensor) -> tuple[Tensor, Tensor]:
        """Logits of the whole and of each step. The whole attends to the likeliest steps."""
        steps = self.step(features)
        attended = (features * steps.softmax(3)).sum((2, 3))
        pooled = torch.cat([attended, features.mean((2, 3))], 1)
        return self.whole(pooled)[:, 0], steps.flatten(1)

    def forward(self, log_mel: Tensor) -> Tensor:
        return self.heads(self.body(self.views(log_mel)))[0].sigmoid()

"""The network."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from tussis.detectors.net import LABELS, SETTINGS

#: Other sounds that the network learns to name, which sharpens its features. They do not ship.
SIDE_TASKS = ("speech", "laughter", "crying", "breath", "voice", "animal", "music", "household")

_RANGE_DB = 70.0  # how far below the loudest nearby sound the network hears
_QUIETEST_DB = -95.0  # a step or two of 16-bit audio; fainter sound is not scaled up


def _running_mean(x: Tensor, past: int, future: int) -> Tensor:
    size = past + 1 + future
    total = functional.pad(x, (past + 1, future), mode="replicate").cumsum(-1)
    return (total[..., size:] - total[..., :-size]) / size


def normalise(log_mel: Tensor) -> Tensor:
    """Two views of batch by frames by bands that do not depend on the recording level.

    The first is relative to the loudest sound nearby. The second is relative to each band's
    recent mean, which also removes the microphone's colour and any steady noise.
    """
    db = log_mel.transpose(1, 2)
    level = db.amax(1, keepdim=True).clamp(min=_QUIETEST_DB)
    loudest = functional.max_pool1d(functional.pad(level, (60, 20), mode="replicate"), 81, 1)
    reference = _running_mean(loudest, 12, 0)
    db = torch.maximum(db, reference - _RANGE_DB)
    return torch.stack([(db - reference + 35) / 20, (db - _running_mean(db, 62, 0)) / 15], 1)


def _convolution(
    inputs: int,
    outputs: int,
    kernel: tuple[int, int] = (3, 3),
    stride: tuple[int, int] = (1, 1),
    padding: tuple[int, int] = (1, 1),
    dilation: int = 1,
) -> nn.Sequential:
    return nn.Sequential(
        nn.Conv2d(inputs, outputs, kernel, stride, padding, (1, dilation), bias=False),
        nn.BatchNorm2d(outputs),
        nn.ReLU(inplace=True),
    )


class _Residual(nn.Module):
    """A dilated convolution over time, as a 2-D one of height 1, which runs faster."""

    def __init__(self, channels: int, dilation: int, causal: bool = False) -> None:
        super().__init__()
        self.delay = 2 * dilation if causal else 0
        padding = (0, 0 if causal else dilation)
        self.layer = _convolution(channels, channels, (1, 3), padding=padding, dilation=dilation)

    def forward(self, x: Tensor) -> Tensor:
        return x + self.layer(functional.pad(x, (self.delay, 0)) if self.delay else x)


class Network(nn.Module):
    """Log-mel frames in; logits of onset, activity and side tasks out, each classes by steps."""

    def __init__(self, channels: int = 80) -> None:
        super().__init__()
        self.body = nn.Sequential(
            _convolution(2, 16, stride=(2, 1)),
            _convolution(16, 24, stride=(2, 2)),
            _convolution(24, 32, stride=(2, 1)),
            _convolution(32, channels, (SETTINGS.bands // 8, 1), padding=(0, 0)),
            # The widest layer looks back only, so that a live count need not wait for it.
            *(_Residual(channels, d, causal=d == 16) for d in (1, 2, 4, 8, 16, 1)),
            nn.Dropout(0.1),
        )
        self.head = nn.Conv2d(channels, 2 * len(LABELS) + len(SIDE_TASKS), 1)
        assert self.head.bias is not None
        nn.init.constant_(self.head.bias, -4.0)

    def forward(self, log_mel: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        x = normalise(log_mel)
        if self.training:
            x = x.contiguous(memory_format=torch.channels_last)
        logits = self.head(self.body(x))[:, :, 0]
        n = len(LABELS)
        return logits[:, :n], logits[:, n : 2 * n], logits[:, 2 * n :]

"""The network. Its wide view of time is taken at half the rate, which halves that part's cost.

::

    log-mel -> two views -> 2-D convolutions -> near --------------> + -> near -> heads
               25 ms        50 ms                 +-> far, 100 ms ---+
"""

import torch
from torch import Tensor, nn
from torch.nn import functional

from tussis.detection.detectors.net import LABELS, SETTINGS
from tussis.events import Label

#: Other sounds that the network learns to name, which sharpens its features.
SIDE_TASKS = (
    *("speech", "laughter", "crying", "breath", "voice", "vocal_burst"),
    *("animal", "music", "household"),
)
FRAMES_A_STEP = SETTINGS.step // SETTINGS.hop

_RANGE_DB = 70.0  # how far below the loudest nearby sound the network hears
_QUIETEST_DB = -95.0  # a step or two of 16-bit audio; fainter sound is not scaled up
_PEAK_REACH = 2  # steps either side that a proposed onset must top
_FAINTEST_PEAK = -3.5  # a logit
_THROAT = LABELS.index(Label.THROAT_CLEARING)
#: People cough over talk and music, so those are no evidence against a cough.
_RIVALS = [at for at, name in enumerate(SIDE_TASKS) if name not in ("speech", "music")]


def normalise(log_mel: Tensor) -> Tensor:
    """From batch by frames by bands to batch by two views by bands by frames.

    Neither view depends on the recording level. The first is relative to the loudest sound from
    a second before to a quarter after. The second is relative to each band's mean over the last
    second, which also removes the microphone's colour and any steady noise. Each long window is
    two short ones, the second dilated, which is several times as fast.
    """
    level = log_mel.amax(2).clamp(min=_QUIETEST_DB)[:, None, None]
    loudest = functional.max_pool2d(functional.pad(level, (47, 10), value=_QUIETEST_DB), (1, 5), 1)
    loudest = functional.max_pool2d(loudest, (1, 10), 1, dilation=(1, 5))
    reference = functional.avg_pool2d(loudest, (1, 9), 1)
    db = torch.maximum(log_mel.transpose(1, 2)[:, None], reference - _RANGE_DB)
    mean = torch.cat([db[..., :1].repeat(1, 1, 1, 48), db], -1)
    mean = mean.reshape(len(db), SETTINGS.bands, 1, -1)
    box = torch.full((SETTINGS.bands, 1, 1, 7), 1 / 7)
    for dilation in (1, 7):
        mean = functional.conv2d(mean, box, dilation=(1, dilation), groups=SETTINGS.bands)
    return torch.cat([db - (reference - _RANGE_DB / 2), db - mean.reshape(db.shape)], 1)


def convolution(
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


class Residual(nn.Module):
    """A dilated convolution over time, as a 2-D one of height 1, which runs faster."""

    def __init__(self, channels: int, dilation: int, causal: bool = False) -> None:
        super().__init__()
        self.delay = 2 * dilation if causal else 0
        padding = (0, 0 if causal else dilation)
        self.layer = convolution(channels, channels, (1, 3), padding=padding, dilation=dilation)

    def forward(self, x: Tensor) -> Tensor:
        return x + self.layer(functional.pad(x, (self.delay, 0)) if self.delay else x)


class Deeper(nn.Module):
    """A further look at bands and time together, added to the last."""

    def __init__(self, channels: int) -> None:
        super().__init__()
        self.layer = convolution(channels, channels)

    def forward(self, x: Tensor) -> Tensor:
        return x + self.layer(x)


class _Far(nn.Module):
    """Adds what can be heard over seconds. It needs an even number of steps."""

    def __init__(self, channels: int) -> None:
        super().__init__()
        self.layers = nn.Sequential(
            convolution(channels, channels, (1, 3), (1, 2), (0, 1)),
            # Two layers look back only, so that a live count need not wait for them.
            Residual(channels, 1, causal=True),
            Residual(channels, 2),
            Residual(channels, 5, causal=True),
            Residual(channels, 1),
            nn.Upsample(scale_factor=(1, 2)),
        )

    def forward(self, x: Tensor) -> Tensor:
        return x + self.layers(x)


class Network(nn.Module):
    def __init__(self, channels: int = 160) -> None:
        super().__init__()
        self.body = nn.Sequential(
            convolution(2, 32, stride=(2, 1)),
            convolution(32, 48, stride=(2, FRAMES_A_STEP)),
            Deeper(48),
            convolution(48, 64, stride=(2, 1)),
            Deeper(64),
            convolution(64, channels, (SETTINGS.bands // 8, 1), padding=(0, 0)),
            Residual(channels, 1),
            _Far(channels),
            Residual(channels, 1),
            nn.Dropout(0.1),
        )
        self.head = nn.Conv2d(channels, 2 * len(LABELS) + len(SIDE_TASKS), 1)
        assert self.head.bias is not None
        nn.init.constant_(self.head.bias, -4.0)

    def views(self, log_mel: Tensor) -> Tensor:
        views = normalise(log_mel)
        return views.contiguous(memory_format=torch.channels_last) if self.training else views

    def heads(self, features: Tensor) -> tuple[Tensor, ...]:
        sizes = [len(LABELS), len(LABELS), len(SIDE_TASKS)]
        return self.head(features).flatten(2).split(sizes, 1)

    def logits(self, log_mel: Tensor) -> tuple[Tensor, ...]:
        """Of onset, activity and side tasks, each batch by classes by steps."""
        return self.heads(self.body(self.views(log_mel)))

    def forward(self, log_mel: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """One stretch of frames in; the peaks' steps and onset scores, and activity, out."""
        onset, activity, _ = self.logits(log_mel)
        steps = _peaks(onset)
        return steps, onset[0].T[steps].sigmoid(), activity.sigmoid()


class Shipped(nn.Module):
    """The network as it ships, with each peak scored by all that was heard around it.

    A soft cough's onset is spread over several steps, and shared with throat clearing, so its
    peak alone is low.
    """

    def __init__(self, network: Network) -> None:
        super().__init__()
        self.network = network

    def forward(self, log_mel: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        logits = self.network.logits(log_mel)
        steps = _peaks(logits[0])
        onset, activity, side = (own.sigmoid() for own in logits)

        def mean(curves: Tensor, *offsets: int) -> Tensor:
            padded = functional.pad(curves[0], (_PEAK_REACH, _PEAK_REACH)).T
            return torch.stack([padded[steps + _PEAK_REACH + at] for at in offsets]).mean(0)

        # A sure onset's three steps sum to 2.
        scores = ((1.5 * mean(onset, -1, 0, 1)).clamp(max=1) * mean(activity, 1, 2)).sqrt()
        cough = scores[:, :1] / (1 - scores[:, _THROAT : _THROAT + 1] / 2)
        scores = torch.cat([cough.clamp(max=1), scores[:, 1:]], 1)
        no_rival = (1 - mean(side[:, _RIVALS], 0, 1, 2)).prod(1, keepdim=True)
        return steps, scores * no_rival, activity


def _peaks(onset: Tensor) -> Tensor:
    curve = onset.amax(1, keepdim=True)
    highest = functional.max_pool1d(curve, 2 * _PEAK_REACH + 1, 1, _PEAK_REACH)
    return ((curve == highest) & (curve > _FAINTEST_PEAK)).flatten().nonzero()[:, 0]

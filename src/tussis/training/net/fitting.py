"""The training loop."""

from collections.abc import Callable, Sequence

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from tussis.training.net.material import Pools, Take
from tussis.training.net.network import Network
from tussis.training.net.optimiser import Optimiser
from tussis.training.net.scenes import Mixer, Scene

BATCH = 24
_RATE = 5e-3
_DECAY = 0.1


def fit(
    network: Network,
    takes: Sequence[Take],
    steps: int,
    rng: np.random.Generator,
    advance: Callable[[], None],
) -> Network:
    """Train on fresh scenes, and return the average of the last tenth of the weights."""
    mixer = Mixer(Pools(takes), rng)
    network.to(memory_format=torch.channels_last).train()  # type: ignore[call-overload]
    hidden = [weight for weight in network.body[1:].parameters() if weight.ndim == 4]
    rest = [weight for weight in network.parameters() if all(weight is not h for h in hidden)]
    optimiser = Optimiser(hidden, rest)
    keep = max(0.0, 1 - 10 / steps)
    average = AveragedModel(network, multi_avg_fn=get_ema_multi_avg_fn(keep), use_buffers=True)
    for step in range(steps):
        log_mels, scenes = zip(*(mixer.mix() for _ in range(BATCH)), strict=True)
        outputs = network.logits(torch.from_numpy(np.stack(log_mels)))
        network.zero_grad()
        _loss(outputs, scenes).backward()
        warm_up, cool_down = (step + 1) / 50, 0.03 + (steps - step) / (0.7 * steps)
        optimiser.step(_RATE * min(1, warm_up, cool_down), _DECAY)
        if step >= 0.7 * steps or step == steps - 1:
            average.update_parameters(network)
        for scene, scores in zip(scenes, outputs[0][:, 0].detach().sigmoid().numpy(), strict=True):
            mixer.report(scene, scores)
        advance()
    network.load_state_dict(average.module.state_dict())
    return network.eval()


def _loss(outputs: Sequence[Tensor], scenes: Sequence[Scene]) -> Tensor:
    def stacked(name: str) -> Tensor:
        return torch.from_numpy(np.stack([getattr(scene, name) for scene in scenes]))

    onset, activity, side = outputs
    weight = stacked("weight")
    importance = torch.tensor([1.0, 0.4, 0.4, 0.2])[:, None]
    return (
        10 * cross_entropy(onset, stacked("onset"), weight * importance)
        + 2 * cross_entropy(activity, stacked("activity"), weight)
        + 1 * cross_entropy(side, stacked("side"))
    )

"""The training loop."""

import shutil
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from tussis.basics.dsp import Array
from tussis.research.training.net.material import Pools, Take
from tussis.research.training.net.network import Network
from tussis.research.training.net.optimiser import Optimiser
from tussis.research.training.net.scenes import Mixer, Scene

BATCH = 24
_RATE = 5e-3
_DECAY = 0.1
_WORTH_COMPILING = 200  # steps
_TEACHERS_SHARE = 0.4  # of each target

Example = tuple[Array, Scene]


def optimiser_for(
    network: nn.Module, body: nn.Sequential
) -> tuple[Optimiser, Callable[[], torch.autocast]]:
    """And the precision to run the body in."""
    hidden = [weight for weight in body[1:].parameters() if weight.ndim == 4]
    rest = [weight for weight in network.parameters() if all(weight is not h for h in hidden)]
    # Half precision nearly doubles the speed where the processor has it, and crawls elsewhere.
    half = torch.cpu._is_avx512_bf16_supported()
    optimiser = Optimiser(hidden, rest, torch.bfloat16 if half else torch.float32)
    return optimiser, partial(torch.autocast, "cpu", torch.bfloat16, enabled=half)


def compiled(body: nn.Module, steps: int) -> Callable[[Tensor], Tensor]:
    return torch.compile(body) if steps >= _WORTH_COMPILING and shutil.which("g++") else body


class Learner:
    """One network through one pass. It ends on the average of the last tenth of its weights.

    With teachers, part of each target is what one of them hears. They take turns: the loss is
    linear in its targets, so that comes to learning their mean, at the cost of running one.
    """

    def __init__(self, network: Network, steps: int, teachers: Sequence[Network] = ()) -> None:
        self.step, self.steps = 0, steps
        self._network = network
        network.to(memory_format=torch.channels_last).train()  # type: ignore[call-overload]
        self._optimiser, self._precision = optimiser_for(network, network.body)
        self._body = compiled(network.body, steps)
        blend = get_ema_multi_avg_fn(max(0.0, 1 - 10 / steps))
        self._average = AveragedModel(network, multi_avg_fn=blend, use_buffers=True)
        for teacher in teachers:
            teacher.to(memory_format=torch.channels_last).eval()  # type: ignore[call-overload]
        self._teachers = [(teacher, compiled(teacher.body, steps)) for teacher in teachers]

    def learn(self, examples: Sequence[Example]) -> Array:
        """Take one step. Returns the cough's onset scores: examples by time."""
        step, steps, network = self.step, self.steps, self._network
        log_mels, scenes = zip(*examples, strict=True)
        views = network.views(torch.from_numpy(np.stack(log_mels)))
        targets = self._targets(views, scenes)
        with self._precision():
            features = self._body(views)
        outputs = network.heads(features.float())
        network.zero_grad()
        _loss(outputs, targets, _stacked(scenes, "weight")).backward()
        warm_up, cool_down = (step + 1) / 50, 0.03 + (steps - step) / (0.7 * steps)
        self._optimiser.step(_RATE * min(1, warm_up, cool_down), _DECAY)
        if step >= 0.7 * steps or step == steps - 1:
            self._average.update_parameters(network)
        self.step += 1
        return outputs[0][:, 0].detach().sigmoid().numpy()

    @torch.no_grad()
    def _targets(self, views: Tensor, scenes: Sequence[Scene]) -> list[Tensor]:
        labels = [_stacked(scenes, name) for name in ("onset", "activity", "side")]
        if not self._teachers:
            return labels
        teacher, body = self._teachers[self.step % len(self._teachers)]
        with self._precision():
            features = body(views)
        heard = teacher.heads(features.float())
        return [
            label.lerp(logits.sigmoid(), _TEACHERS_SHARE)
            for label, logits in zip(labels, heard, strict=True)
        ]

    def finish(self) -> None:
        self._network.load_state_dict(self._average.module.state_dict())
        self._network.eval()

    def state(self) -> dict[str, Any]:
        return {
            "step": self.step,
            "network": self._network.state_dict(),
            "average": self._average.state_dict(),
            "optimiser": self._optimiser.state(),
        }

    def restore(self, state: dict[str, Any]) -> None:
        self.step = state["step"]
        self._network.load_state_dict(state["network"])
        self._average.load_state_dict(state["average"])
        self._optimiser.restore(state["optimiser"])


class Fitting:
    """One pass of one network over fresh scenes."""

    def __init__(self, learner: Learner, takes: Sequence[Take], rng: np.random.Generator) -> None:
        self._learner, self._mixer = learner, Mixer(Pools(takes), rng)

    @property
    def step(self) -> int:
        return self._learner.step

    def advance(self) -> None:
        examples = [self._mixer.mix() for _ in range(BATCH)]
        for (_, scene), scores in zip(examples, self._learner.learn(examples), strict=True):
            self._mixer.report(scene, scores)

    def finish(self) -> None:
        self._learner.finish()

    def state(self) -> dict[str, Any]:
        """All that the remaining steps depend on, but for the takes."""
        mixer, dropout = self._mixer.state(), torch.get_rng_state()
        return {**self._learner.state(), "mixer": mixer, "dropout": dropout}

    def restore(self, state: dict[str, Any]) -> None:
        self._learner.restore(state)
        self._mixer.restore(state["mixer"])
        torch.set_rng_state(state["dropout"])


def _stacked(scenes: Sequence[Scene], name: str) -> Tensor:
    return torch.from_numpy(np.stack([getattr(scene, name) for scene in scenes]))


def _loss(outputs: Sequence[Tensor], targets: Sequence[Tensor], weight: Tensor) -> Tensor:
    onset, activity, side = outputs
    importance = torch.tensor([1.0, 0.4, 0.6, 0.2])[:, None]
    return (
        10 * cross_entropy(onset, targets[0], weight * importance)
        + 2 * cross_entropy(activity, targets[1], weight)
        + 1 * cross_entropy(side, targets[2])
    )

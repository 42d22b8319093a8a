"""A panel: a network for each fold, which never hears that fold.

The members measure the recipe out of fold, and then teach the model that ships. They learn side by
side, since a scene that is mixed from one fold serves every member but that fold's. ::

    scenes of fold   1  2  3  4
    member 1         .  x  x  x
    member 2         x  .  x  x
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import torch

from tussis.research.training.net import fitting
from tussis.research.training.net.fitting import Learner
from tussis.research.training.net.material import SYNTHETIC, Pools, Take
from tussis.research.training.net.network import Network
from tussis.research.training.net.scenes import Mixer


class PanelFitting:
    """One pass of every member over fresh scenes."""

    def __init__(
        self,
        members: Mapping[int, Network],
        takes: Sequence[Take],
        steps: int,
        rng: np.random.Generator,
    ) -> None:
        self.step = 0
        self._learners = {fold: Learner(network, steps) for fold, network in members.items()}
        pools = {
            fold: Pools([t for t in takes if t.clip.fold == fold or t.pool == SYNTHETIC])
            for fold in members
        }
        self._mixers = {
            fold: Mixer(own, rng, emphasis=_emphasis(own, list(pools.values())))
            for fold, own in pools.items()
        }

    def advance(self) -> None:
        count = max(1, fitting.BATCH // (len(self._mixers) - 1))
        mixed = {fold: [mixer.mix() for _ in range(count)] for fold, mixer in self._mixers.items()}
        scores: dict[int, list[Any]] = {fold: [] for fold in mixed}
        for left_out, learner in self._learners.items():
            folds = [fold for fold in mixed if fold != left_out]
            heard = learner.learn([example for fold in folds for example in mixed[fold]])
            for fold, part in zip(folds, np.split(heard, len(folds)), strict=True):
                scores[fold].append(part)
        for fold, examples in mixed.items():
            for (_, scene), mean in zip(examples, np.mean(scores[fold], axis=0), strict=True):
                self._mixers[fold].report(scene, mean)
        self.step += 1

    def finish(self) -> None:
        for learner in self._learners.values():
            learner.finish()

    def state(self) -> dict[str, Any]:
        return {
            "step": self.step,
            "learners": [learner.state() for learner in self._learners.values()],
            "mixers": [mixer.state() for mixer in self._mixers.values()],
            "dropout": torch.get_rng_state(),
        }

    def restore(self, state: dict[str, Any]) -> None:
        self.step = state["step"]
        for learner, saved in zip(self._learners.values(), state["learners"], strict=True):
            learner.restore(saved)
        for mixer, saved in zip(self._mixers.values(), state["mixers"], strict=True):
            mixer.restore(saved)
        torch.set_rng_state(state["dropout"])


def _emphasis(own: Pools, of_every_fold: Sequence[Pools]) -> dict[str, float]:
    """How much of each pool a fold has, against an even share.

    Without it, a fold with two natural coughs would supply as many as a fold with fifty.
    """
    return {
        pool: own.weight(pool) / float(np.mean([other.weight(pool) for other in of_every_fold]))
        for pool in own.names
    }

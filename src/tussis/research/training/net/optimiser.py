"""Muon: momentum whose update is orthogonalised, which learns more from each example.

PyTorch's own version takes neither convolution kernels nor single precision, and half precision
is slow on most processors.
"""

from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor, nn


def _orthogonalise(matrix: Tensor) -> Tensor:
    """Five Newton-Schulz steps, which bring every singular value near 1."""
    x = matrix / (matrix.norm() + 1e-7)
    for _ in range(5):
        gram = x @ x.T
        x = 3.4445 * x + (-4.775 * gram + 2.0315 * gram @ gram) @ x
    return x


class Optimiser:
    """Muon for the hidden kernels, and AdamW for the rest."""

    def __init__(
        self,
        hidden: Iterable[nn.Parameter],
        rest: Iterable[nn.Parameter],
        precision: torch.dtype = torch.float32,
    ) -> None:
        self._precision = precision
        self._hidden = [(weight, torch.zeros_like(weight)) for weight in hidden]
        self._adam = torch.optim.AdamW(rest, weight_decay=0.01)

    @torch.no_grad()
    def step(self, rate: float, decay: float) -> None:
        for weight, momentum in self._hidden:
            assert weight.grad is not None
            momentum.lerp_(weight.grad, 0.05)
            direction = weight.grad.lerp(momentum, 0.95).flatten(1)
            update = _orthogonalise(direction.to(self._precision)).float()
            size = 0.2 * max(update.shape) ** 0.5  # that of an AdamW update
            weight.mul_(1 - rate * decay).sub_(update.view(weight.shape), alpha=rate * size)
        self._adam.param_groups[0]["lr"] = rate
        self._adam.step()

    def state(self) -> dict[str, Any]:
        momenta = [momentum for _, momentum in self._hidden]
        return {"momenta": momenta, "adam": list(self._adam.state_dict()["state"].items())}

    def restore(self, state: dict[str, Any]) -> None:
        for (_, momentum), saved in zip(self._hidden, state["momenta"], strict=True):
            momentum.copy_(saved)
        self._adam.load_state_dict({**self._adam.state_dict(), "state": dict(state["adam"])})

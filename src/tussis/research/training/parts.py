"""What the trainers of the small models share: their command, their loop and their export."""

import io
import sys
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path

import onnx
import torch
from torch import Tensor, nn
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from tussis.basics.formats.output import check_writable, write_file
from tussis.detection.detectors.model import HEADER_KEY
from tussis.research.datasets.clip import TRAINING_FOLDS
from tussis.research.datasets.loading import load_dataset
from tussis.research.training.job import Training
from tussis.research.training.net.fitting import compiled, optimiser_for

_RATE, _DECAY = 4e-3, 0.1

#: Runs the network's body on its views, in whichever precision is quickest.
Body = Callable[[Tensor], Tensor]


def run_command(train: Callable[[Training], bytes]) -> None:
    """Train on folds 1 to 4 of the data sets that are named, and write the model that is last."""
    *data, output = map(Path, sys.argv[1:])
    check_writable(output)
    write_file(output, train(Training([load_dataset(path) for path in data], TRAINING_FOLDS)))


def seed_torch(seed: int) -> None:
    torch.set_num_threads(1)  # so that the seed alone decides the result
    torch.set_flush_denormal(True)
    torch.manual_seed(seed)


def fit(
    network: nn.Module,
    body: nn.Sequential,
    loss_of_a_batch: Callable[[Body], Tensor],
    steps: int,
    job: Training,
) -> None:
    """It ends on an average of the last weights."""
    network.to(memory_format=torch.channels_last).train()  # type: ignore[call-overload]
    optimiser, precision = optimiser_for(network, body)
    quick_body = compiled(body, steps)
    blend = get_ema_multi_avg_fn(max(0.0, 1 - 15 / steps))
    average = AveragedModel(network, multi_avg_fn=blend, use_buffers=True)

    def run_body(views: Tensor) -> Tensor:
        with precision():
            return quick_body(views.contiguous(memory_format=torch.channels_last)).float()

    with job.stage("Training", steps) as advance:
        for step in range(steps):
            loss = loss_of_a_batch(run_body)
            network.zero_grad()
            loss.backward()
            pace = min(1, (step + 1) / 50, 0.02 + (steps - step) / (0.7 * steps))
            optimiser.step(_RATE * pace, _DECAY)
            if step >= 0.7 * steps or step == steps - 1:
                average.update_parameters(network)
            advance()
    network.load_state_dict(average.module.state_dict())
    network.eval()


def export(
    network: nn.Module,
    example: Tensor,
    output: str,
    header: str,
    any_size: Mapping[str, dict[int, str]] | None = None,
) -> bytes:
    graph = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # as in `net.export`
        torch.onnx.export(
            network,
            (example,),
            graph,  # type: ignore[arg-type]
            input_names=["log_mel"],
            output_names=[output],
            dynamic_axes=any_size,
            opset_version=17,
            dynamo=False,
        )
    model = onnx.load_from_string(graph.getvalue())
    onnx.helper.set_model_props(model, {HEADER_KEY: header})
    return model.SerializeToString()

"""Fit the screen, and set its threshold on people whom it has not heard."""

import io
import warnings
from collections.abc import Callable

import numpy as np
import onnx
import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy
from torch.optim.swa_utils import AveragedModel, get_ema_multi_avg_fn

from tussis.detection.detectors.model import HEADER_KEY, header
from tussis.detection.detectors.net import SETTINGS
from tussis.detection.detectors.speech import LENGTH, METHOD
from tussis.research.datasets.clip import ROOM, fold_of
from tussis.research.training.job import Training
from tussis.research.training.net.fitting import compiled, optimiser_for
from tussis.research.training.net.material import RATE, Take, synthetic_takes
from tussis.research.training.screen.network import Network
from tussis.research.training.screen.windows import Mixer, sort_takes

STEPS = 11_000
BATCH = 48
_RATE, _DECAY = 4e-3, 0.1
#: The share of the held-back people's windows with speech that the threshold lets through. They
#: are mixed to be hard: many are whispers or single words, and most lie under other sound.
LEAK = 0.06
_TRIALS = 6000  # windows


def train(job: Training) -> bytes:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(job.seed)
    rng = np.random.default_rng(job.seed)
    takes = sort_takes(job.audio(job.clips, RATE), rng)
    effects = synthetic_takes(max(1, round(1000 * min(1, job.effort))), rng)
    unseen = [take for take in takes if take.pool == ROOM or is_held_back(take)]
    taught = [take for take in takes if take.pool == ROOM or not is_held_back(take)]
    network = _fit(Mixer([*taught, *effects], rng), job)
    most = _threshold(network, Mixer([*unseen, *effects], rng), job)
    return _export(network, header(METHOD, {}, (), job.provenance, {"most_speech": most}))


def is_held_back(take: Take) -> bool:
    """One person in ten or so."""
    group = take.clip.group
    return fold_of(f"screen {group}") == 0 and fold_of(f"{group} screen") < 3


def _batch(mixer: Mixer, labels: list[bool]) -> tuple[Tensor, Tensor]:
    log_mels, steps = zip(*map(mixer.mix, labels), strict=True)
    return torch.from_numpy(np.stack(log_mels)), torch.from_numpy(np.stack(steps))


def _fit(mixer: Mixer, job: Training) -> Network:
    steps, network = max(1, round(STEPS * job.effort)), Network()
    network.to(memory_format=torch.channels_last).train()  # type: ignore[call-overload]
    optimiser, precision = optimiser_for(network, network.body)
    body: Callable[[Tensor], Tensor] = compiled(network.body, steps)
    blend = get_ema_multi_avg_fn(max(0.0, 1 - 15 / steps))
    average = AveragedModel(network, multi_avg_fn=blend, use_buffers=True)
    labels = [True, False] * (BATCH // 2)
    with job.stage("Training the screen", steps) as advance:
        for step in range(steps):
            log_mels, spoken = _batch(mixer, labels)
            views = network.views(log_mels).contiguous(memory_format=torch.channels_last)
            with precision():
                features = body(views)
            whole, each = network.heads(features.float())
            network.zero_grad()
            loss = cross_entropy(whole, torch.tensor(labels).float()) + cross_entropy(each, spoken)
            loss.backward()
            pace = min(1, (step + 1) / 50, 0.02 + (steps - step) / (0.7 * steps))
            optimiser.step(_RATE * pace, _DECAY)
            if step >= 0.7 * steps or step == steps - 1:
                average.update_parameters(network)
            advance()
    network.load_state_dict(average.module.state_dict())
    return network.eval()


@torch.no_grad()
def _threshold(network: Network, mixer: Mixer, job: Training) -> float:
    batches = max(1, round(_TRIALS * min(1, job.effort) / BATCH))
    scores = torch.cat([network(_batch(mixer, [True] * BATCH)[0]) for _ in range(batches)])
    return round(float(scores.quantile(LEAK)), 4)


def _export(network: Network, fields: str) -> bytes:
    graph = io.BytesIO()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # as in `training.net.export`
        torch.onnx.export(
            network,
            (torch.zeros(1, LENGTH // SETTINGS.hop, SETTINGS.bands),),
            graph,  # type: ignore[arg-type]
            input_names=["log_mel"],
            output_names=["speech"],
            opset_version=17,
            dynamo=False,
        )
    model = onnx.load_from_string(graph.getvalue())
    onnx.helper.set_model_props(model, {HEADER_KEY: fields})
    return model.SerializeToString()

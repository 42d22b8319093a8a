"""From PyTorch to ONNX."""

import io
import warnings

import onnx
import torch

from tussis.detection.detectors.model import HEADER_KEY
from tussis.detection.detectors.net import SETTINGS
from tussis.research.training.net.network import Network, Shipped


def to_onnx(network: Network | Shipped, header: str = "") -> bytes:
    """The network with probabilities as its outputs, for any number of frames."""
    graph = io.BytesIO()
    with warnings.catch_warnings():
        # The tracing exporter is deprecated, but its successor records source paths in the file.
        warnings.simplefilter("ignore")
        torch.onnx.export(
            network.eval(),
            (torch.zeros(1, 256, SETTINGS.bands),),
            graph,  # type: ignore[arg-type]
            input_names=["log_mel"],
            output_names=["steps", "scores", "activity"],
            dynamic_axes={
                "log_mel": {1: "frames"},
                "steps": {0: "onsets"},
                "scores": {0: "onsets"},
                "activity": {2: "all_steps"},
            },
            opset_version=17,
            dynamo=False,
        )
    model = onnx.load_from_string(graph.getvalue())
    onnx.helper.set_model_props(model, {HEADER_KEY: header})
    return model.SerializeToString()

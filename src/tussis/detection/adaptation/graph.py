"""Adding to a `net` model's graph. The result is an ordinary model file.

::

    network -> a middle layer and the last one -> around each peak -> likeness to each example
        +----> scores -> the cough's logit, shifted  <------------------------+
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import onnx
from onnx import helper, numpy_helper

from tussis.basics.dsp import Array
from tussis.detection.adaptation.memory import SHARPNESS, Memory
from tussis.detection.adaptation.parts import with_part
from tussis.detection.detectors import gate
from tussis.detection.detectors.model import HEADER_KEY, load_model
from tussis.detection.detectors.runtime import open_session
from tussis.detection.whose import voices
from tussis.errors import TussisError
from tussis.events import Label
from tussis.measures.calibration import Calibration, logit

FEATURES, SHIFT, UNSHIFTED = "personal/features", "personal/shift", "personal/scores"
#: The steps from a peak at which each part of an event begins. Each part is averaged.
_PARTS = (-2, 0, 2, 4, 8)
#: Lower than the network's own, so that a cough which it hardly notices can be raised.
_FAINTEST_PEAK = -5.0  # a logit
_EDGE = 1e-4


@dataclass(frozen=True)
class Base:
    """A `net` model to adapt."""

    content: bytes
    id: str
    calibration: Calibration
    #: The logit at which the graph's own cough score passes the threshold.
    threshold: float

    @classmethod
    def load(cls, path: Path) -> "Base":
        model = load_model(path)
        if model.method != "net" or Label.COUGH not in model.thresholds:
            raise TussisError(f"{path}: only a model of net can be adapted")
        if "adapted" in model.training:
            raise TussisError(
                f"{path}: is already adapted; adapt the original, with all the labels"
            )
        line = Calibration(*model.settings.get("calibration", ()))
        threshold = (logit(model.thresholds[Label.COUGH]) - line.shift) / line.slope
        return cls(path.read_bytes(), model.id, line, threshold)

    def probe(self) -> Any:
        """A session that also gives each peak's `FEATURES`."""
        return _session(_with_features(self.content).model, FEATURES)

    def adapted(
        self, memory: Memory | None, details: Mapping[str, Any], taught: voices.Voices | None = None
    ) -> bytes:
        """With a memory it has no first stage, which would hide the coughs that it has learnt."""
        builder = _with_features(self.content) if memory else _Builder(self.content)
        if memory:
            _shift_scores(builder, memory)
        (entry,) = (entry for entry in builder.model.metadata_props if entry.key == HEADER_KEY)
        fields = json.loads(entry.value)
        fields["training"]["adapted"] = {"from": self.id, **details}
        entry.value = json.dumps(fields)
        content = builder.model.SerializeToString()
        if memory:
            content = with_part(content, gate.METHOD, None)
        return with_part(content, voices.PART, taught.packed()) if taught else content


def shift_probe(adapted: bytes) -> Any:
    """A session that also gives each peak's `SHIFT` and first scores, or None without a memory."""
    model = onnx.load_from_string(adapted)
    has_memory = any(SHIFT in node.output for node in model.graph.node)
    return _session(model, SHIFT, UNSHIFTED) if has_memory else None


def _session(model: onnx.ModelProto, *outputs: str) -> Any:
    model.graph.output.extend(map(helper.make_empty_tensor_value_info, outputs))
    return open_session(model.SerializeToString())


class _Builder:
    def __init__(self, content: bytes) -> None:
        self.model = onnx.load_from_string(content)

    def __call__(self, op: str, *inputs: str | Array | float, to: str = "", **options: Any) -> str:
        """Append a node, and return its output's name. Inputs that are no names are constants."""
        graph, names = self.model.graph, []
        for value in inputs:
            if not isinstance(value, str):
                array = np.asarray(value)
                array = array.astype(np.float32 if array.dtype.kind == "f" else np.int64)
                value = f"personal/constant{len(graph.initializer)}"
                graph.initializer.append(numpy_helper.from_array(array, value))
            names.append(value)
        to = to or f"personal/{op}{len(graph.node)}"
        graph.node.append(helper.make_node(op, names, [to], **options))
        return to


def _with_features(content: bytes) -> _Builder:
    add = _Builder(content)
    nodes = list(add.model.graph.node)
    (above,) = (node.input[1] for node in nodes if node.op_type == "Greater")
    (floor,) = (node for node in nodes if node.output[0] == above)
    floor.attribute[0].t.CopyFrom(numpy_helper.from_array(np.array(_FAINTEST_PEAK, np.float32)))

    # The last layer that has bands still knows one dog from another. The very last knows a cough
    # from a dog.
    shapes = {tensor.name: tensor.dims for tensor in add.model.graph.initializer}
    convolutions = [node for node in nodes if node.op_type == "Conv" and node.input[1] in shapes]
    with_bands = [node for node in convolutions if shapes[node.input[1]][2] > 1][-1]
    steps = np.arange(_PARTS[0], _PARTS[-1])
    means = np.array([((a <= steps) & (steps < b)) / (b - a) for a, b in pairwise(_PARTS)])
    around = add("Add", add("Unsqueeze", "steps", np.array([1])), steps - steps[0])
    halves = []
    for layer in (with_bands.input[0], convolutions[-1].input[0]):
        by_step = add("Transpose", add("Flatten", layer, axis=3), perm=[1, 0])
        padded = add("Pad", by_step, np.array([-steps[0], 0, steps[-1], 0]))
        parts = add("Flatten", add("Conv", add("Gather", padded, around), means[..., None]))
        total = add("Add", add("ReduceSum", parts, np.array([1])), 1e-12)
        halves.append(add("Sqrt", add("Div", parts, add("Mul", total, 2.0))))
    add("Concat", *halves, axis=1, to=FEATURES)
    return add


def _shift_scores(add: _Builder, memory: Memory) -> None:
    (last,) = (node for node in add.model.graph.node if node.output[0] == "scores")
    last.output[0] = old = UNSHIFTED
    cosines = add("MatMul", FEATURES, memory.features.T)
    likeness = add("Exp", add("Mul", add("Sub", cosines, 1.0), SHARPNESS))
    shift = add("MatMul", likeness, memory.weights[:, None], to=SHIFT)

    def columns(first: int, end: int) -> str:
        return add("Slice", old, np.array([first]), np.array([end]), np.array([1]))

    cough = add("Clip", columns(0, 1), _EDGE, 1 - _EDGE)
    doubt = add("Sub", 1.0, cough)
    new = add("Sigmoid", add("Add", add("Log", add("Div", cough, doubt)), shift))
    # What is now surely a cough is no longer a throat clearing.
    left = add("Clip", add("Div", add("Sub", 1.0, new), doubt), 0.0, 1.0)
    add("Concat", new, add("Mul", columns(1, 4), left), axis=1, to="scores")

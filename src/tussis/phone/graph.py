"""A model's graph for inputs of one length, in the form that `static/detector/graph.js` runs."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import onnx
from onnx import helper, numpy_helper

from tussis.basics.dsp import Array
from tussis.detection.detectors.runtime import open_session
from tussis.errors import TussisError

_OPERATORS = Path(__file__).with_name("static") / "detector/operators.js"


class Weights:
    """Arrays end to end, as float32. `add` gives what finds one again."""

    def __init__(self) -> None:
        self.content = bytearray()

    def add(self, array: Array) -> dict[str, Any]:
        at = len(self.content) // 4
        self.content += np.asarray(array).astype("<f4").tobytes()
        return {"at": at, "dims": list(np.shape(array))}


def folded(content: bytes, example: Array, weights: Weights, name: str) -> dict[str, Any]:
    """Most nodes only work out shapes. Those, and all that is constant, are computed here."""
    model = onnx.load_from_string(content)
    nodes, outputs = list(model.graph.node), [output.name for output in model.graph.output]
    inner = [own for node in nodes for own in node.output if own not in outputs]
    model.graph.output.extend(map(helper.make_empty_tensor_value_info, inner))
    found = open_session(model.SerializeToString()).run(inner, {"log_mel": example})
    values = {own.name: numpy_helper.to_array(own) for own in model.graph.initializer}
    values |= dict(zip(inner, found, strict=True))

    # What depends on the sound, and what has a shape that does.
    varying, ragged, kept = {"log_mel"}, set[str](), []
    for node in nodes:
        inputs = set(node.input)
        if inputs & (ragged if node.op_type == "Shape" else varying):
            kept.append(node)
            varying |= set(node.output)
            ragged |= set(node.output) if inputs & ragged or node.op_type == "NonZero" else set()
    known = set(re.findall(r"(?m)^  ([A-Z]\w+)[:(]", _OPERATORS.read_text("utf-8")))
    if unknown := sorted({node.op_type for node in kept} - known):
        raise TussisError(
            f"{name}: needs operators that the phone page lacks: {', '.join(unknown)}"
        )
    constants = dict.fromkeys(
        own for node in kept for own in node.input if own and own not in varying
    )
    return {
        "input": "log_mel",
        "outputs": outputs,
        "constants": {own: weights.add(values[own]) for own in constants},
        "nodes": [
            {
                "op": n.op_type,
                "inputs": list(n.input),
                "outputs": list(n.output),
                "options": _options(n),
            }
            for n in kept
        ],
    }


def _options(node: onnx.NodeProto) -> dict[str, Any]:
    values = {own.name: helper.get_attribute_value(own) for own in node.attribute}
    return {name: value for name, value in values.items() if not isinstance(value, bytes)}

"""The parts of a fitted method, and their export."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from onnx import TensorProto, helper, numpy_helper
from skl2onnx import to_onnx
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from tussis.basics.dsp import Array
from tussis.events import Label


@dataclass
class Fitted:
    arrays: dict[str, Array] = field(default_factory=dict)
    graphs: dict[str, bytes] = field(default_factory=dict)
    #: The settings that were learned from the data.
    settings: dict[str, Any] = field(default_factory=dict)
    labels: list[Label] = field(default_factory=lambda: [Label.COUGH])


class TooLittleDataError(Exception):
    """The examples lack something that the method needs."""


def stacked(rows: Iterable[Array], what: str, least: int = 3) -> Array:
    parts = [part for part in rows if len(part)]
    if sum(map(len, parts)) < least:
        raise TooLittleDataError(f"too few examples of {what}")
    return np.concatenate(parts)


def export(estimator: Any) -> bytes:
    """An ONNX graph for `Model.classify`. Its last column scores the highest class."""
    last = estimator[-1] if isinstance(estimator, Pipeline) else estimator
    if isinstance(last, SVC):
        return _margin_graph(estimator[0], last)
    graph = to_onnx(
        estimator,
        np.zeros((1, estimator.n_features_in_), np.float32),
        name="classifier",
        options={id(last): {"zipmap": False}},
        target_opset={"": 17, "ai.onnx.ml": 3},
    )
    imports = sorted({(entry.domain, entry.version) for entry in graph.opset_import})
    del graph.opset_import[:]  # their order varies from run to run
    for domain, version in imports:
        graph.opset_import.add(domain=domain, version=version)
    return graph.SerializeToString()


def _margin_graph(scaler: StandardScaler, svm: SVC) -> bytes:
    """A binary SVM's signed margin, in plain operators: ONNX's own leaves the sign unspecified."""
    constants = {"mean": scaler.mean_, "scale": scaler.scale_, "bias": svm.intercept_}
    steps = [("Sub", "X mean", "centred"), ("Div", "centred scale", "z")]
    if svm.kernel == "linear":
        constants["weights"] = svm.coef_.T
        steps += [("Gemm", "z weights bias", "margin")]
    else:  # exp(-gamma |z - v|^2), with the square multiplied out
        vectors, gamma = svm.support_vectors_, svm.gamma
        constants |= {
            "vectors": 2 * gamma * vectors.T,
            "lengths": -gamma * np.square(vectors).sum(axis=1),
            "gammas": np.full((vectors.shape[1], 1), gamma),
            "weights": svm.dual_coef_.T,
        }
        steps += [
            ("Gemm", "z vectors lengths", "cross"),
            ("Mul", "z z", "squares"),
            ("MatMul", "squares gammas", "own"),
            ("Sub", "cross own", "exponent"),
            ("Exp", "exponent", "kernel"),
            ("Gemm", "kernel weights bias", "margin"),
        ]
    graph = helper.make_graph(
        [helper.make_node(operator, inputs.split(), [name]) for operator, inputs, name in steps],
        "svm",
        [helper.make_tensor_value_info("X", TensorProto.FLOAT, [None, len(scaler.mean_)])],
        [helper.make_tensor_value_info("margin", TensorProto.FLOAT, [None, 1])],
        [numpy_helper.from_array(np.asarray(v, np.float32), name) for name, v in constants.items()],
    )
    opsets = [helper.make_opsetid("", 17)]
    return helper.make_model(graph, opset_imports=opsets, ir_version=8).SerializeToString()

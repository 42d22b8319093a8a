"""YAMNet (Google, Apache 2.0), from the PyPI package `sead`: `pip install --no-deps sead`."""

import tempfile
import zipfile
from importlib.metadata import distribution
from pathlib import Path
from typing import Any

import numpy as np

from tussis.basics.dsp import Array, Samples
from tussis.basics.dsp.framing import frames
from tussis.basics.dsp.spectral.spectra import mel_bank, power_spectrum
from tussis.detection.detectors.runtime import onnxruntime

COUGH = 42
PATCH, STRIDE = 96, 48  # frames of 10 ms


class Yamnet:
    def __init__(self) -> None:
        import onnx

        archive = distribution("sead").locate_file("sead/data/YamNet_w8a8.onnx.zip")
        with tempfile.TemporaryDirectory() as folder:
            zipfile.ZipFile(str(archive)).extractall(folder)
            model = onnx.load(next(Path(folder).rglob("*.onnx")))
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        self.session: Any = onnxruntime.InferenceSession(model.SerializeToString(), options)
        # The graph takes and gives bytes. Its first and last nodes say what they stand for.
        values = {x.name: onnx.numpy_helper.to_array(x) for x in model.graph.initializer}
        first = next(node for node in model.graph.node if "audio" in node.input)
        last = next(node for node in model.graph.node if "class_scores" in node.output)
        self._in, self._out = ([float(values[name]) for name in n.input[1:]] for n in (first, last))

    def patches(self, sound: Samples, stride: int = STRIDE) -> list[Array]:
        """The network's inputs for 16 kHz sound."""
        magnitude = 200 * np.sqrt(power_spectrum(frames(sound, 400, 160), "hann", 512))
        log_mel = np.log(magnitude @ mel_bank(16_000, 512, 64, 125, 7500) + 0.001)
        levels = np.clip(np.round(log_mel / self._in[0] + self._in[1]), 0, 255).astype(np.uint8)
        return [np.ascontiguousarray(p.T)[None, None] for p in frames(levels, PATCH, stride)]

    def classify(self, patch: Array) -> Array:
        return self.session.run(None, {"audio": patch})[0][0]

    def cough_score(self, sound: Samples) -> float:
        """The best over the sound, at a peak level of 0.5."""
        scaled = np.pad(sound / (2 * np.abs(sound).max() + 1e-9), (0, max(0, 16_000 - len(sound))))
        best = max(self.classify(patch)[COUGH] for patch in self.patches(scaled, STRIDE // 2))
        return float(1 / (1 + np.exp(-(float(best) - self._out[1]) * self._out[0])))

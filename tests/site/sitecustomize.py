"""Every process of the tests counts with the `net` of release 0.1, so retraining breaks none.

The tests of the shipped model name its file.
"""

from dataclasses import replace
from pathlib import Path

from tussis.detection.detectors import METHODS

FIRST_NET = Path(__file__).parents[1] / "detection/detectors/net-0.1.onnx"
METHODS["net"] = replace(METHODS["net"], model=FIRST_NET)

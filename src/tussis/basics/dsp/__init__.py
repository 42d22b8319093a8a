"""Signal processing: arrays in, arrays out."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float32]
Array = NDArray[Any]

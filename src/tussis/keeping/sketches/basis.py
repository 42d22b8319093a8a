"""The cough-shaped components that sketches are written in."""

import hashlib
import io
import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from tussis.basics.dsp import Array
from tussis.errors import TussisError

FORMAT = 1
MIN_COMPONENTS, MAX_COMPONENTS = 5, 50
#: The basis of new sketches. An older one stays in `models` for good, so that its sketches play.
CURRENT = "dde0ec75b8a9"

_FOLDER = Path(__file__).parents[2] / "models"


@dataclass(frozen=True)
class Basis:
    #: The start of the file's SHA-256.
    id: str
    #: Components by frames by bins: of whole coughs, and of Larson's 150 ms.
    whole: Array
    larson: Array

    @classmethod
    def parse(cls, content: bytes) -> "Basis":
        parts = np.load(io.BytesIO(content), allow_pickle=False)
        if parts["format"] > FORMAT:
            raise TussisError("the basis has a newer format; upgrade Tussis")
        whole, larson = (parts[name].astype(np.float32) for name in ("whole", "larson"))
        return cls(hashlib.sha256(content).hexdigest()[:12], whole, larson)


def pack_basis(whole: Array, larson: Array) -> bytes:
    archive = io.BytesIO()
    np.savez_compressed(
        archive, format=FORMAT, whole=whole.astype(np.float16), larson=larson.astype(np.float16)
    )
    return archive.getvalue()


@cache
def load_basis(id: str = CURRENT) -> Basis:
    path = _FOLDER / f"basis-{id}.npz"
    if not re.fullmatch(r"[0-9a-f]{12}", id) or not path.is_file():
        raise TussisError(f"needs the basis {id!r}, which this version lacks; upgrade Tussis")
    return Basis.parse(path.read_bytes())

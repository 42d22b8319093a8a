"""Model files. `docs/models.md` describes the format.

A model that is one graph is a plain ONNX file, with a JSON header in its metadata. One with
several parts is a NumPy archive of the header, arrays and ONNX graphs. Neither can hold code.
"""

import base64
import hashlib
import io
import json
import zipfile
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from tussis.basics.dsp import Array
from tussis.detection.detectors.runtime import open_session
from tussis.errors import TussisError, describe
from tussis.events import Label

FORMAT = 1
HEADER_KEY = "tussis"
MAX_BYTES = 256 << 20
#: With a name after it, the key in an ONNX file's metadata of another model, as base 64.
PART_KEY = "tussis.part."
_GRAPH = "graph."


@dataclass(frozen=True)
class Model:
    method: str
    #: The start of the file's SHA-256, which names this very model in every output.
    id: str
    thresholds: Mapping[Label, float]
    #: Classes with too little data to measure, which are off unless asked for.
    experimental: frozenset[Label]
    #: Where it departs from its method's default settings.
    settings: Mapping[str, Any]
    #: How it was trained.
    training: Mapping[str, Any]
    arrays: Mapping[str, Array]
    #: ONNX Runtime sessions.
    graphs: Mapping[str, Any]
    #: Models that work beside this one, by name.
    parts: Mapping[str, "Model"] = field(default_factory=dict)

    def classify(self, graph: str, rows: Array) -> Array:
        """The scores of an exported scikit-learn classifier: rows by classes."""
        session = self.graphs[graph]
        scores = session.get_outputs()[-1]
        if not len(rows):
            return np.empty((0, scores.shape[1] or 1), np.float32)
        return session.run([scores.name], {"X": rows.astype(np.float32)})[0]


def header(
    method: str,
    thresholds: Mapping[Label, float],
    experimental: Collection[Label],
    training: Mapping[str, Any],
    settings: Mapping[str, Any] | None = None,
) -> str:
    return json.dumps(
        {
            "format": FORMAT,
            "method": method,
            "thresholds": dict(thresholds),
            "experimental": sorted(experimental),
            "settings": settings or {},
            "training": training,
        }
    )


def pack(header: str, arrays: Mapping[str, Array], graphs: Mapping[str, bytes]) -> bytes:
    blobs = {HEADER_KEY: header.encode(), **{_GRAPH + name: g for name, g in graphs.items()}}
    parts: dict[str, Any] = {name: np.frombuffer(blob, np.uint8) for name, blob in blobs.items()}
    parts.update(arrays)
    archive = io.BytesIO()
    np.savez_compressed(archive, **parts)
    return archive.getvalue()


def load_model(path: Path) -> Model:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise TussisError(f"{path}: {describe(error)}") from error
    return parse_model(content, str(path))


def parse_model(content: bytes, name: str) -> Model:
    try:
        _check_size(len(content), name)
        arrays: dict[str, Array] = {}
        parts: dict[str, Model] = {}
        if content.startswith(b"PK"):
            members = zipfile.ZipFile(io.BytesIO(content)).infolist()
            _check_size(sum(member.file_size for member in members), name)
            arrays = dict(np.load(io.BytesIO(content), allow_pickle=False))
            fields = _fields(arrays.pop(HEADER_KEY).tobytes(), name)
            graphs = {
                key.removeprefix(_GRAPH): open_session(arrays.pop(key).tobytes())
                for key in list(arrays)
                if key.startswith(_GRAPH)
            }
        else:
            session = open_session(content)
            metadata = session.get_modelmeta().custom_metadata_map
            fields = _fields(metadata[HEADER_KEY], name)
            graphs = {fields["method"]: session}
            parts = {
                key.removeprefix(PART_KEY): parse_model(base64.b64decode(text), name)
                for key, text in metadata.items()
                if key.startswith(PART_KEY)
            }
        return Model(
            method=fields["method"],
            id=hashlib.sha256(content).hexdigest()[:12],
            thresholds={Label(k): float(v) for k, v in fields["thresholds"].items()},
            experimental=frozenset(map(Label, fields["experimental"])),
            settings=fields.get("settings", {}),
            training=fields["training"],
            arrays=arrays,
            graphs=graphs,
            parts=parts,
        )
    except TussisError:
        raise
    except Exception as error:  # ONNX Runtime's errors have no common base
        raise TussisError(f"{name}: not a Tussis model, or a damaged one") from error


def _check_size(size: int, name: str) -> None:
    if size > MAX_BYTES:
        raise TussisError(f"{name}: too large for a model (over {MAX_BYTES >> 20} MB)")


def _fields(text: str | bytes, name: str) -> dict[str, Any]:
    fields = json.loads(text)
    if fields["format"] > FORMAT:
        raise TussisError(
            f"{name}: the model has format {fields['format']}, and this version reads up to "
            f"{FORMAT}; upgrade Tussis"
        )
    return fields

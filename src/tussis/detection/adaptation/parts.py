"""Putting one model inside another's file."""

import base64

import onnx

from tussis.detection.detectors.model import PART_KEY


def with_part(content: bytes, name: str, part: bytes | None) -> bytes:
    """An ONNX model with this part in place of any of that name. None takes it out."""
    model = onnx.load_from_string(content)
    metadata = {entry.key: entry.value for entry in model.metadata_props}
    metadata.pop(PART_KEY + name, None)
    if part is not None:
        metadata[PART_KEY + name] = base64.b64encode(part).decode()
    onnx.helper.set_model_props(model, metadata)
    return model.SerializeToString()


def part_of(content: bytes, name: str) -> bytes | None:
    entries = onnx.load_from_string(content).metadata_props
    found = (base64.b64decode(entry.value) for entry in entries if entry.key == PART_KEY + name)
    return next(found, None)

"""All that the phone's detector needs to know, taken from the model file and from Python's own."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from tussis._version import __version__
from tussis.basics.dsp import Array, levels, quiet
from tussis.detection.adaptation.parts import part_of
from tussis.detection.detectors import DEFAULT, gate, model_path, net, speech
from tussis.detection.detectors.model import parse_model
from tussis.detection.detectors.registry import load_detector
from tussis.hearing.microphone import clock
from tussis.keeping.delivery.collector import NEAR_MISS
from tussis.keeping.sketches import codec, faithful, sketcher
from tussis.keeping.sketches.api import make_codec
from tussis.measures import loudness, quality
from tussis.phone.graph import Weights, folded

#: Steps that are decided at a time. Fewer would show a cough sooner, and cost more battery.
PACE = net.Pace(160, net.FILE.ahead)


def _constants(module: Any, *names: str) -> dict[str, Any]:
    return {name.lower(): getattr(module, name) for name in names}


def describe_model(path: Path | None, threshold: float | None) -> tuple[dict[str, Any], bytes]:
    """As JSON, and the arrays that it points into."""
    detector, path = load_detector(DEFAULT, path, threshold), path or model_path(DEFAULT)
    model, weights, s, sketches = detector.model, Weights(), net.SETTINGS, make_codec(None)
    silence = np.zeros(2 * (PACE.chunk + PACE.ahead) * s.step, np.float32)
    example = net.network_input(next(net.pieces([silence], PACE)))["log_mel"]
    described: dict[str, Any] = {
        "detector": {
            "method": model.method,
            "model": model.id,
            "version": __version__,
            "thresholds": dict(detector.thresholds),
            "basis": sketches.basis.id,
        },
        "net": {
            **asdict(s),
            **PACE._asdict(),
            "before": net.BEFORE,
            "clear": net.CLEAR,
            "frames": example.shape[1],
            "labels": net.LABELS,
            "near_miss": NEAR_MISS,
            "bank": weights.add(s.bank.T),
            "calibration": model.settings.get("calibration", [1, 0]),
            "rise_db": model.settings.get("rise_db", 0),
            "background": loudness.BACKGROUND,
        },
        "quiet": {
            **_constants(quiet, "WINDOW", "NOW", "BEFORE", "HOLD", "LEAD", "SILENCE"),
            "bank": weights.add(quiet.bank(s.sample_rate).T),
        },
        "sketch": {
            **_constants(codec, "WINDOW", "WHOLE_FRAMES", "BURST_FRAMES", "TAIL", "FULL"),
            **_constants(sketcher, "LEAD", "SHORTEST", "LONGEST"),
            "emphasis": weights.add(codec.EMPHASIS),
            "basis": weights.add(sketches.basis.whole[: sketches.components]),
        },
        "quality": {
            **_constants(
                quality, "LEAST_MARGIN_DB", "USUAL_COUGH_DB", "DEAD_AFTER", "LEAST_JUDGED"
            ),
            **_constants(levels, "FRAME", "PIECE", "LAST_BIT"),
        },
        "clock": _constants(clock, "LATE", "MUTED_AFTER"),
        "screen": _screen(weights),
        "gate": _gate(part_of(path.read_bytes(), gate.METHOD), example, weights),
        "graph": folded(path.read_bytes(), example, weights, str(path)),
    }
    return described, bytes(weights.content)


def _gate(content: bytes | None, example: Array, weights: Weights) -> dict[str, Any] | None:
    if content is None:
        return None
    return {
        "least": parse_model(content, gate.METHOD).settings["least"],
        "reach": gate.REACH,
        "graph": folded(content, example, weights, gate.METHOD),
    }


def _screen(weights: Weights) -> dict[str, Any]:
    s, model = net.SETTINGS, speech.load_screen().model
    example = np.zeros((1, speech.LENGTH // s.hop, s.bands), np.float32)
    return {
        **_constants(speech, "BEFORE", "LENGTH"),
        **_constants(faithful, "LEAD", "SHORTEST", "LONGEST", "TAIL"),
        "most_speech": model.settings["most_speech"],
        "graph": folded(speech.SHIPPED.read_bytes(), example, weights, speech.METHOD),
    }

"""All that the phone's detector needs to know, taken from the model file and from Python's own."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from tussis._version import __version__
from tussis.basics.dsp import levels, quiet
from tussis.detection.detectors import DEFAULT, model_path, net
from tussis.detection.detectors.registry import load_detector
from tussis.hearing.microphone import clock
from tussis.keeping.delivery.collector import NEAR_MISS
from tussis.keeping.sketches import codec, sketcher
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
    described = {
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
        "graph": folded(path.read_bytes(), example, weights, str(path)),
    }
    return described, bytes(weights.content)

"""Detectors: streams of samples in, streams of events out."""

#: Each is a module of this package, with a class of this name and a model in `tussis/models`.
METHODS = {
    "net": "Net",
    "larson": "Larson",
    "symdetector": "SymDetector",
    "tracey": "Tracey",
    "coughbuddy": "CoughBuddy",
    "drugman": "Drugman",
}


def model_name(method: str) -> str:
    return f"{method}.onnx" if method == "net" else f"{method}.npz"

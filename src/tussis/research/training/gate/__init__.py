"""Training net's first stage: `python -m tussis.research.training.gate DATA... MODEL.onnx`."""

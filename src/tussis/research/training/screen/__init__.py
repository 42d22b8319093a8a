"""Training the speech screen: `python -m tussis.research.training.screen DATA... MODEL.onnx`."""

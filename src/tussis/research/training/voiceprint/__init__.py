"""Training the voiceprint: `python -m tussis.research.training.voiceprint DATA... MODEL.onnx`."""

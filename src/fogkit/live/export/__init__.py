"""The live model as one ONNX file, for a device that has no Python."""

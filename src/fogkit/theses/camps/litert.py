"""A Keras network as a LiteRT file, the format for phones and microcontrollers."""

import io
import logging
import warnings
from contextlib import redirect_stdout

import numpy as np

from fogkit.backend import keras, native_stderr_held, tf


def to_litert(network: keras.Model, gain: np.ndarray, shift: np.ndarray) -> bytes:
    """`network(x * gain + shift)`, so that the file holds its own scaling. Weights have 32 bits."""
    inputs = keras.Input(network.input_shape[1:])
    network = keras.Model(inputs, network(inputs * np.float32(gain) + np.float32(shift)))
    logging.disable(logging.INFO)  # the converter announces its temporary folder
    try:
        with native_stderr_held(), redirect_stdout(io.StringIO()):
            return tf.lite.TFLiteConverter.from_keras_model(network).convert()
    finally:
        logging.disable(logging.NOTSET)


def run_litert(content: bytes, inputs: np.ndarray) -> np.ndarray:
    """One input at a time, as a device would."""
    try:
        from ai_edge_litert.interpreter import Interpreter
    except ImportError:  # Kaggle's image has only TensorFlow's deprecated copy
        Interpreter = tf.lite.Interpreter
    with native_stderr_held(), warnings.catch_warnings(action="ignore"):
        interpreter = Interpreter(model_content=content)
        interpreter.allocate_tensors()
    (given,), (taken,) = interpreter.get_input_details(), interpreter.get_output_details()
    outputs = []
    for one in inputs:
        interpreter.set_tensor(given["index"], one[None].astype(np.float32))
        interpreter.invoke()
        outputs.append(interpreter.get_tensor(taken["index"])[0])
    return np.array(outputs)

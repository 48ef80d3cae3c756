"""Keras on TensorFlow, imported without its start-up chatter.

Modules that `fogkit --help` reaches import this one inside functions: it takes seconds.
"""

import logging
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from .errors import not_installed


@contextmanager
def native_stderr_held() -> Iterator[None]:
    """Hold back what C++ code prints before it reads its log level; show it only on failure."""
    sys.stderr.flush()
    original = os.dup(2)
    with tempfile.TemporaryFile() as held:
        os.dup2(held.fileno(), 2)
        try:
            yield
        except Exception:
            held.seek(0)
            os.write(original, held.read())
            raise
        finally:
            os.dup2(original, 2)
            os.close(original)


def _has_nvidia_gpu() -> bool:
    try:
        listed = subprocess.run(["nvidia-smi", "-L"], capture_output=True, timeout=10)
    except (OSError, subprocess.TimeoutExpired):
        return False
    return b"GPU " in listed.stdout


os.environ.setdefault("TF_FORCE_GPU_ALLOW_GROWTH", "true")  # so that processes can share a GPU
os.environ.setdefault("TF_CPP_MIN_LOG_LEVEL", "3")
os.environ.setdefault("KERAS_BACKEND", "tensorflow")
with native_stderr_held():
    try:
        import keras
        import tensorflow as tf
    except ModuleNotFoundError as error:
        raise not_installed("tensorflow" if error.name in ("keras", None) else error.name) from None
    HAS_GPU = bool(tf.config.list_physical_devices("GPU"))

if not HAS_GPU and os.environ.get("CUDA_VISIBLE_DEVICES") not in ("", "-1") and _has_nvidia_gpu():
    print(
        "fogkit: warning: TensorFlow cannot use this machine's GPU, so it runs on the CPU; "
        "on Linux or in WSL2, pip install 'tensorflow[and-cuda]'",
        file=sys.stderr,
    )

layers = keras.layers

# Each fold builds a new network, which TensorFlow mistakes for wasteful retracing.
logging.getLogger("tensorflow").addFilter(lambda record: "retracing" not in record.getMessage())

__all__ = ["HAS_GPU", "keras", "layers", "native_stderr_held", "tf", "traced"]


@lru_cache(maxsize=4)
def traced(network: keras.Model) -> Any:
    """The network's prediction as a graph, which is traced once for batches of any size."""
    signature = [tf.TensorSpec(network.input_shape, tf.float32)]
    return tf.function(lambda x: network(x, training=False), signature, autograph=False)

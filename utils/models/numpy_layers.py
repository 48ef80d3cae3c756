"""Keras's layers in NumPy, for prediction without TensorFlow's seconds of start-up.

Arrays are (time, channels, windows), which makes every layer a product of contiguous matrices.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

EPSILON = 1e-3  # Keras's default, in both kinds of normalisation
Layers = dict[str, list[np.ndarray]]


def by_layer(weights: dict[str, np.ndarray]) -> Layers:
    """From `named_weights` to each layer's list."""
    names = [name.rpartition(".")[0] for name in weights]
    return {name: [weights[f"{name}.{i}"] for i in range(names.count(name))] for name in set(names)}


def conv(x: np.ndarray, kernel: np.ndarray, bias: np.ndarray, stride: int = 1) -> np.ndarray:
    """A convolution with "same" padding."""
    size, n_channels, n_filters = kernel.shape
    n_padding = max(0, size - stride)
    padded = np.zeros((len(x) + n_padding, *x.shape[1:]), dtype=np.float32)
    padded[n_padding // 2 :][: len(x)] = x
    rows = padded.reshape(-1, x.shape[2])
    patches = sliding_window_view(rows, size * n_channels, axis=0)[:: stride * n_channels]
    return dense(patches.mT, kernel.reshape(-1, n_filters), bias)


def relu(x: np.ndarray) -> np.ndarray:
    return np.maximum(x, 0, out=x)


def dense(x: np.ndarray, kernel: np.ndarray, bias: np.ndarray) -> np.ndarray:
    y = kernel.T @ x
    y += bias[:, None]
    return y


def bidirectional_gru(x: np.ndarray, weights: list[np.ndarray]) -> np.ndarray:
    """Both directions step together. Gates are in Keras's order: update, reset, candidate."""
    kernel, recurrent, bias = (np.stack(weights[i::3]).mT for i in range(3))
    n_steps, units = len(x), recurrent.shape[2]
    # The biases ride along as weights of a constant 1.
    matrix = np.concatenate([recurrent, bias[..., 1:]], axis=2)
    kernel = np.concatenate([kernel, bias[..., :1]], axis=2)
    fed = np.ones((2, x.shape[1] + 1, x.shape[2]), dtype=np.float32)
    carried = np.zeros((2, units + 1, x.shape[2]), dtype=np.float32)
    carried[:, units] = 1
    state = carried[:, :units]
    y = np.empty((n_steps, 2 * units, x.shape[2]), dtype=np.float32)
    for step in range(n_steps):
        fed[0, :-1], fed[1, :-1] = x[step], x[-1 - step]
        outer, inner = kernel @ fed, matrix @ carried
        gates = sigmoid(outer[:, : 2 * units] + inner[:, : 2 * units])
        candidate = gates[:, units:] * inner[:, 2 * units :]
        candidate += outer[:, 2 * units :]
        np.tanh(candidate, out=candidate)
        state -= candidate
        state *= gates[:, :units]
        state += candidate
        y[step, :units], y[-1 - step, units:] = state
    return y


def layer_norm(x: np.ndarray, gamma: np.ndarray, beta: np.ndarray) -> np.ndarray:
    x -= x.mean(axis=1, keepdims=True)
    x /= np.sqrt(np.einsum("tcw,tcw->tw", x, x) / x.shape[1] + EPSILON)[:, None]
    x *= gamma[:, None]
    x += beta[:, None]
    return x


def sigmoid(x: np.ndarray) -> np.ndarray:
    """In place, and through tanh, which cannot overflow."""
    x *= 0.5
    np.tanh(x, out=x)
    x *= 0.5
    x += 0.5
    return x


def softmax(x: np.ndarray) -> np.ndarray:
    x = np.exp(x - x.max(axis=1, keepdims=True))
    return x / x.sum(axis=1, keepdims=True)

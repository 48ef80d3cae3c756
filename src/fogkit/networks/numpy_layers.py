"""Keras's layers in NumPy, for prediction without TensorFlow's seconds of start-up.

Arrays are (time, channels, windows), which makes every layer a product of contiguous matrices.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

EPSILON = 1e-3  # Keras's default, in both kinds of normalisation
_FEW_CHANNELS = 8
Layers = dict[str, list[np.ndarray]]
Memory = dict[str, np.ndarray]  # what each causal layer keeps from one call for the next


def by_layer(weights: dict[str, np.ndarray]) -> Layers:
    """From `named_weights` to each layer's list."""
    names = [name.rpartition(".")[0] for name in weights]
    return {name: [weights[f"{name}.{i}"] for i in range(names.count(name))] for name in set(names)}


def conv(x: np.ndarray, kernel: np.ndarray, bias: np.ndarray, stride: int = 1) -> np.ndarray:
    """A convolution with "same" padding."""
    n_padding = max(0, len(kernel) - stride)
    padded = np.zeros((len(x) + n_padding, *x.shape[1:]), dtype=np.float32)
    padded[n_padding // 2 :][: len(x)] = x
    rows = padded.reshape(-1, x.shape[2])
    patches = sliding_window_view(rows, kernel[..., 0].size, axis=0)[:: stride * x.shape[1]]
    return dense(patches.mT, kernel.reshape(-1, len(bias)), bias)


def step_conv(
    x: np.ndarray, layers: Layers, name: str, memory: Memory | None, dilation: int = 1
) -> np.ndarray:
    """A convolution that keeps the length. With a `memory` it is causal, and goes on from there."""
    kernel, bias = layers[name]
    n_padding = (len(kernel) - 1) * dilation
    zeros = np.zeros((n_padding, *x.shape[1:]), x.dtype)
    if memory is None:
        padded = np.concatenate([zeros[: n_padding // 2], x, zeros[n_padding // 2 :]])
    else:
        padded = np.concatenate([memory.get(name, zeros), x])
        memory[name] = padded[len(x) :]
    y = dense(padded[: len(x)], kernel[0], bias)
    for tap in range(1, len(kernel)):
        y += _product(padded[tap * dilation :][: len(x)], kernel[tap])
    return y


def relu(x: np.ndarray) -> np.ndarray:
    return np.maximum(x, np.zeros_like(x), out=x)  # against a plain 0, NumPy is five times slower


def dense(x: np.ndarray, kernel: np.ndarray, bias: np.ndarray) -> np.ndarray:
    y = _product(x, kernel)
    y += bias[:, None]
    return y


def _product(x: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    if x.shape[2] > 1:
        return kernel.T @ x
    if kernel.shape[1] < _FEW_CHANNELS:  # laid out by channel, which is quicker to work on
        return (kernel.T @ x[..., 0].T).T[..., None]
    return (x[..., 0] @ kernel)[..., None]


def gru(
    x: np.ndarray, weights: list[np.ndarray], memory: Memory | None = None, name: str = ""
) -> np.ndarray:
    """Both directions step together; with a `memory` there is only the forward one.

    Gates are in Keras's order: update, reset, candidate.
    """
    kernel, recurrent, bias = (np.stack(weights[i::3], dtype=x.dtype).mT for i in range(3))
    n_ways, _, units = recurrent.shape
    # The biases ride along as weights of a constant 1.
    matrix = np.concatenate([recurrent, bias[..., 1:]], axis=2)
    kernel = np.concatenate([kernel, bias[..., :1]], axis=2)
    fed = np.ones((n_ways, x.shape[1] + 1, x.shape[2]), x.dtype, like=x)
    carried = np.zeros((n_ways, units + 1, x.shape[2]), x.dtype)
    carried[:, units] = 1
    if memory is not None:
        carried = memory.setdefault(name, carried)
    state = carried[:, :units]
    y = np.zeros((len(x), n_ways, units, x.shape[2]), x.dtype, like=x)
    for step in range(len(x)):
        places = [step, -1 - step][:n_ways]
        fed[:, :-1] = x[places]
        outer, inner = kernel @ fed, matrix @ carried
        gates = sigmoid(outer[:, : 2 * units] + inner[:, : 2 * units])
        candidate = gates[:, units:] * inner[:, 2 * units :]
        candidate += outer[:, 2 * units :]
        np.tanh(candidate, out=candidate)
        state -= candidate
        state *= gates[:, :units]
        state += candidate
        y[places, range(n_ways)] = state
    return y.reshape(x.shape)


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

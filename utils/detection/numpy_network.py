"""The compact network's forward pass in NumPy.

Importing TensorFlow takes about as long as scoring a day, so `detect` does without it where it
can. This mirrors `models/compact.py`, and a test holds the two together. Arrays are
(time, channels, windows), which makes every layer a product of contiguous matrices.
"""

import hashlib
import io
import zipfile
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..files import PathLike, read_versioned_json
from ..models.inputs import prepare_window
from ..models.model import Model
from ..models.store import CARD_NAME, FORMAT, FORMAT_VERSION, SHIPPED_MODEL, load_model
from ..recipe import Recipe
from ..recording import AXES, LABELS

_EPSILON = 1e-3  # Keras's default, in both kinds of normalisation


@dataclass(frozen=True, eq=False)
class NumpyModel(Model):
    """A compact model that can only predict; its `network` is None."""

    layers: dict[str, list[np.ndarray]] = field(default_factory=dict)

    def score_windows(self, windows: np.ndarray) -> np.ndarray:
        recipe, layers = self.recipe, self.layers
        x = windows.transpose(1, 2, 0)
        for block in range(1, recipe.n_conv_blocks + 1):
            stride = 2 if block > 1 else recipe.subsequence_length >> (recipe.n_conv_blocks - 1)
            x = _conv_block(x, stride, *layers[f"conv{block}"], *layers[f"conv{block}_norm"])
        x = _dense(x, *layers["embed"])
        for block in range(1, recipe.n_gru_blocks + 1):
            x += _bidirectional_gru(x, layers[f"gru{block}"])
            x = _layer_norm(x, *layers[f"gru{block}_norm"])
        return _sigmoid(_dense(x, *layers["scores"])).transpose(2, 0, 1)


def load_for_detection(path: PathLike | None = None) -> Model:
    """A sound compact model as a `NumpyModel`. `load_model` takes, or explains, anything else."""
    folder = SHIPPED_MODEL if path is None else Path(path).expanduser()
    with suppress(OSError, ValueError, TypeError, KeyError, EOFError, zipfile.BadZipFile):
        if model := _read_compact(folder / CARD_NAME):
            return model
    return load_model(path)


def _read_compact(card_path: Path) -> NumpyModel | None:
    card = read_versioned_json(card_path, FORMAT, FORMAT_VERSION)
    recipe = Recipe(**card["settings"])
    if recipe.network != "compact" or not isinstance(card["name"], str):
        return None
    content = card_path.with_name(card["weights"]["file"]).read_bytes()
    if hashlib.sha256(content).hexdigest() != card["weights"]["sha256"]:
        return None
    weights = dict(np.load(io.BytesIO(content), allow_pickle=False))
    sizes = {"embed": 2, "scores": 2}
    for block in range(1, recipe.n_conv_blocks + 1):
        sizes |= {f"conv{block}": 2, f"conv{block}_norm": 4}
    for block in range(1, recipe.n_gru_blocks + 1):
        sizes |= {f"gru{block}": 6, f"gru{block}_norm": 2}
    layers = {name: [weights.pop(f"{name}.{i}") for i in range(n)] for name, n in sizes.items()}
    if weights or layers["embed"][1].shape != (2 * recipe.units,):
        return None
    model = NumpyModel(recipe, None, card, layers)
    with np.errstate(all="ignore"):
        trial = model.score_windows(prepare_window(np.eye(len(AXES), dtype="f4"), recipe)[None])
    fits = trial.shape == (1, recipe.n_subsequence, len(LABELS)) and np.isfinite(trial).all()
    return model if fits else None


def _dense(x: np.ndarray, kernel: np.ndarray, bias: np.ndarray) -> np.ndarray:
    y = kernel.T @ x
    y += bias[:, None]
    return y


def _conv_block(x: np.ndarray, stride: int, *weights: np.ndarray) -> np.ndarray:
    """A convolution with "same" padding, its batch norm folded in, and ReLU."""
    kernel, bias, gamma, beta, mean, variance = weights
    size, n_channels, n_filters = kernel.shape
    n_padding = max(0, size - stride)
    padded = np.zeros((len(x) + n_padding, *x.shape[1:]), dtype=np.float32)
    padded[n_padding // 2 :][: len(x)] = x
    rows = padded.reshape(-1, x.shape[2])
    patches = sliding_window_view(rows, size * n_channels, axis=0)[:: stride * n_channels]
    scale = gamma / np.sqrt(variance + _EPSILON)
    y = _dense(patches.mT, kernel.reshape(-1, n_filters) * scale, (bias - mean) * scale + beta)
    return np.maximum(y, 0, out=y)


def _bidirectional_gru(x: np.ndarray, weights: list[np.ndarray]) -> np.ndarray:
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
        gates = _sigmoid(outer[:, : 2 * units] + inner[:, : 2 * units])
        candidate = gates[:, units:] * inner[:, 2 * units :]
        candidate += outer[:, 2 * units :]
        np.tanh(candidate, out=candidate)
        state -= candidate
        state *= gates[:, :units]
        state += candidate
        y[step, :units], y[-1 - step, units:] = state
    return y


def _layer_norm(x: np.ndarray, gamma: np.ndarray, beta: np.ndarray) -> np.ndarray:
    x -= x.mean(axis=1, keepdims=True)
    x /= np.sqrt(np.einsum("tcw,tcw->tw", x, x) / x.shape[1] + _EPSILON)[:, None]
    x *= gamma[:, None]
    x += beta[:, None]
    return x


def _sigmoid(x: np.ndarray) -> np.ndarray:
    """In place, and through tanh, which cannot overflow."""
    x *= 0.5
    np.tanh(x, out=x)
    x *= 0.5
    x += 0.5
    return x

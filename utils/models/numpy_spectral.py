"""The forward pass of `spectral` in NumPy. A test holds the two together."""

from typing import TypeVar

import numpy as np

from ..recipe import Recipe
from .numpy_layers import Layers, bidirectional_gru, conv, dense, layer_norm, relu, sigmoid, softmax

POOLED_STEPS = 4
Named = TypeVar("Named")


def member_prefix(index: int) -> str:
    """What starts the names of a member's layers."""
    return f"member{index + 1}_" if index else ""


def member_layers(layers: dict[str, Named], index: int) -> dict[str, Named]:
    """One member's part of anything kept by layer name, named as if it stood alone."""
    prefix = member_prefix(index)
    own = {n.removeprefix(prefix): w for n, w in layers.items() if n.startswith(prefix)}
    return {name: weights for name, weights in own.items() if not name.startswith("member")}


def spectral_scores(windows: np.ndarray, layers: Layers, recipe: Recipe) -> np.ndarray:
    """(windows, n_subsequence, features) to (windows, n_subsequence, labels)."""
    x = np.ascontiguousarray(windows.transpose(1, 2, 0))
    scores = [_member(x, member_layers(layers, i), recipe) for i in range(recipe.n_members)]
    return np.mean(scores, axis=0).transpose(2, 0, 1)


def _member(x: np.ndarray, layers: Layers, recipe: Recipe) -> np.ndarray:
    local = relu(dense(x, *layers["mix"]))
    for block in range(1, recipe.n_conv_blocks + 1):
        kernel, bias = layers[f"conv{block}"]
        local += relu(conv(local, kernel, bias))
        local = layer_norm(local, *layers[f"conv{block}_norm"])
    x = local[::POOLED_STEPS].copy()
    for first in range(1, POOLED_STEPS):
        part = local[first::POOLED_STEPS]
        x[: len(part)] += part
    x = dense(x / POOLED_STEPS, *layers["embed"])
    for block in range(1, recipe.n_gru_blocks + 1):
        x += bidirectional_gru(x, layers[f"gru{block}"])
        x = layer_norm(x, *layers[f"gru{block}_norm"])
    local += dense(x, *layers["context"]).repeat(POOLED_STEPS, axis=0)[: len(local)]
    kernel, bias = layers["refine"]
    x = relu(conv(local, kernel, bias))
    freeze = sigmoid(dense(x, *layers["freeze"]))
    return np.concatenate([softmax(dense(x, *layers["type"])) * freeze, freeze], axis=1)

"""The shipped networks in NumPy, whole or live. A test holds each to its Keras graph."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from fogkit.recipe import Recipe
from fogkit.signals.movement import LEVEL_VIEW, RELATIVE_VIEW

from . import numpy_layers as nn
from .numpy_layers import Layers, Memory

POOLED_STEPS = 4
Named = TypeVar("Named")


def member_prefix(index: int) -> str:
    """What starts the names of a member's layers."""
    return f"member{index + 1}_" if index else ""


def member_recipes(recipe: Recipe) -> list[Recipe]:
    """Each member is an ordinary run of its own, which the cache keeps."""
    return [
        replace(recipe, n_members=1, n_relative=int(i < recipe.n_relative), seed=recipe.seed + i)
        for i in range(recipe.n_members)
    ]


def member_layers(layers: dict[str, Named], index: int) -> dict[str, Named]:
    """One member's part of anything kept by layer name, named as if it stood alone."""
    prefix = member_prefix(index)
    own = {n.removeprefix(prefix): w for n, w in layers.items() if n.startswith(prefix)}
    return {name: weights for name, weights in own.items() if not name.startswith("member")}


class NumpyNetwork:
    """(windows, time, channels) to scores (windows, steps, labels).

    Each call to a causal one goes on where the last ended.
    """

    def __init__(
        self, recipe: Recipe, layers: Layers, new_memory: Callable[[], Memory] = dict
    ) -> None:
        self._recipe = recipe
        self._members: list[tuple[Layers, Recipe, Memory | None]] = [
            (member_layers(layers, index), own, new_memory() if recipe.causal else None)
            for index, own in enumerate(member_recipes(recipe))
        ]

    def __call__(self, windows: np.ndarray) -> np.ndarray:
        forward = FORWARD[self._recipe.network]
        # In float64, the size of a live chunk cannot show in a float32 score.
        x = windows.transpose(1, 2, 0).astype("f8" if self._recipe.causal else "f4", copy=False)
        x = np.ascontiguousarray(x) if len(windows) > 1 else x
        scores = [forward(x, *member) for member in self._members]
        return np.mean(scores, axis=0).transpose(2, 0, 1).astype(np.float32)


def network_scores(windows: np.ndarray, layers: Layers, recipe: Recipe) -> np.ndarray:
    return NumpyNetwork(recipe, layers)(windows)


def _compact(x: np.ndarray, layers: Layers, recipe: Recipe, memory: Memory | None) -> np.ndarray:
    for block in range(1, recipe.n_conv_blocks + 1):
        stride = 2 if block > 1 else recipe.subsequence_length >> (recipe.n_conv_blocks - 1)
        kernel, bias = layers[f"conv{block}"]
        gamma, beta, mean, variance = layers[f"conv{block}_norm"]
        scale = gamma / np.sqrt(variance + nn.EPSILON)  # the batch norm, folded into the kernel
        x = nn.relu(nn.conv(x, kernel * scale, (bias - mean) * scale + beta, stride))
    return nn.sigmoid(nn.dense(_gru_stack(x, layers, recipe, memory), *layers["scores"]))


def _spectral(x: np.ndarray, layers: Layers, recipe: Recipe, memory: Memory | None) -> np.ndarray:
    local = nn.relu(nn.dense(x, *layers["mix"]))
    for name in (f"conv{block + 1}" for block in range(recipe.n_conv_blocks)):
        local += nn.relu(nn.step_conv(local, layers, name, memory))
        local = nn.layer_norm(local, *layers[f"{name}_norm"])
    n_pooled = 1 if recipe.causal else POOLED_STEPS
    x = local[::n_pooled].copy()
    for part in (local[first::n_pooled] for first in range(1, n_pooled)):
        x[: len(part)] += part
    x = _gru_stack(x / n_pooled, layers, recipe, memory)
    local += nn.dense(x, *layers["context"]).repeat(n_pooled, axis=0)[: len(local)]
    return _typed_scores(nn.relu(nn.step_conv(local, layers, "refine", memory)), layers)


def _dilated(x: np.ndarray, layers: Layers, recipe: Recipe, memory: Memory | None) -> np.ndarray:
    x = nn.relu(nn.dense(x[:, RELATIVE_VIEW if recipe.n_relative else LEVEL_VIEW], *layers["mix"]))
    for block, dilation in enumerate(recipe.dilations, 1):
        x += nn.relu(nn.step_conv(x, layers, f"conv{block}", memory, dilation))
    return _typed_scores(x, layers)


def _gru_stack(x: np.ndarray, layers: Layers, recipe: Recipe, memory: Memory | None) -> np.ndarray:
    x = nn.dense(x, *layers["embed"])
    for name in (f"gru{block + 1}" for block in range(recipe.n_gru_blocks)):
        x += nn.gru(x, layers[name], memory, name)
        x = nn.layer_norm(x, *layers[f"{name}_norm"])
    return x


def _typed_scores(x: np.ndarray, layers: Layers) -> np.ndarray:
    freeze = nn.sigmoid(nn.dense(x, *layers["freeze"]))
    return np.concatenate([nn.softmax(nn.dense(x, *layers["type"])) * freeze, freeze], axis=1)


FORWARD = {"compact": _compact, "spectral": _spectral, "dilated": _dilated}

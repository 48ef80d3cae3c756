"""Runs a kind's NumPy pass over its members, whole or live; and the parts that passes share."""

from collections.abc import Callable

import numpy as np

from fogkit.recipe import Recipe

from . import numpy_layers as nn
from .kind import kind_of
from .members import member_layers, member_recipes
from .numpy_layers import Layers, Memory


class NumpyNetwork:
    """(windows, time, channels) to scores (windows, steps, labels).

    Each call to a causal one goes on where the last ended.
    """

    def __init__(
        self, recipe: Recipe, layers: Layers, new_memory: Callable[[], Memory] = dict
    ) -> None:
        numpy_pass = kind_of(recipe).numpy
        assert numpy_pass
        self._recipe, self._pass = recipe, numpy_pass
        self._members: list[tuple[Layers, Recipe, Memory | None]] = [
            (member_layers(layers, index), member, new_memory() if recipe.causal else None)
            for index, member in enumerate(member_recipes(recipe))
        ]

    def __call__(self, windows: np.ndarray) -> np.ndarray:
        # In float64, the size of a live chunk cannot show in a float32 score.
        x = windows.transpose(1, 2, 0).astype("f8" if self._recipe.causal else "f4", copy=False)
        x = np.ascontiguousarray(x) if len(windows) > 1 else x
        scores = [self._pass.forward(x, *member) for member in self._members]
        return self._pass.combine(scores).transpose(2, 0, 1).astype(np.float32)


def network_scores(windows: np.ndarray, layers: Layers, recipe: Recipe) -> np.ndarray:
    return NumpyNetwork(recipe, layers)(windows)


def gru_stack(x: np.ndarray, layers: Layers, recipe: Recipe, memory: Memory | None) -> np.ndarray:
    x = nn.dense(x, *layers["embed"])
    for name in (f"gru{block + 1}" for block in range(recipe.n_gru_blocks)):
        x += nn.gru(x, layers[name], memory, name)
        x = nn.layer_norm(x, *layers[f"{name}_norm"])
    return x


def typed_scores(x: np.ndarray, layers: Layers) -> np.ndarray:
    """One member's outputs, as `members.mean_of_members` builds them."""
    freeze = nn.sigmoid(nn.dense(x, *layers["freeze"]))
    return np.concatenate([nn.softmax(nn.dense(x, *layers["type"])) * freeze, freeze], axis=1)


def stack_layer_names(recipe: Recipe) -> list[str]:
    """Of convolutions and a `gru_stack`, each followed by a normalisation."""
    blocks = [f"conv{block + 1}" for block in range(recipe.n_conv_blocks)]
    blocks += [f"gru{block + 1}" for block in range(recipe.n_gru_blocks)]
    return ["embed", *blocks, *(f"{block}_norm" for block in blocks)]

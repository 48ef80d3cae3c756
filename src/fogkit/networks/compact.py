"""The shipped CNN-GRU: strided convolutions in place of the thesis's flattened subsequences."""

from __future__ import annotations

from functools import partial

import numpy as np

from fogkit.errors import FogkitError
from fogkit.recipe import Recipe
from fogkit.recording import LABELS

from . import numpy_layers as nn
from .blocks import bidirectional_gru, conv_block, sample_input, summary_with_posture
from .kind import Kind, NumpyPass
from .lazy import Tensor, keras, layers
from .numpy_layers import Layers, Memory
from .numpy_pass import gru_stack, stack_layer_names


def compact_body(window: Tensor, recipe: Recipe) -> Tensor:
    """(window, channels) to (n_subsequence, 2 * units)."""
    later_strides = 2 ** (recipe.n_conv_blocks - 1)
    first_stride, remainder = divmod(recipe.subsequence_length, later_strides)
    if remainder:
        raise FogkitError(f"subsequence_length must be a multiple of {later_strides}")
    x = window
    for block in range(recipe.n_conv_blocks):
        conv = layers.Conv1D(
            recipe.n_filters * (2 + block) // 2,
            recipe.k_size // 2 + 1 if block else recipe.k_size,
            strides=2 if block else first_stride,
            padding="same",
            name=f"conv{block + 1}",
        )
        x = conv_block(x, conv, recipe)
    x = layers.Dense(2 * recipe.units, name="embed")(x)
    for block in range(1, recipe.n_gru_blocks + 1):
        name = f"gru{block}"
        y = bidirectional_gru(recipe.units, name)(x)
        y = layers.Dropout(recipe.gru_drop, name=f"{name}_drop")(y)
        x = layers.Add(name=f"{name}_add")([x, y])
        x = layers.LayerNormalization(name=f"{name}_norm")(x)
    return x


def build_compact(recipe: Recipe) -> keras.Model:
    """(window, channels) to (n_subsequence, labels).

    The fourth output, any freeze, lets it learn from series whose freezes have no type.
    """
    window = sample_input(recipe)
    x = compact_body(window, recipe)
    scores = layers.Dense(len(LABELS), activation="sigmoid", name="scores")(x)
    return keras.Model(window, scores, name="compact")


def _forward(x: np.ndarray, layers: Layers, recipe: Recipe, memory: Memory | None) -> np.ndarray:
    for block in range(1, recipe.n_conv_blocks + 1):
        stride = 2 if block > 1 else recipe.subsequence_length >> (recipe.n_conv_blocks - 1)
        kernel, bias = layers[f"conv{block}"]
        gamma, beta, mean, variance = layers[f"conv{block}_norm"]
        scale = gamma / np.sqrt(variance + nn.EPSILON)  # the batch norm, folded into the kernel
        x = nn.relu(nn.conv(x, kernel * scale, (bias - mean) * scale + beta, stride))
    return nn.sigmoid(nn.dense(gru_stack(x, layers, recipe, memory), *layers["scores"]))


KIND = Kind(
    build=build_compact,
    numpy=NumpyPass(
        forward=_forward,
        layer_names=lambda recipe: [*stack_layer_names(recipe), "scores"],
        width=lambda recipe: ("embed", 2 * recipe.units),
    ),
    summary=partial(summary_with_posture, compact_body),
    unused=("pool_size", "train_overlap"),
)

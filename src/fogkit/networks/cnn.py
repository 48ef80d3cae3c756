"""Spilette's CNN."""

from __future__ import annotations

from fogkit.errors import FogkitError
from fogkit.recipe import Recipe
from fogkit.recording import EVENT_TYPES

from .blocks import conv_block, sample_input
from .kind import Kind
from .lazy import keras, layers


def build_cnn(recipe: Recipe) -> keras.Model:
    """One set of scores for each short window."""
    if recipe.n_subsequence != 1:
        raise FogkitError("n_subsequence must be 1 for the CNN, which labels a whole window")
    x = window = sample_input(recipe)
    for block in range(1, recipe.n_conv_blocks + 1):
        conv = layers.Conv1D(recipe.n_filters, recipe.k_size, padding="same", name=f"conv{block}")
        x = conv_block(x, conv, recipe)
    pooling = layers.GlobalMaxPooling1D if recipe.max_pool else layers.GlobalAveragePooling1D
    x = pooling(keepdims=True, name="pool")(x)
    scores = layers.Dense(len(EVENT_TYPES), activation="sigmoid", name="scores")(x)
    return keras.Model(window, scores, name="cnn")


KIND = Kind(
    build=build_cnn, unused=("n_subsequence", "pool_size", "n_gru_blocks", "units", "gru_drop")
)

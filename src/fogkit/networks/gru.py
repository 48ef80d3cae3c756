"""Spilette's GRU."""

from __future__ import annotations

from fogkit.recipe import Recipe
from fogkit.recording import EVENT_TYPES

from .blocks import gru_stack, sample_input
from .kind import Kind
from .lazy import keras, layers


def build_gru(recipe: Recipe) -> keras.Model:
    """Residual bidirectional GRUs over each subsequence's first sample."""
    window = sample_input(recipe)
    x = layers.MaxPooling1D(1, strides=recipe.subsequence_length, name="decimate")(window)
    x = gru_stack(x, recipe)
    scores = layers.Dense(len(EVENT_TYPES), activation="sigmoid", name="scores")(x)
    return keras.Model(window, scores, name="gru")


KIND = Kind(
    build=build_gru,
    skips_samples=True,
    unused=("n_conv_blocks", "n_filters", "k_size", "pool_size", "cnn_drop"),
)

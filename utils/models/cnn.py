"""Spilette's CNN: one set of scores for each short window."""

from ..backend import keras
from ..errors import FogkitError
from ..recipe import Recipe
from ..recording import EVENT_TYPES
from .blocks import conv_block, layers


def build_cnn(recipe: Recipe, n_channels: int) -> keras.Model:
    """(subsequence_length, channels) to (1, event types)."""
    if recipe.n_subsequence != 1:
        raise FogkitError("n_subsequence must be 1 for the CNN, which labels a whole window")
    x = window = keras.Input((recipe.window_samples, n_channels), name="window")
    for block in range(1, recipe.n_conv_blocks + 1):
        conv = layers.Conv1D(recipe.n_filters, recipe.k_size, padding="same", name=f"conv{block}")
        x = conv_block(x, conv, recipe)
    x = layers.GlobalAveragePooling1D(keepdims=True, name="pool")(x)
    scores = layers.Dense(len(EVENT_TYPES), activation="sigmoid", name="scores")(x)
    return keras.Model(window, scores, name="cnn")

"""Spilette's GRU: residual bidirectional GRUs over the decimated signal."""

from ..backend import keras
from ..recipe import Recipe
from ..recording import EVENT_TYPES
from .blocks import gru_stack, layers


def build_gru(recipe: Recipe, n_channels: int) -> keras.Model:
    """(window, channels) to (n_subsequence, event types), from each subsequence's first sample."""
    window = keras.Input((recipe.window_samples, n_channels), name="window")
    x = layers.MaxPooling1D(1, strides=recipe.subsequence_length, name="decimate")(window)
    x = gru_stack(x, recipe)
    scores = layers.Dense(len(EVENT_TYPES), activation="sigmoid", name="scores")(x)
    return keras.Model(window, scores, name="gru")

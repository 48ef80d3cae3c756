"""Spilette's CNN-GRU: a CNN describes each subsequence, and GRUs read the descriptions."""

from ..backend import keras
from ..recipe import Recipe
from ..recording import EVENT_TYPES
from .blocks import Tensor, conv_block, gru_stack, layers


def cnn_gru_body(window: Tensor, recipe: Recipe) -> Tensor:
    """(window, channels) to (n_subsequence, 2 * units).

    The thesis wraps Conv1D in TimeDistributed, which Keras 3 unrolls into one copy per
    subsequence. A Conv2D with a kernel one row high is the same function in one call.
    """
    shape = (recipe.n_subsequence, recipe.subsequence_length, window.shape[-1])
    x = layers.Reshape(shape, name="subsequences")(window)
    for block in range(1, recipe.n_conv_blocks + 1):
        kernel = (1, recipe.k_size)
        conv = layers.Conv2D(recipe.n_filters, kernel, padding="same", name=f"conv{block}")
        x = conv_block(x, conv, recipe)
    if recipe.pool_size > 1:
        x = layers.AveragePooling2D((1, recipe.pool_size), name="pool")(x)
    x = layers.Reshape((recipe.n_subsequence, x.shape[2] * x.shape[3]), name="flatten")(x)
    return gru_stack(x, recipe)


def build_cnn_gru(recipe: Recipe, n_channels: int) -> keras.Model:
    """(window, channels) to (n_subsequence, event types)."""
    window = keras.Input((recipe.window_samples, n_channels), name="window")
    x = cnn_gru_body(window, recipe)
    scores = layers.Dense(len(EVENT_TYPES), activation="sigmoid", name="scores")(x)
    return keras.Model(window, scores, name="cnn_gru")

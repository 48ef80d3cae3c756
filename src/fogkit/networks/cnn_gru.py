"""Spilette's CNN-GRU."""

from __future__ import annotations

from fogkit.errors import FogkitError
from fogkit.recipe import Recipe
from fogkit.recording import EVENT_TYPES

from .blocks import conv_block, gru_stack, sample_input
from .kind import Kind
from .lazy import Tensor, keras, layers


def cnn_gru_body(window: Tensor, recipe: Recipe) -> Tensor:
    """(window, channels) to (n_subsequence, 2 * units).

    The thesis wraps Conv1D in TimeDistributed, which Keras 3 unrolls into one copy per
    subsequence. A Conv2D with a kernel one row high is the same function in one call.
    """
    n_rows = recipe.n_subsequence if recipe.time_distributed else 1
    shape = (n_rows, recipe.window_samples // n_rows, window.shape[-1])
    x = layers.Reshape(shape, name="subsequences")(window)
    for block in range(1, recipe.n_conv_blocks + 1):
        y = _convolve(x, recipe, f"conv{block}")
        # The first block changes the number of channels, so its input cannot be added.
        x = layers.Add(name=f"conv{block}_add")([x, y]) if recipe.conv_residual and block > 1 else y
    pool_size = recipe.pool_size if recipe.time_distributed else recipe.subsequence_length
    if pool_size > 1:
        pooling = layers.MaxPooling2D if recipe.max_pool else layers.AveragePooling2D
        x = pooling((1, pool_size), name="pool")(x)
    n_features = recipe.subsequence_length // pool_size * recipe.n_filters
    x = layers.Reshape((recipe.n_subsequence, n_features), name="flatten")(x)
    return gru_stack(x, recipe)


def _convolve(x: Tensor, recipe: Recipe, name: str) -> Tensor:
    def block(n_filters: int, size: int, name: str) -> Tensor:
        conv = layers.Conv2D(n_filters, (1, size), padding="same", name=name)
        return conv_block(x, conv, recipe)

    if not recipe.parallel_kernels:
        return block(recipe.n_filters, recipe.k_size, name)
    third = recipe.n_filters // 3
    if not third:
        raise FogkitError("n_filters must be at least 3 with parallel_kernels")
    branches = [
        block(third, max(1, recipe.k_size // 2), f"{name}_short"),
        block(recipe.n_filters - 2 * third, recipe.k_size, f"{name}_middle"),
        block(third, 2 * recipe.k_size + 1, f"{name}_long"),
    ]
    return layers.Concatenate(name=name)(branches)


def build_cnn_gru(recipe: Recipe) -> keras.Model:
    """A CNN describes each subsequence, and GRUs read the descriptions."""
    window = sample_input(recipe)
    x = cnn_gru_body(window, recipe)
    scores = layers.Dense(len(EVENT_TYPES), activation="sigmoid", name="scores")(x)
    return keras.Model(window, scores, name="cnn_gru")


def _summary(window: Tensor, recipe: Recipe) -> Tensor:
    return layers.GlobalAveragePooling1D(name="average")(cnn_gru_body(window, recipe))


KIND = Kind(build=build_cnn_gru, summary=_summary)

"""The shipped CNN-GRU: strided convolutions in place of the thesis's flattened subsequences."""

from fogkit.backend import keras
from fogkit.errors import FogkitError
from fogkit.recipe import Recipe
from fogkit.recording import LABELS

from .blocks import Tensor, bidirectional_gru, conv_block, layers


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


def build_compact(recipe: Recipe, n_channels: int) -> keras.Model:
    """(window, channels) to (n_subsequence, labels).

    The fourth output, any freeze, lets it learn from series whose freezes have no type.
    """
    window = keras.Input((recipe.window_samples, n_channels), name="window")
    x = compact_body(window, recipe)
    scores = layers.Dense(len(LABELS), activation="sigmoid", name="scores")(x)
    return keras.Model(window, scores, name="compact")

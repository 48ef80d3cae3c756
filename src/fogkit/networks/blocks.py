"""Layers that several networks share.

Stored weights are found by layer name, so every layer with weights is named, and keeps its name.
"""

from __future__ import annotations

from collections.abc import Callable

from fogkit.recipe import Recipe
from fogkit.recording import AXES

from .lazy import Tensor, keras, layers

_POSTURE_UNITS = 32


def sample_input(recipe: Recipe) -> Tensor:
    """A window of samples. Scaling by the window gives each axis at two scales."""
    n_channels = 2 * len(AXES) if recipe.scaling == "window" else len(AXES)
    return keras.Input((recipe.window_samples, n_channels), name="window")


def norm_relu(x: Tensor, recipe: Recipe, name: str) -> Tensor:
    x = layers.BatchNormalization(momentum=recipe.bn_momentum, name=f"{name}_norm")(x)
    return layers.ReLU(name=f"{name}_relu")(x)


def conv_block(x: Tensor, conv: keras.Layer, recipe: Recipe) -> Tensor:
    """Convolution, batch norm, ReLU, dropout."""
    x = norm_relu(conv(x), recipe, conv.name)
    return layers.Dropout(recipe.cnn_drop, name=f"{conv.name}_drop")(x)


def bidirectional_gru(units: int, name: str) -> keras.Layer:
    # Every other argument stays at its default, or a GPU would not use cuDNN.
    return layers.Bidirectional(layers.GRU(units, return_sequences=True), name=name)


def gru_stack(x: Tensor, recipe: Recipe) -> Tensor:
    """A dense layer as wide as a bidirectional GRU, residual GRU blocks, then any attention."""
    width = 2 * recipe.units
    x = norm_relu(layers.Dense(width, name="embed")(x), recipe, "embed")
    for block in range(1, recipe.n_gru_blocks + 1):
        name = f"gru{block}"
        if recipe.bidirectional:
            y = bidirectional_gru(recipe.units, name)(x)
        else:
            y = layers.GRU(width, return_sequences=True, name=name)(x)
        y = layers.BatchNormalization(momentum=recipe.bn_momentum, name=f"{name}_norm")(y)
        y = layers.Dropout(recipe.gru_drop, name=f"{name}_drop")(y)
        x = layers.Add(name=f"{name}_add")([x, y]) if recipe.gru_residual else y
    return encoder_stack(x, recipe, head_width=max(1, width // recipe.n_heads))


def encoder_stack(x: Tensor, recipe: Recipe, head_width: int) -> Tensor:
    """Transformer blocks: self-attention, then two dense layers, each added and normalised."""
    width = x.shape[-1]
    for block in range(1, recipe.n_encoder_blocks + 1):
        name = f"attention{block}"
        y = layers.MultiHeadAttention(recipe.n_heads, head_width, name=name)(x, x)
        x = _add_and_norm(x, y, name)
        name = f"mix{block}"
        y = layers.Dense(width, activation="relu", name=name)(x)
        y = layers.Dropout(recipe.gru_drop, name=f"{name}_drop")(y)
        y = layers.Dense(width, name=f"{name}_out")(y)
        y = layers.Dropout(recipe.gru_drop, name=f"{name}_out_drop")(y)
        x = _add_and_norm(x, y, name)
    return x


def _add_and_norm(x: Tensor, y: Tensor, name: str) -> Tensor:
    return layers.LayerNormalization(name=f"{name}_norm")(layers.Add(name=f"{name}_add")([x, y]))


def summary_with_posture(
    body: Callable[[Tensor, Recipe], Tensor], window: Tensor, recipe: Recipe
) -> Tensor:
    """A body that sees centred signals cannot tell postures apart, so the window's last three
    channels carry gravity past it."""
    signals, gravity = window[:, :, : -len(AXES)], window[:, 0, -len(AXES) :]
    movement = layers.GlobalAveragePooling1D(name="average")(body(signals, recipe))
    posture = layers.Dense(_POSTURE_UNITS, activation="relu", name="posture")(gravity)
    return layers.Concatenate(name="pools")([movement, posture])

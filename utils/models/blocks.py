"""Layers that several networks share.

Stored weights are found by layer name, so every layer with weights is named, and keeps its name.
"""

from typing import TypeAlias

from ..backend import keras
from ..recipe import Recipe

layers = keras.layers
Tensor: TypeAlias = keras.KerasTensor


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
    """A dense layer as wide as a bidirectional GRU, then residual GRU blocks."""
    x = norm_relu(layers.Dense(2 * recipe.units, name="embed")(x), recipe, "embed")
    for block in range(1, recipe.n_gru_blocks + 1):
        name = f"gru{block}"
        y = bidirectional_gru(recipe.units, name)(x)
        y = layers.BatchNormalization(momentum=recipe.bn_momentum, name=f"{name}_norm")(y)
        y = layers.Dropout(recipe.gru_drop, name=f"{name}_drop")(y)
        x = layers.Add(name=f"{name}_add")([x, y])
    return x

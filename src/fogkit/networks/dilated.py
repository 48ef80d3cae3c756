"""The detector: dilated convolutions over `signals.movement`. `numpy_networks` mirrors it."""

from fogkit.backend import keras
from fogkit.recipe import Recipe
from fogkit.signals.movement import LEVEL_VIEW, N_FEATURES, RELATIVE_VIEW

from .blocks import Tensor, layers
from .numpy_networks import member_prefix
from .spectral import ConvByProduct, mean_of_members


def build_dilated(recipe: Recipe) -> keras.Model:
    """(steps, features) to (steps, labels) for any number of steps: its members' mean score."""
    window = keras.Input((None, N_FEATURES), name="window")
    views = [
        RELATIVE_VIEW if i < recipe.n_relative else LEVEL_VIEW for i in range(recipe.n_members)
    ]
    bodies = [_body(window[..., view], recipe, member_prefix(i)) for i, view in enumerate(views)]
    return keras.Model(window, mean_of_members(bodies), name="dilated")


def _body(x: Tensor, recipe: Recipe, prefix: str) -> Tensor:
    x = layers.Dense(recipe.n_filters, activation="relu", name=f"{prefix}mix")(x)
    for block, dilation in enumerate(recipe.dilations, 1):
        name = f"{prefix}conv{block}"
        y = ConvByProduct(
            recipe.n_filters,
            recipe.k_size,
            padding="causal" if recipe.causal else "same",
            dilation_rate=dilation,
            # Small at first, since nothing normalises the growing sum.
            kernel_initializer=keras.initializers.VarianceScaling(0.25, "fan_avg", "uniform"),
            name=name,
        )(x)
        y = layers.ReLU(name=f"{name}_relu")(y)
        if recipe.cnn_drop:
            y = layers.SpatialDropout1D(recipe.cnn_drop, name=f"{name}_drop")(y)
        x = layers.Add(name=f"{name}_add")([x, y])
    return x

"""A small CNN that tells activities apart, with kernels of three lengths."""

from typing import NoReturn

from fogkit.errors import FogkitError
from fogkit.recipe import Recipe

from .blocks import conv_block
from .kind import Kind
from .lazy import Tensor, layers


def _body(x: Tensor, recipe: Recipe) -> Tensor:
    """Blocks of three convolutions side by side, from short to long, each halving the length."""
    sizes = {"short": 3, "middle": recipe.k_size // 2 + 1, "long": recipe.k_size}
    for block in range(1, recipe.n_conv_blocks + 1):
        convs = [
            layers.Conv1D(recipe.n_filters * block, size, 2, "same", name=f"conv{block}_{name}")
            for name, size in sizes.items()
        ]
        x = layers.Concatenate(name=f"conv{block}")([conv_block(x, c, recipe) for c in convs])
    return x


def _summary(window: Tensor, recipe: Recipe) -> Tensor:
    x = _body(window, recipe)
    mean = layers.GlobalAveragePooling1D(name="pools_mean")(x)
    return layers.Concatenate(name="pools")([mean, layers.GlobalMaxPooling1D(name="pools_max")(x)])


def _refuse(recipe: Recipe) -> NoReturn:
    raise FogkitError(f"network {recipe.network} recognises activities, not freezing")


KIND = Kind(build=_refuse, summary=_summary)

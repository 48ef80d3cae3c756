"""From a recipe to a freezing network, and its weights as named arrays."""

import numpy as np

from ..backend import keras
from ..errors import FogkitError
from ..files import cache_key
from ..recipe import Recipe
from ..recording import AXES
from .compact import build_compact
from .dilated import build_dilated
from .graph import graph_of, without_names
from .own import Classifiers, build_own
from .spectral import build_spectral
from .spilette import build_cnn, build_cnn_gru, build_gru
from .transformer import build_transformer


def build_network(recipe: Recipe) -> keras.Model:
    """An untrained network; its weights and dropout follow from the recipe's seed."""
    if recipe.network == "own":
        return build_own(recipe)
    builders = {
        "cnn": build_cnn,
        "gru": build_gru,
        "cnn_gru": build_cnn_gru,
        "compact": build_compact,
        "transformer": build_transformer,
    }
    keras.utils.set_random_seed(recipe.seed)
    if recipe.network == "spectral":
        return build_spectral(recipe)
    if recipe.network == "dilated":
        return build_dilated(recipe)
    if recipe.network not in builders:
        raise FogkitError(f"network {recipe.network} recognises activities, not freezing")
    n_channels = len(AXES) * (2 if recipe.scaling == "window" else 1)
    return builders[recipe.network](recipe, n_channels)


def builds_the_same(first: Recipe, second: Recipe) -> bool:
    """Whether their networks have the same layers, and start from the same state."""
    networks = [build_network(first), build_network(second)]
    graphs = [without_names(graph_of(network)) for network in networks]
    states = [cache_key([v.numpy() for v in network.variables]) for network in networks]
    return graphs[0] == graphs[1] is not None and states[0] == states[1]


def named_weights(network: keras.Model) -> dict[str, np.ndarray]:
    """Weights by layer name and position: unlike Keras's own files, these suit any version."""
    if isinstance(network, Classifiers):
        return network.pack()
    return {
        f"{layer.name}.{position}": weight
        for layer in network.layers
        for position, weight in enumerate(layer.get_weights())
    }


def set_named_weights(network: keras.Model, weights: dict[str, np.ndarray]) -> None:
    if isinstance(network, Classifiers):
        return network.unpack(weights)
    expected = {name: weight.shape for name, weight in named_weights(network).items()}
    if expected != {name: weight.shape for name, weight in weights.items()}:
        raise ValueError("the weights do not fit the network")
    for layer in network.layers:
        layer.set_weights([weights[f"{layer.name}.{i}"] for i in range(len(layer.weights))])

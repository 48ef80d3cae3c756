"""From a recipe to a freezing network, and its weights as named arrays."""

from __future__ import annotations

import numpy as np

from fogkit.files import cache_key
from fogkit.recipe import Recipe

from .graph import graph_of, without_names
from .kind import kind_of
from .lazy import keras
from .own import Classifiers

Weights = dict[str, np.ndarray]


def build_network(recipe: Recipe) -> keras.Model:
    """An untrained network; its weights and dropout follow from the recipe's seed."""
    keras.utils.set_random_seed(recipe.seed)
    return kind_of(recipe).build(recipe)


def builds_the_same(first: Recipe, second: Recipe) -> bool:
    """Whether their networks have the same layers, and start from the same state."""
    networks = [build_network(first), build_network(second)]
    graphs = [without_names(graph_of(network)) for network in networks]
    states = [cache_key([v.numpy() for v in network.variables]) for network in networks]
    return graphs[0] == graphs[1] is not None and states[0] == states[1]


def named_weights(network: keras.Model) -> Weights:
    """Weights by layer name and position: unlike Keras's own files, these suit any version."""
    if isinstance(network, Classifiers):
        return network.pack()
    return {
        f"{layer.name}.{position}": weight
        for layer in network.layers
        for position, weight in enumerate(layer.get_weights())
    }


def set_named_weights(network: keras.Model, weights: Weights) -> None:
    if isinstance(network, Classifiers):
        return network.unpack(weights)
    expected = {name: weight.shape for name, weight in named_weights(network).items()}
    if expected != {name: weight.shape for name, weight in weights.items()}:
        raise ValueError("the weights do not fit the network")
    for layer in network.layers:
        layer.set_weights([weights[f"{layer.name}.{i}"] for i in range(len(layer.weights))])

"""From a recipe to a freezing network, and its weights as named arrays."""

from collections.abc import Sequence

import numpy as np

from fogkit.backend import keras
from fogkit.errors import FogkitError
from fogkit.files import cache_key
from fogkit.models.graph import graph_of, without_names
from fogkit.models.model import Model
from fogkit.models.own import Classifiers, build_own
from fogkit.recipe import Recipe
from fogkit.recording import AXES

from .compact import build_compact
from .dilated import build_dilated
from .numpy_networks import member_layers, member_prefix
from .spectral import build_spectral
from .spilette import build_cnn, build_cnn_gru, build_gru
from .transformer import build_transformer

Weights = dict[str, np.ndarray]
_ON_FEATURES = {"spectral": build_spectral, "dilated": build_dilated}
_ON_SAMPLES = {
    "cnn": build_cnn,
    "gru": build_gru,
    "cnn_gru": build_cnn_gru,
    "compact": build_compact,
    "transformer": build_transformer,
}


def build_network(recipe: Recipe) -> keras.Model:
    """An untrained network; its weights and dropout follow from the recipe's seed."""
    if recipe.network == "own":
        return build_own(recipe)
    keras.utils.set_random_seed(recipe.seed)
    if recipe.network in _ON_FEATURES:
        return _ON_FEATURES[recipe.network](recipe)
    if recipe.network not in _ON_SAMPLES:
        raise FogkitError(f"network {recipe.network} recognises activities, not freezing")
    return _ON_SAMPLES[recipe.network](recipe, len(AXES) * (2 if recipe.scaling == "window" else 1))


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


def split_members(weights: Weights, n_members: int) -> list[Weights]:
    return [member_layers(weights, index) for index in range(n_members)]


def join_members(recipe: Recipe, members: Sequence[Model]) -> Model:
    """An ensemble is one network, whose members are trained one at a time."""
    model = Model(recipe, build_network(recipe))
    weights = {
        member_prefix(index) + name: weight
        for index, member in enumerate(members)
        for name, weight in named_weights(member.network).items()
    }
    set_named_weights(model.network, weights)
    return model

"""An ensemble is one network, whose members are trained one at a time."""

from collections.abc import Sequence

import numpy as np

from ..recipe import Recipe
from .model import Model
from .network import build_network, named_weights, set_named_weights
from .numpy_networks import member_layers, member_prefix
from .numpy_networks import member_recipes as member_recipes

Weights = dict[str, np.ndarray]


def split_members(weights: Weights, n_members: int) -> list[Weights]:
    return [member_layers(weights, index) for index in range(n_members)]


def join_members(recipe: Recipe, members: Sequence[Model]) -> Model:
    model = Model(recipe, build_network(recipe))
    weights = {
        member_prefix(index) + name: weight
        for index, member in enumerate(members)
        for name, weight in named_weights(member.network).items()
    }
    set_named_weights(model.network, weights)
    return model

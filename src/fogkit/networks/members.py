"""An ensemble is one network, whose members are trained one at a time."""

from dataclasses import replace
from typing import TypeVar

from fogkit.recipe import Recipe
from fogkit.recording import EVENT_TYPES

from .lazy import Tensor, layers

Named = TypeVar("Named")


def member_prefix(index: int) -> str:
    """What starts the names of a member's layers."""
    return f"member{index + 1}_" if index else ""


def member_recipes(recipe: Recipe) -> list[Recipe]:
    """Each member is an ordinary run of its own, which the cache keeps."""
    return [
        replace(recipe, n_members=1, n_relative=int(i < recipe.n_relative), seed=recipe.seed + i)
        for i in range(recipe.n_members)
    ]


def member_layers(layers: dict[str, Named], index: int) -> dict[str, Named]:
    """One member's part of anything kept by layer name, named as if it stood alone."""
    prefix = member_prefix(index)
    renamed = {n.removeprefix(prefix): w for n, w in layers.items() if n.startswith(prefix)}
    return {name: weights for name, weights in renamed.items() if not name.startswith("member")}


def split_members(weights: dict[str, Named], n_members: int) -> list[dict[str, Named]]:
    return [member_layers(weights, index) for index in range(n_members)]


def mean_of_members(bodies: list[Tensor]) -> Tensor:
    """Gives each member's last layer its outputs, and averages them."""
    scores = member_scores(bodies)
    return layers.Average(name="mean")(scores) if len(scores) > 1 else scores[0]


def member_scores(bodies: list[Tensor]) -> list[Tensor]:
    scores = []
    for index, x in enumerate(bodies):
        prefix = member_prefix(index)
        # Whether someone freezes is easier than how, and only the first has labels in every set.
        freeze = layers.Dense(1, activation="sigmoid", name=f"{prefix}freeze")(x)
        shares = layers.Dense(len(EVENT_TYPES), activation="softmax", name=f"{prefix}type")(x)
        typed = layers.Multiply(name=f"{prefix}typed")([shares, freeze])
        scores.append(layers.Concatenate(name=f"{prefix}scores")([typed, freeze]))
    return scores

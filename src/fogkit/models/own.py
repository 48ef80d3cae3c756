"""`with_code`: a recipe with the user's own features, network, loss or estimator."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from fogkit.errors import FogkitError
from fogkit.networks.network import builds_the_same
from fogkit.networks.own import OwnRecipe, is_users
from fogkit.recipe import Recipe, settings_of


def with_code(
    recipe: Recipe,
    *,
    features: Callable[[np.ndarray, Recipe], np.ndarray] | None = None,
    build: Callable[[Recipe, int], Any] | None = None,
    loss: Callable[[Any, Any], Any] | None = None,
    estimator: Any = None,
) -> Recipe:
    """The recipe with these parts of your own. Editing any of them trains afresh.

    features(window, recipe): from a scaled window (samples, channels) to a row for each sample,
        or for each subsequence.
    build(recipe, n_channels): a Keras model from those rows to (n_subsequence, 3 or 4) scores
        from 0 to 1, in the order of `LABELS`.
    loss(targets, scores): targets are -1 where unknown.
    estimator: in place of `build`, a classifier for a subsequence's features; each label gets one.
    """
    if estimator is not None and (build or loss or not features):
        raise FogkitError("an estimator needs features, and takes neither build nor loss")
    if (features or is_users(recipe)) and not build and estimator is None:
        raise FogkitError("a model of your own needs build or estimator")
    own = OwnRecipe(**settings_of(recipe), loss=loss)
    if build or estimator is not None:
        own = replace(own, network="own", features=features, build=build, estimator=estimator)
    # The package's own network, written out, shares its cache and is stored as it is.
    if build and not (features or loss or is_users(recipe)) and builds_the_same(own, recipe):
        return recipe
    return own

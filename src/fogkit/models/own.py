"""`with_code`: a recipe with parts that the user wrote."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from fogkit.errors import FogkitError
from fogkit.networks.kind import Series
from fogkit.networks.network import builds_the_same
from fogkit.networks.own import OwnRecipe, is_users
from fogkit.recipe import Recipe, settings_of
from fogkit.recording import SeriesInfo


def with_code(
    recipe: Recipe,
    *,
    series_features: Callable[[np.ndarray, SeriesInfo, Recipe], np.ndarray] | None = None,
    augment: Callable[[np.ndarray, np.ndarray, np.random.Generator], Series] | None = None,
    features: Callable[[np.ndarray, Recipe], np.ndarray] | None = None,
    build: Callable[[Recipe, int], Any] | None = None,
    loss: Callable[[Any, Any], Any] | None = None,
    optimizer: Callable[[Recipe], Any] | None = None,
    estimator: Any = None,
) -> Recipe:
    """The recipe with these parts of your own, which run in this order. An edit trains afresh.

    series_features(signal, series, recipe): from a whole series (samples, 3), resampled and scaled,
        to (samples, channels). `series` has its id, subject, source and metadata.
    augment(signal, targets, rng): gives both again, changed at random, for one training window.
    features(window, recipe): from a window (samples, channels) to a row for each sample, or for
        each subsequence.
    build(recipe, n_channels): a Keras model from those rows to (n_subsequence, 3 or 4) scores
        from 0 to 1, in the order of `LABELS`. With `keras.Input((None, n_channels))` it trains on
        windows, and predicts a series whole or in pieces of `recipe.predict_s`.
    loss(targets, scores): targets are -1 where unknown, and must not count there.
    optimizer(recipe): a Keras optimizer. `recipe.schedule` shapes its learning rate.
    estimator: in place of `build`, a classifier or regressor for a subsequence's features, which
        may be NaN. Each label gets one.
    """
    has_features = features or series_features
    if estimator is not None and (build or loss or optimizer or augment or not has_features):
        raise FogkitError(
            "an estimator needs features or series_features, and takes no build, loss, optimizer "
            "or augment"
        )
    if (has_features or is_users(recipe)) and not build and estimator is None:
        raise FogkitError("a model of your own needs build or estimator")
    if series_features and (recipe.stop_share or recipe.vary_sensor):
        raise FogkitError("stop_share and vary_sensor need the plain axes, not series_features")
    coded = OwnRecipe(
        **settings_of(recipe),
        series_features=series_features,
        augment=augment,
        features=features,
        build=build,
        loss=loss,
        optimizer=optimizer,
        estimator=estimator,
    )
    for name, part in coded.code.items():
        if name not in ("estimator", "loss") and not callable(part):
            raise FogkitError(f"{name} must be a function, not {part!r}")
    if build or estimator is not None:
        coded = replace(coded, network="own")
    # The package's own network, written out, shares its cache and is stored as it is.
    if list(coded.code) == ["build"] and not is_users(recipe) and builds_the_same(coded, recipe):
        return recipe
    return coded

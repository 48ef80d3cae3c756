"""What a network is fed. Training and prediction both go through here, so they cannot drift."""

import numpy as np

from fogkit.networks.kind import kind_of
from fogkit.networks.own import OwnRecipe
from fogkit.recipe import Recipe
from fogkit.recording import AXES
from fogkit.signals.resample import resample, resample_live
from fogkit.signals.scale import standardise, two_scales
from fogkit.signals.windows import pad_to


def prepare_series(signal: np.ndarray, rate_hz: float, recipe: Recipe) -> np.ndarray:
    """A whole series (n, 3) in m/s², at the network's rate and with any per-series scaling."""
    signal = (resample_live if recipe.causal else resample)(signal, rate_hz, recipe.rate_hz)
    return standardise(signal) if recipe.scaling == "series" else signal


def prepare_window(piece: np.ndarray, recipe: Recipe) -> np.ndarray:
    """At most one window of a prepared series, as the network takes it, padded with zeros."""
    if recipe.scaling == "window":
        piece = two_scales(piece)
    if isinstance(recipe, OwnRecipe) and recipe.features:
        return recipe.inputs(piece)
    if kind_of(recipe).features:
        return pad_to(step_features(piece, recipe), recipe.n_subsequence)
    return pad_to(piece, recipe.window_samples)


def step_features(series: np.ndarray, recipe: Recipe) -> np.ndarray:
    """(subsequences, features) for a network that reads band powers."""
    features = kind_of(recipe).features
    assert features
    return features.whole(series[:, : len(AXES)], recipe)

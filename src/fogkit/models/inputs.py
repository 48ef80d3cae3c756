"""What a network is fed. Training and prediction both go through here, so they cannot drift."""

import numpy as np

from fogkit.networks.kind import kind_of
from fogkit.networks.own import OwnRecipe
from fogkit.recipe import Recipe
from fogkit.recording import AXES, HOME_SOURCES, SeriesInfo
from fogkit.signals.resample import resample, resample_live
from fogkit.signals.scale import standardise, two_scales
from fogkit.signals.windows import pad_to


def is_mirrored(source: str, recipe: Recipe) -> bool:
    """Whether this recipe's network sees that source with AccAP negated."""
    return recipe.mirror_home and source in HOME_SOURCES and not recipe.ignores_axes


def mirrored(signal: np.ndarray) -> np.ndarray:
    return signal * np.array([-1 if axis == "AccAP" else 1 for axis in AXES], np.float32)


def prepare_series(
    signal: np.ndarray, rate_hz: float, recipe: Recipe, series: SeriesInfo | None = None
) -> np.ndarray:
    """A whole series (n, 3) in m/s², at the network's rate, with any scaling and features of it."""
    series = series or SeriesInfo()
    signal = mirrored(signal) if is_mirrored(series.source, recipe) else signal
    signal = (resample_live if recipe.causal else resample)(signal, rate_hz, recipe.rate_hz)
    signal = standardise(signal) if recipe.scaling == "series" else signal
    if isinstance(recipe, OwnRecipe) and recipe.series_features:
        return recipe.channels(signal, series)
    return signal


def prepare_window(piece: np.ndarray, recipe: Recipe) -> np.ndarray:
    """At most one window of a prepared series, as the network takes it, padded with zeros."""
    if recipe.scaling == "window":
        piece = two_scales(piece)
    if isinstance(recipe, OwnRecipe) and (recipe.features or recipe.estimator is not None):
        return recipe.inputs(piece)
    if kind_of(recipe).features:
        return pad_to(step_features(piece, recipe), recipe.n_subsequence)
    return pad_to(piece, recipe.window_samples)


def step_features(series: np.ndarray, recipe: Recipe) -> np.ndarray:
    """(subsequences, features) for a network that reads band powers."""
    features = kind_of(recipe).features
    assert features
    return features.whole(series[:, : len(AXES)], recipe)

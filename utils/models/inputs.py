"""What a network is fed. Training and prediction both go through here, so they cannot drift."""

import numpy as np

from ..recipe import Recipe
from ..signals.resample import resample
from ..signals.scale import standardise, two_scales
from ..signals.windows import pad_to


def prepare_series(signal: np.ndarray, rate_hz: float, recipe: Recipe) -> np.ndarray:
    """A whole series (n, 3) in m/s², at the network's rate and with any per-series scaling."""
    signal = resample(signal, rate_hz, recipe.rate_hz)
    return standardise(signal) if recipe.scaling == "series" else signal


def prepare_window(piece: np.ndarray, recipe: Recipe) -> np.ndarray:
    """At most one window of a prepared series, with any per-window scaling, then zero-padded."""
    if recipe.scaling == "window":
        piece = two_scales(piece)
    return pad_to(piece, recipe.window_samples)

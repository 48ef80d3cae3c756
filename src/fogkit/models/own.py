"""A recipe with the user's own features, network, loss or scikit-learn classifier."""

import pickle
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fogkit.errors import FogkitError
from fogkit.recipe import Recipe, settings_of
from fogkit.recording import AXES, EVENT_TYPES, LABELS


@dataclass(frozen=True, kw_only=True)
class OwnRecipe(Recipe):
    """Made by `with_code`."""

    features: Callable[[np.ndarray, Recipe], np.ndarray] | None = None
    build: Callable[[Recipe, int], Any] | None = None
    loss: Callable[[Any, Any], Any] | None = None
    estimator: Any = None

    def inputs(self, piece: np.ndarray) -> np.ndarray:
        """The features of one window. A series' last window is mirrored to fill it."""
        assert self.features
        window = np.pad(piece, ((0, self.window_samples - len(piece)), (0, 0)), mode="symmetric")
        inputs = np.asarray(self.features(window, self), np.float32)
        lengths = [self.n_subsequence] + [self.window_samples] * (self.estimator is None)
        if inputs.ndim != 2 or len(inputs) not in lengths:
            rows = " or ".join(map(str, lengths))
            raise FogkitError(f"features must give {rows} rows of columns, not {inputs.shape}")
        if not np.isfinite(inputs).all():
            raise FogkitError("features gave values that are not finite, perhaps for a flat signal")
        return inputs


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
    from fogkit.networks.network import builds_the_same

    if estimator is not None and (build or loss or not features):
        raise FogkitError("an estimator needs features, and takes neither build nor loss")
    if (features or recipe.network == "own") and not build and estimator is None:
        raise FogkitError("a model of your own needs build or estimator")
    own = OwnRecipe(**settings_of(recipe), loss=loss)
    if build or estimator is not None:
        own = replace(own, network="own", features=features, build=build, estimator=estimator)
    # The package's own network, written out, shares its cache and is stored as it is.
    if build and not (features or loss or recipe.network == "own") and builds_the_same(own, recipe):
        return recipe
    return own


def build_own(recipe: Recipe) -> Any:
    """The untrained network, or the place for the classifiers."""
    from fogkit.backend import keras

    from .inputs import prepare_window

    if getattr(recipe, "estimator", None) is not None:
        return Classifiers()
    if not isinstance(recipe, OwnRecipe) or not recipe.build:
        raise FogkitError("network own needs its code: give `with_code` a build or an estimator")
    shape = prepare_window(np.zeros((1, len(AXES)), np.float32), recipe).shape
    keras.backend.clear_session(free_memory=False)  # so that unnamed layers get the same names
    keras.utils.set_random_seed(recipe.seed)
    network = recipe.build(recipe, shape[1])
    found = getattr(network, "input_shape", None), getattr(network, "output_shape", None)
    fits = [(None, recipe.n_subsequence, len(names)) for names in (EVENT_TYPES, LABELS)]
    if found[0] != (None, *shape) or found[1] not in fits:
        raise FogkitError(
            f"build must give a keras.Model from {shape} to ({recipe.n_subsequence}, 3 or 4), "
            f"not from {found[0]} to {found[1]}"
        )
    return network


class Classifiers:
    """One fitted classifier for each label, in a network's place. Its weights are a pickle."""

    def __init__(self, fitted: list[Any] | None = None) -> None:
        self.fitted = fitted or []

    def __call__(self, windows: np.ndarray) -> np.ndarray:
        rows = windows.reshape(-1, windows.shape[-1])
        scores = [one.predict_proba(rows) @ one.classes_ for one in self.fitted]
        return np.stack(scores, axis=1, dtype=np.float32).reshape(*windows.shape[:2], -1)

    def count_params(self) -> int:
        return 0

    def pack(self) -> dict[str, np.ndarray]:
        return {"pickle": np.frombuffer(pickle.dumps(self.fitted), np.uint8)}

    def unpack(self, weights: dict[str, np.ndarray]) -> None:
        self.fitted = pickle.loads(weights["pickle"].tobytes())

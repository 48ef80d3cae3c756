"""The user's own network, or their scikit-learn estimator in its place."""

import pickle
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fogkit.errors import FogkitError
from fogkit.recipe import Recipe
from fogkit.recording import AXES, EVENT_TYPES, LABELS
from fogkit.signals.scale import two_scales

from .kind import Kind, kind_of
from .lazy import keras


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
        lengths = [self.n_subsequence]
        if self.estimator is None:
            lengths.append(self.window_samples)
        if inputs.ndim != 2 or len(inputs) not in lengths:
            rows = " or ".join(map(str, lengths))
            raise FogkitError(f"features must give {rows} rows of columns, not {inputs.shape}")
        if not np.isfinite(inputs).all():
            raise FogkitError("features gave values that are not finite, perhaps for a flat signal")
        return inputs


def build_own(recipe: Recipe) -> Any:
    """The untrained network, or the place for the classifiers."""
    if getattr(recipe, "estimator", None) is not None:
        return Classifiers()
    if not isinstance(recipe, OwnRecipe) or not recipe.build:
        raise FogkitError("network own needs its code: give `with_code` a build or an estimator")
    window = np.zeros((recipe.window_samples, len(AXES)), np.float32)
    window = two_scales(window) if recipe.scaling == "window" else window
    shape = recipe.inputs(window).shape if recipe.features else window.shape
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


KIND = Kind(build=build_own, stays_compiled=True)


def is_users(recipe: Recipe) -> bool:
    """Whether the network is the user's, so that the settings alone cannot build it."""
    return kind_of(recipe) is KIND

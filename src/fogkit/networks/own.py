"""The user's own network, or their scikit-learn estimator in its place."""

import io
import pickle
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from fogkit.errors import FogkitError
from fogkit.recipe import Recipe, settings_of
from fogkit.recording import AXES, EVENT_TYPES, GRAVITY_M_S2, LABELS, SeriesInfo
from fogkit.signals.scale import two_scales

from .kind import Kind, Series, kind_of
from .lazy import keras

MADE_UP_SERIES = SeriesInfo("made-up", "made-up", "tdcsfog", {
    "Medication": "on", "Sex": "M", "Visit": 1.0, "Test": 1.0, "Age": 70.0, "YearsSinceDx": 10.0,
    "UPDRSIII_On": 35.0, "UPDRSIII_Off": 45.0, "NFOGQ": 20.0,
})  # fmt: skip
_MADE_UP_S = 60


@dataclass(frozen=True, kw_only=True)
class OwnRecipe(Recipe):
    """Made by `with_code`, which describes each part. The methods call and check them."""

    features: Callable[[np.ndarray, Recipe], np.ndarray] | None = None
    build: Callable[[Recipe, int], Any] | None = None
    loss: Callable[[Any, Any], Any] | None = None
    estimator: Any = None
    series_features: Callable[[np.ndarray, SeriesInfo, Recipe], np.ndarray] | None = None
    augment: Callable[[np.ndarray, np.ndarray, np.random.Generator], Series] | None = None
    optimizer: Callable[[Recipe], Any] | None = None

    @property
    def code(self) -> dict[str, Any]:
        """The parts that were given, by name."""
        names = (field.name for field in fields(self) if field.name not in settings_of(self))
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    def channels(self, signal: np.ndarray, series: SeriesInfo) -> np.ndarray:
        """The features of a whole series."""
        assert self.series_features
        channels = np.asarray(self.series_features(signal.copy(), series, self), np.float32)
        if channels.ndim != 2 or len(channels) != len(signal):
            raise FogkitError(
                f"series_features must give a row for each of the {len(signal)} samples, and a "
                f"column for each channel, not {channels.shape}"
            )
        where = f"series {series.id}" if series.id else "a series"
        self._check_finite(channels, "series_features", f"in {where}; unknown metadata is NaN")
        return channels

    def inputs(self, piece: np.ndarray) -> np.ndarray:
        """The features of one window. A series' last window is mirrored to fill it."""
        window = np.pad(piece, ((0, self.window_samples - len(piece)), (0, 0)), mode="symmetric")
        if not self.features:  # an estimator takes each subsequence's mean
            by_step = window.reshape(self.n_subsequence, self.subsequence_length, -1)
            with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # all NaN
                return np.nanmean(by_step, axis=1)
        inputs = np.asarray(self.features(window, self), np.float32)
        lengths = [self.n_subsequence]
        if self.estimator is None:
            lengths.append(self.window_samples)
        if inputs.ndim != 2 or len(inputs) not in lengths:
            rows = " or ".join(map(str, lengths))
            raise FogkitError(f"features must give {rows} rows of columns, not {inputs.shape}")
        self._check_finite(inputs, "features", "perhaps for a flat signal")
        return inputs

    def augmented(
        self, signal: np.ndarray, targets: np.ndarray, rng: np.random.Generator
    ) -> Series:
        assert self.augment
        pair = self.augment(signal.copy(), targets.copy(), rng)
        shapes = [np.shape(part) for part in pair] if isinstance(pair, tuple | list) else []
        n_rows = shapes[0][0] if shapes and shapes[0] else 0
        if not n_rows or shapes != [(n_rows, signal.shape[1]), (n_rows, targets.shape[1])]:
            raise FogkitError(
                f"augment must give a signal of {signal.shape[1]} channels and its targets of "
                f"{targets.shape[1]} labels, equally long, not {shapes or type(pair).__name__}"
            )
        signal, targets = np.asarray(pair[0], np.float32), np.asarray(pair[1])
        self._check_finite(signal, "augment", "which no network can learn from")
        if targets.dtype.kind == "f" and ((targets < 0) & (targets != -1)).any():
            raise FogkitError("augment mixed unknown targets with known ones; keep those at -1")
        return signal, targets

    def new_optimizer(self) -> Any:
        assert self.optimizer
        if not isinstance(optimizer := self.optimizer(self), keras.optimizers.Optimizer):
            raise FogkitError(f"optimizer must give a Keras optimizer, not {optimizer!r}")
        return optimizer

    def _check_finite(self, values: np.ndarray, name: str, hint: str) -> None:
        is_bad = ~np.isfinite(values) if self.estimator is None else np.isinf(values)
        if is_bad.any():  # trees take NaN as missing
            raise FogkitError(f"{name} gave values that are not finite, {hint}")


def made_up_signal(recipe: Recipe) -> np.ndarray:
    """A movement that quickens from a walk to a tremble, to try the user's code on."""
    n_samples = recipe.window_samples
    if getattr(recipe, "series_features", None):
        n_samples = max(n_samples, round(_MADE_UP_S * recipe.rate_hz))
    phase = np.cumsum(np.linspace(1, 7, n_samples)) * 2 * np.pi / recipe.rate_hz
    return np.sin(phase[:, None] + np.arange(len(AXES))) * [2, 1, 0.5] - [GRAVITY_M_S2, 0, 0]


def input_shape(recipe: OwnRecipe) -> tuple[int, ...]:
    """Of one window, as the network takes it."""
    n_channels = len(AXES)
    if recipe.series_features:
        signal = made_up_signal(recipe).astype(np.float32)
        try:
            n_channels = recipe.channels(signal, MADE_UP_SERIES).shape[1]
        except KeyError as error:
            raise FogkitError(
                f"series_features found no {error} for a made-up series; it must take any id and "
                f"subject, and the metadata are {', '.join(MADE_UP_SERIES.metadata)}"
            ) from error
    window = np.zeros((recipe.window_samples, n_channels), np.float32)
    window = two_scales(window) if recipe.scaling == "window" else window
    return recipe.inputs(window).shape if recipe.features else window.shape


def build_own(recipe: Recipe) -> Any:
    """The untrained network, or the place for the estimators."""
    if getattr(recipe, "estimator", None) is not None:
        return Classifiers()
    if not isinstance(recipe, OwnRecipe) or not recipe.build:
        raise FogkitError("network own needs its code: give `with_code` a build or an estimator")
    n_rows, n_channels = input_shape(recipe)
    keras.backend.clear_session(free_memory=False)  # so that unnamed layers get the same names
    keras.utils.set_random_seed(recipe.seed)
    network = recipe.build(recipe, n_channels)
    found = getattr(network, "input_shape", None), getattr(network, "output_shape", None)
    fits = [
        ((None, rows, n_channels), (None, steps, len(names)))
        for rows, steps in ((n_rows, recipe.n_subsequence), (None, None))
        for names in (EVENT_TYPES, LABELS)
    ]
    if found not in fits:
        raise FogkitError(
            f"build must give a keras.Model from {(n_rows, n_channels)} to "
            f"({recipe.n_subsequence}, 3 or 4), or with None for both lengths, "
            f"not from {found[0]} to {found[1]}"
        )
    if recipe.predict_s and not takes_any_length(network):
        raise FogkitError("predict_s needs a network for any length: keras.Input((None, ...))")
    return network


def takes_any_length(network: Any) -> bool:
    return hasattr(network, "input_shape") and network.input_shape[1] is None


class Classifiers:
    """One fitted estimator for each label, in a network's place. Its weights are a pickle.

    defined: the user's classes and functions by name, where their module is not at hand.
    """

    def __init__(self, fitted: list[Any] | None = None, defined: Mapping[str, Any] | None = None):
        self.fitted, self._defined = fitted or [], defined or {}

    def __call__(self, windows: np.ndarray) -> np.ndarray:
        rows = windows.reshape(-1, windows.shape[-1])
        scores = [_scores(one, rows) for one in self.fitted]
        return np.stack(scores, axis=1, dtype=np.float32).reshape(*windows.shape[:2], -1)

    def count_params(self) -> int:
        return 0

    def pack(self) -> dict[str, np.ndarray]:
        return {"pickle": np.frombuffer(pickle.dumps(self.fitted), np.uint8)}

    def unpack(self, weights: dict[str, np.ndarray]) -> None:
        defined = self._defined

        class Unpickler(pickle.Unpickler):
            def find_class(self, module: str, name: str) -> Any:
                return defined[name] if name in defined else super().find_class(module, name)

        self.fitted = Unpickler(io.BytesIO(weights["pickle"].tobytes())).load()


def _scores(fitted: Any, rows: np.ndarray) -> np.ndarray:
    if hasattr(fitted, "predict_proba"):
        return fitted.predict_proba(rows) @ fitted.classes_
    return fitted.predict(rows).clip(0, 1)


KIND = Kind(build=build_own, stays_compiled=True, takes=("predict_s",))


def is_users(recipe: Recipe) -> bool:
    """Whether the network is the user's, so that the settings alone cannot build it."""
    return kind_of(recipe) is KIND

"""A trained network that scores recordings of any length and rate."""

import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from fogkit.errors import FogkitError
from fogkit.networks.kind import kind_of
from fogkit.networks.members import member_prefix
from fogkit.networks.numpy_layers import Layers, by_layer
from fogkit.networks.numpy_pass import network_scores
from fogkit.networks.own import Classifiers, is_users, takes_any_length
from fogkit.recipe import Recipe
from fogkit.recording import AXES, EVENT_TYPES, HOME_SOURCES, LABELS, SeriesInfo
from fogkit.signals.filters import gaussian_mean
from fogkit.signals.windows import merge_windows, window_starts

from . import course
from .inputs import prepare_series, prepare_window, step_features

if TYPE_CHECKING:
    from fogkit.backend import keras

TRAINING_SOURCES = "training_sources"  # on the card of a model that learnt from mirrored series
_BATCH_SAMPLES = 2**17  # bounds the memory of one call to the network
_HOME_RATE_HZ = 100
_MAX_STEPS = 2**16 - 1  # on a GPU, cuDNN's recurrent layers refuse a longer sequence


@dataclass(frozen=True, eq=False)
class Model:
    """A recipe, its trained Keras network and, once stored, the card that describes it."""

    recipe: Recipe
    network: "keras.Model"
    card: dict[str, Any] = field(default_factory=dict)

    @property
    def label(self) -> str:
        return label_on(self.card) or f"unsaved {self.recipe.network}"

    @property
    def needs_whole_series(self) -> bool:
        """Whether a score can depend on any part of a series, so that it cannot go in chunks."""
        recipe = self.recipe
        if not is_users(recipe):
            return recipe.scaling == "series"
        has_features = getattr(recipe, "series_features", None) is not None
        return recipe.scaling == "series" or has_features or takes_any_length(self.network)

    def predict(
        self,
        signal: np.ndarray,
        *,
        rate_hz: float,
        source: str = "",
        series: SeriesInfo | None = None,
    ) -> np.ndarray:
        """Scores (n, 4), in the order of `LABELS`, for a signal (n, 3) of `AXES` in m/s².

        source: "tdcsfog" for a whole trial of the contest's course, where a freeze's place tells
            its type; "defog" or "notype" for its home series, which are mirrored; "other" for any
            other signal. Left out, it is "other", unless the model learnt from home series alone.
        series: its source, and what else a user's `series_features` may ask, as `Recording.info`.
        """
        signal, series = checked_signal(signal), with_source(series, source)
        scores = self.score_samples(signal, rate_hz, series)
        types = self.card.get("course_types")
        if series.source == course.SOURCE and types is not None and len(signal):
            return course.retype(scores, signal, rate_hz, types)
        return scores

    def score_samples(self, signal: np.ndarray, rate_hz: float, series: SeriesInfo) -> np.ndarray:
        """`predict` by the network alone, without the place on the course."""
        if not 0 < rate_hz < math.inf:
            raise FogkitError(f"rate_hz must be above 0, not {rate_hz!r}")
        if len(signal) == 0:
            return np.zeros((0, len(LABELS)), dtype=np.float32)
        steps = self.score_signal(signal, rate_hz, series)
        return scores_at(steps, np.arange(len(signal)) / rate_hz, self.recipe)

    def score_signal(
        self, signal: np.ndarray, rate_hz: float, series: SeriesInfo | None = None
    ) -> np.ndarray:
        """Scores (subsequences, 4) for a whole signal."""
        if series is None or not series.source:
            series = with_source(series, self._assumed_source(rate_hz))
        return self.score_subsequences(prepare_series(signal, rate_hz, self.recipe, series))

    def _assumed_source(self, rate_hz: float) -> str:
        """A home series with no source would be scored the other way round than it was learnt."""
        sources = set(self.card.get(TRAINING_SOURCES, ()))
        homes = sources.intersection(HOME_SOURCES)
        if homes and homes == sources:
            return min(homes)
        if homes and rate_hz == _HOME_RATE_HZ:
            warnings.warn(
                "this model learnt the contest's home series with AccAP turned round; give "
                'predict source="defog" for such a series, or source="other" for any other signal',
                stacklevel=5,  # the caller of `predict`
            )
        return ""

    def layers(self) -> Layers:
        return {layer.name: layer.get_weights() for layer in self.network.layers if layer.weights}

    def score_subsequences(self, series: np.ndarray) -> np.ndarray:
        """Scores (subsequences, 4) for a series from `prepare_series`."""
        recipe = self.recipe
        if recipe.causal or kind_of(recipe).reach_steps:  # they need no windows
            steps = self.score_windows(step_features(series, recipe)[None])[0]
            steps = kind_of(recipe).adjust(steps, recipe, {} if recipe.causal else None)
            return gaussian_mean(steps.T).T if recipe.smooth_scores else steps
        n_steps = math.ceil(len(series) / recipe.subsequence_length)
        if takes_any_length(self.network):
            whole = max(n_steps, recipe.n_subsequence)  # a short series is padded, as in training
            equal_piece = math.ceil(whole / math.ceil(whole / _MAX_STEPS))
            longest = math.ceil(recipe.predict_s / recipe.step_s) or equal_piece
            recipe = replace(recipe, n_subsequence=min(whole, longest))
        hop = recipe.hop_subsequences(recipe.predict_overlap)
        starts = window_starts(n_steps, recipe.n_subsequence, hop) * recipe.subsequence_length
        per_batch = max(1, _BATCH_SAMPLES // recipe.window_samples)
        outputs = []
        for first in range(0, len(starts), per_batch):
            pieces = (series[s : s + recipe.window_samples] for s in starts[first:][:per_batch])
            outputs.append(
                self.score_windows(np.stack([prepare_window(p, recipe) for p in pieces]))
            )
        return merge_windows(np.concatenate(outputs), hop, n_steps, recipe.smooth_scores)

    def score_windows(self, windows: np.ndarray) -> np.ndarray:
        """Scores (windows, n_subsequence, 4) for stacked results of `prepare_window`."""
        scores = np.asarray(self._forward(windows))
        if scores.shape[-1] == len(EVENT_TYPES):
            # The types exclude each other, so the chance of any is their sum.
            freeze = np.minimum(scores.sum(axis=-1, keepdims=True), 1)
            scores = np.concatenate([scores, freeze], axis=-1)
        return scores

    @cached_property
    def _forward(self) -> Callable[[np.ndarray], Any]:
        from fogkit.backend import traced

        return self.network if isinstance(self.network, Classifiers) else traced(self.network)


@dataclass(frozen=True, eq=False)
class NumpyModel(Model):
    """A stored model that predicts by its kind's NumPy pass; its `network` is None."""

    stored: Layers = field(default_factory=dict)

    def layers(self) -> Layers:
        return self.stored

    def score_windows(self, windows: np.ndarray) -> np.ndarray:
        return network_scores(windows, self.stored, self.recipe)


def as_numpy(recipe: Recipe, weights: dict[str, np.ndarray], card: dict[str, Any]) -> Model | None:
    """None if its kind has no NumPy pass, or if the weights are not those that the pass expects."""
    numpy_pass = kind_of(recipe).numpy
    if numpy_pass is None:
        return None
    prefixes = map(member_prefix, range(recipe.n_members))
    expected = {prefix + name for prefix in prefixes for name in numpy_pass.layer_names(recipe)}
    with suppress(ValueError, TypeError, KeyError, IndexError), np.errstate(all="ignore"):
        layers, (sized, n_units) = by_layer(weights), numpy_pass.width(recipe)
        if set(layers) != expected or len(layers[sized][-1]) != n_units:
            return None
        model = NumpyModel(recipe, None, card, layers)
        trial = model.predict(np.eye(len(AXES)), rate_hz=recipe.rate_hz, source="other")
        if trial.shape == (len(AXES), len(LABELS)) and np.isfinite(trial).all():
            return model
    return None


def label_on(card: dict[str, Any]) -> str:
    """The name and the start of the weights' checksum: enough to tell any two models apart."""
    if "weights" not in card:
        return card.get("label", "")
    return f"{card['name']}@{card['weights']['sha256'][:12]}"


def with_source(series: SeriesInfo | None, source: str) -> SeriesInfo:
    series = series or SeriesInfo()
    return replace(series, source=source) if source else series


def checked_signal(signal: np.ndarray, lone_row: bool = False) -> np.ndarray:
    try:
        signal = np.asarray(signal, dtype=np.float32)
    except (TypeError, ValueError) as error:
        raise FogkitError("signal must be rows of three numbers") from error
    if lone_row and signal.shape in ((0,), (len(AXES),)):
        signal = signal.reshape(-1, len(AXES))
    if signal.ndim != 2 or signal.shape[1] != len(AXES):
        raise FogkitError(f"signal must have the shape (n, 3), not {signal.shape}")
    if not np.isfinite(signal).all():
        raise FogkitError("signal holds values that are not finite numbers")
    return signal


def scores_at(steps: np.ndarray, time_s: np.ndarray, recipe: Recipe) -> np.ndarray:
    """Spread one score per subsequence over any times, counted from the series' first sample."""
    length = recipe.subsequence_length
    place = time_s * (recipe.rate_hz / length)
    if recipe.smooth_scores:
        place -= (length - 1) / (2 * length)
        place.clip(0, len(steps) - 1, out=place)
        before = place.astype(np.int64)
        by_label = steps.T.astype(np.float32, order="C")
        spread = np.diff(by_label, append=by_label[:, -1:]).take(before, axis=1, mode="clip")
        spread *= (place - before).astype(np.float32)
        spread += by_label.take(before, axis=1, mode="clip")
        return spread.T
    return steps.take((place + 1e-9).astype(np.int64), axis=0, mode="clip")

"""Mistakes in a user's code that would train without an error, and give a model that is no use."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from fogkit.backend import keras, traced
from fogkit.errors import FogkitError
from fogkit.files import cache_key
from fogkit.models.definitions import NoSource
from fogkit.models.inputs import prepare_series, prepare_window
from fogkit.models.source import source_of
from fogkit.networks.network import build_network
from fogkit.networks.own import OwnRecipe, input_shape, takes_any_length
from fogkit.recording import FREEZE, LABELS, UNKNOWN, Recording

_PASSED: set[str] = set()  # the keys of recipes, so that folds do not repeat the checks


def check_code(recipe: OwnRecipe, training: Sequence[Recording]) -> None:
    if (key := cache_key(recipe)) in _PASSED:
        return
    input_shape(recipe)  # tries the features on a made-up series, as saving will
    for recording in {r.source: r for r in training if len(r)}.values():
        _check_not_random(recipe, recording)
    if recipe.estimator is None and (recipe.build or recipe.loss):
        network = build_network(recipe)
        if recipe.build:
            _check_scores(network, recipe)
        if recipe.loss:
            _check_loss(recipe, network.output_shape[-1], training)
    for name in {"series_features", "features", "build"}.intersection(recipe.code):
        try:
            source_of(recipe.code[name])
        except NoSource as error:
            message = f"{name} cannot be stored with the model, as {error}"
            warnings.warn(f"{message}; load_model may need it again", stacklevel=2)
    _PASSED.add(key)


def _check_not_random(recipe: OwnRecipe, recording: Recording) -> None:
    def whole() -> np.ndarray:
        return prepare_series(recording.signal, recording.rate_hz, recipe, recording.info)

    piece = whole()[: recipe.window_samples]
    calls = {"series_features": whole, "features": lambda: prepare_window(piece, recipe)}
    for name, call in calls.items():
        if name in recipe.code and not np.allclose(call(), call(), atol=1e-6, equal_nan=True):
            raise FogkitError(
                f"{name} gives other values each time, so the scores would be random too; put "
                "random changes in `augment`, which runs in training only"
            )


def _check_scores(network: keras.Model, recipe: OwnRecipe) -> None:
    """Its weights are made large, since a fresh network's logits can all be near 0."""
    rng = np.random.default_rng(0)
    for weight in network.trainable_weights:
        weight.assign(rng.normal(size=weight.shape).astype(weight.dtype))
    lengths = [recipe.n_subsequence]
    if takes_any_length(network):
        lengths.append(recipe.n_subsequence + 1)
    for n_steps in lengths:
        shape = input_shape(replace(recipe, n_subsequence=n_steps))
        try:
            scores = np.asarray(traced(network)(rng.normal(size=(2, *shape)).astype("f4")))
        except Exception as error:  # TensorFlow's own, for shapes that do not match
            cause = str(error).strip().splitlines()[-1][:200]
            raise FogkitError(f"build's network cannot take {shape[0]} rows ({cause})") from error
        if scores.shape[1] != n_steps:
            raise FogkitError(
                f"build's network must give one row for each subsequence, so {n_steps} for "
                f"{shape[0]} rows, not {scores.shape[1]}"
            )
        if (scores < -1e-6).any() or (scores > 1 + 1e-6).any():
            raise FogkitError(
                "build's network gives logits, or other values outside 0 to 1; end it with "
                'activation="sigmoid", and let the loss take probabilities'
            )


def _check_loss(recipe: OwnRecipe, n_outputs: int, training: Sequence[Recording]) -> None:
    loss = keras.losses.get(recipe.loss)
    known = np.zeros((2, recipe.n_subsequence, n_outputs), np.float32)
    known[:, ::2, 1::2] = 1  # some turns, which are also freezes

    def depends(unknown: Any, *choices: Any) -> bool:
        """Whether the loss changes with the scores at targets that are unknown."""
        targets, scores, losses = known.copy(), np.full_like(known, 0.5), []
        targets[unknown] = UNKNOWN
        for choice in choices:
            scores[unknown] = choice
            value = loss(*map(keras.ops.convert_to_tensor, (targets, scores.copy())))
            losses.append(np.mean(keras.ops.convert_to_numpy(value)))
        return not np.allclose(losses[0], losses[1], rtol=1e-5, equal_nan=True)

    # Both lie equally far from their neighbours, so a penalty on roughness does not change.
    low = np.array([0.3, 0.7, 0.3, 0.3])[:n_outputs]
    if depends(np.s_[0, recipe.n_subsequence // 2 :], low, 1 - low):
        raise FogkitError(
            f"loss counts the targets that are {UNKNOWN}, which mark padding and samples with no "
            f"label; multiply each term by `keras.ops.cast(targets != {UNKNOWN}, 'float32')`"
        )
    has_untyped = n_outputs == len(LABELS) and any(
        ((r.labels[:, 0] == UNKNOWN) & (r.labels[:, FREEZE] != UNKNOWN)).any() for r in training
    )
    # These have the same sum and maximum, from which a loss may rightly judge any freeze.
    if has_untyped and depends(np.s_[0, :, :FREEZE], [0.4, 0.1, 0.1], [0.4, 0.19, 0.01]):
        warnings.warn(
            f"loss seems to count the types of untyped freezes, whose targets are {UNKNOWN}; "
            "mask each label, not whole rows",
            stacklevel=2,
        )

"""Dilated convolutions over `signals.movement`. `found_axes` builds on it."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from fogkit.recipe import Recipe
from fogkit.recording import Recording
from fogkit.signals import movement
from fogkit.signals.movement import LEVEL_VIEW, N_FEATURES, RELATIVE_VIEW
from fogkit.signals.spectra import over_frames

from . import numpy_layers as nn
from .kind import Crops, Features, Kind, NumpyPass, Series
from .lazy import Tensor, keras, layers
from .losses import freeze_first
from .members import mean_of_members, member_prefix
from .numpy_layers import Layers, Memory
from .numpy_pass import typed_scores


def build_dilated(recipe: Recipe) -> keras.Model:
    """(steps, features) to (steps, labels) for any number of steps: its members' mean score."""
    window = keras.Input((None, N_FEATURES), name="window")
    views = [
        RELATIVE_VIEW if i < recipe.n_relative else LEVEL_VIEW for i in range(recipe.n_members)
    ]
    bodies = [
        dilated_body(window[..., view], recipe, member_prefix(i)) for i, view in enumerate(views)
    ]
    return keras.Model(window, mean_of_members(bodies), name="dilated")


def dilated_body(x: Tensor, recipe: Recipe, prefix: str) -> Tensor:
    """One member, from the features that it sees to (steps, n_filters)."""
    from ._custom_layers import ConvByProduct

    x = layers.Dense(recipe.n_filters, activation="relu", name=f"{prefix}mix")(x)
    for block, dilation in enumerate(recipe.dilations, 1):
        name = f"{prefix}conv{block}"
        y = ConvByProduct(
            recipe.n_filters,
            recipe.k_size,
            padding="causal" if recipe.causal else "same",
            dilation_rate=dilation,
            # Small at first, since nothing normalises the growing sum.
            kernel_initializer=keras.initializers.VarianceScaling(0.25, "fan_avg", "uniform"),
            name=name,
        )(x)
        y = layers.ReLU(name=f"{name}_relu")(y)
        if recipe.cnn_drop:
            y = layers.SpatialDropout1D(recipe.cnn_drop, name=f"{name}_drop")(y)
        x = layers.Add(name=f"{name}_add")([x, y])
    return x


def _forward(x: np.ndarray, layers: Layers, recipe: Recipe, memory: Memory | None) -> np.ndarray:
    seen = x[:, RELATIVE_VIEW if recipe.n_relative else LEVEL_VIEW]
    return dilated_scores(seen, layers, recipe, memory)


def dilated_scores(
    x: np.ndarray, layers: Layers, recipe: Recipe, memory: Memory | None
) -> np.ndarray:
    """`dilated_body` and its outputs, in NumPy."""
    x = nn.relu(nn.dense(x, *layers["mix"]))
    for block, dilation in enumerate(recipe.dilations, 1):
        x += nn.relu(nn.step_conv(x, layers, f"conv{block}", memory, dilation))
    return typed_scores(x, layers)


def _layer_names(recipe: Recipe) -> list[str]:
    return ["mix", *(f"conv{block + 1}" for block in range(recipe.n_conv_blocks)), "freeze", "type"]


def _whole_features(series: np.ndarray, recipe: Recipe) -> np.ndarray:
    framing = recipe.rate_hz, recipe.subsequence_length, recipe.causal
    measures = over_frames(movement.measure_frames, series, *framing, movement.FRAME_S)
    memory: Memory | None = {} if recipe.causal else None
    return movement.in_context(measures, recipe.step_s, recipe.reference_s, memory)


def _live_features(padded: np.ndarray, recipe: Recipe, memory: Memory) -> np.ndarray:
    framing = recipe.rate_hz, recipe.subsequence_length, recipe.causal
    measures = movement.measure_frames(padded, *framing)
    return movement.in_context(measures, recipe.step_s, recipe.reference_s, memory)


def _reach_steps(recipe: Recipe) -> int:
    of_features = math.ceil(movement.context_s(recipe.reference_s) / recipe.step_s)
    return of_features + sum(recipe.dilations) * (recipe.k_size // 2)


def _trains_on(recordings: Sequence[Recording], recipe: Recipe) -> Sequence[Recording]:
    """Daphnet's long standing would teach a relative member to miss still freezes."""
    others = [r for r in recordings if r.source != "daphnet"]
    return others if recipe.n_relative and others else recordings


def _crops(series: list[Series], subjects: list[str], recipe: Recipe) -> Crops:
    from fogkit.signals.varied import VariedCrops  # needs SciPy, which `detect` does without

    return VariedCrops(series, subjects, recipe)


KIND = Kind(
    build=build_dilated,
    features=Features(whole=_whole_features, live=_live_features, frame_s=movement.FRAME_S),
    numpy=NumpyPass(
        forward=_forward, layer_names=_layer_names, width=lambda recipe: ("mix", recipe.n_filters)
    ),
    reach_steps=_reach_steps,
    loss=freeze_first,
    crops=_crops,
    trains_on=_trains_on,
    ignores_axes=True,
    stays_compiled=True,
    takes=("n_members", "causal", "reference_s"),
    unused=("pool_size", "train_overlap", "bn_momentum"),
)

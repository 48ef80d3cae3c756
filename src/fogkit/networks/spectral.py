"""The contest's network: convolutions and GRUs over band powers."""

from __future__ import annotations

from functools import partial

import numpy as np

from fogkit.recipe import Recipe
from fogkit.recording import AXES
from fogkit.signals.spectra import FEATURES_PER_AXIS, SPECTRUM_S, framed_spectra, spectra

from . import numpy_layers as nn
from .blocks import bidirectional_gru, summary_with_posture
from .kind import Features, Kind, NumpyPass
from .lazy import Tensor, keras, layers
from .members import mean_of_members, member_prefix
from .numpy_layers import Layers, Memory
from .numpy_pass import gru_stack, stack_layer_names, typed_scores

POOLED_STEPS = 4


def build_spectral(recipe: Recipe) -> keras.Model:
    """(n_subsequence, features) to (n_subsequence, labels): the mean of its members' scores."""
    n_steps = None if recipe.causal else recipe.n_subsequence  # a causal one takes a whole series
    window = keras.Input((n_steps, len(AXES) * FEATURES_PER_AXIS), name="window")
    bodies = [spectral_body(window, recipe, member_prefix(i)) for i in range(recipe.n_members)]
    return keras.Model(window, mean_of_members(bodies), name="spectral")


def spectral_body(window: Tensor, recipe: Recipe, prefix: str = "") -> Tensor:
    """One member, from (n_subsequence, features) to (n_subsequence, n_filters)."""
    from ._custom_layers import ConvByProduct

    def conv(x: Tensor, name: str) -> Tensor:
        padding = "causal" if recipe.causal else "same"
        layer = ConvByProduct(recipe.n_filters, recipe.k_size, 1, padding, name=prefix + name)
        return layers.ReLU(name=f"{prefix}{name}_relu")(layer(x))

    def residual(x: Tensor, y: Tensor, drop: float, name: str) -> Tensor:
        if drop:
            y = layers.Dropout(drop, name=f"{prefix}{name}_drop")(y)
        x = layers.Add(name=f"{prefix}{name}_add")([x, y])
        return layers.LayerNormalization(name=f"{prefix}{name}_norm")(x)

    local = layers.Dense(recipe.n_filters, activation="relu", name=f"{prefix}mix")(window)
    for name in (f"conv{block + 1}" for block in range(recipe.n_conv_blocks)):
        local = residual(local, conv(local, name), recipe.cnn_drop, name)

    x, spare = local, -recipe.n_subsequence % POOLED_STEPS
    if not recipe.causal:  # context changes slowly, and a GRU's cost is in its number of steps
        x = layers.ZeroPadding1D((0, spare), name=f"{prefix}pad")(x) if spare else x
        x = layers.AveragePooling1D(POOLED_STEPS, name=f"{prefix}pool")(x)
    x = layers.Dense(2 * recipe.units, name=f"{prefix}embed")(x)
    for name in (f"gru{block + 1}" for block in range(recipe.n_gru_blocks)):
        if recipe.causal:
            gru = layers.GRU(2 * recipe.units, return_sequences=True, name=prefix + name)
        else:
            gru = bidirectional_gru(recipe.units, prefix + name)
        x = residual(x, gru(x), recipe.gru_drop, name)
    x = layers.Dense(recipe.n_filters, name=f"{prefix}context")(x)
    if not recipe.causal:
        x = layers.UpSampling1D(POOLED_STEPS, name=f"{prefix}spread")(x)
        x = layers.Cropping1D((0, spare), name=f"{prefix}crop")(x) if spare else x
    return conv(layers.Add(name=f"{prefix}join")([local, x]), "refine")


def _forward(x: np.ndarray, layers: Layers, recipe: Recipe, memory: Memory | None) -> np.ndarray:
    local = nn.relu(nn.dense(x, *layers["mix"]))
    for name in (f"conv{block + 1}" for block in range(recipe.n_conv_blocks)):
        local += nn.relu(nn.step_conv(local, layers, name, memory))
        local = nn.layer_norm(local, *layers[f"{name}_norm"])
    n_pooled = 1 if recipe.causal else POOLED_STEPS
    x = local[::n_pooled].copy()
    for part in (local[first::n_pooled] for first in range(1, n_pooled)):
        x[: len(part)] += part
    x = gru_stack(x / n_pooled, layers, recipe, memory)
    local += nn.dense(x, *layers["context"]).repeat(n_pooled, axis=0)[: len(local)]
    return typed_scores(nn.relu(nn.step_conv(local, layers, "refine", memory)), layers)


def _layer_names(recipe: Recipe) -> list[str]:
    return [*stack_layer_names(recipe), "mix", "context", "refine", "freeze", "type"]


def _whole_features(series: np.ndarray, recipe: Recipe) -> np.ndarray:
    return spectra(series, recipe.rate_hz, recipe.subsequence_length, recipe.causal)


def _live_features(padded: np.ndarray, recipe: Recipe, _memory: Memory) -> np.ndarray:
    return framed_spectra(padded, recipe.rate_hz, recipe.subsequence_length, recipe.causal)


KIND = Kind(
    build=build_spectral,
    features=Features(whole=_whole_features, live=_live_features, frame_s=SPECTRUM_S),
    numpy=NumpyPass(
        forward=_forward, layer_names=_layer_names, width=lambda recipe: ("embed", 2 * recipe.units)
    ),
    summary=partial(summary_with_posture, spectral_body),
    stays_compiled=True,
    takes=("n_members", "causal"),
    unused=("pool_size", "train_overlap", "bn_momentum"),
)

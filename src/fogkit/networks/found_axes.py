"""The detector: `dilated` members of two kinds over `signals.found_axes`, which err differently.

The first `n_relative` see movement only against the person's own stepping, and learn from crops
with made-up stops, slow walks and grafts. The others are plain: they also see its size on each
axis, and learn from the recordings as they are.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from fogkit.recipe import Recipe
from fogkit.recording import FREEZE, UNKNOWN
from fogkit.signals import found_axes
from fogkit.signals.movement import FRAME_S, nearby
from fogkit.signals.spectra import over_frames

from . import dilated
from .kind import Crops, Features, Series
from .lazy import Tensor, keras
from .losses import type_loss
from .members import member_prefix, member_recipes, member_scores
from .numpy_layers import Layers, Memory

_EDGE_STEPS = 17  # about 2 s either side of a freeze's start or end
_CLUSTER_S, _CLUSTER_GAIN, _USUAL_SHARE = 40.0, 1.5, 0.25
_CALM_START_S = 5.0  # live, counted as not frozen, or the first step would speak for all the past
_LEAST_CHANCE = 1e-4  # bounds a member's logit, so that none can overrule the others
_EVEN_TYPES = np.array([1 / 3, 1 / 3, 1 / 3, 1], np.float32)  # where no member sees any freeze


def build_found_axes(recipe: Recipe) -> keras.Model:
    """(steps, features) to (steps, labels), for any number of steps."""
    window = keras.Input((None, found_axes.N_FEATURES), name="window")
    bodies = [
        dilated.dilated_body(window[..., _view(member)], recipe, member_prefix(index))
        for index, member in enumerate(member_recipes(recipe))
    ]
    scores = _mean_of_logits(member_scores(bodies), keras.ops)
    return keras.Model(window, scores, name="found_axes")


def _view(member: Recipe) -> slice:
    return found_axes.RELATIVE_VIEW if member.n_relative else found_axes.PLAIN_VIEW


def _mean_of_logits(scores: list[Tensor], ops: Any) -> Tensor:
    """Of any freeze, which the types share as in the members' mean. `ops` is Keras's or NumPy."""
    if len(scores) == 1:
        return scores[0]
    total: Tensor = sum(scores[1:], scores[0])
    chances = [member[..., FREEZE:] for member in scores]
    logits = [ops.log((p + _LEAST_CHANCE) / (1 - p + _LEAST_CHANCE)) for p in chances]
    freeze = 1 / (1 + ops.exp(-sum(logits[1:], logits[0]) / len(scores)))
    return (total + _LEAST_CHANCE * _EVEN_TYPES) / (total[..., FREEZE:] + _LEAST_CHANCE) * freeze


def _combine(scores: list[np.ndarray]) -> np.ndarray:
    combined: np.ndarray = _mean_of_logits([member.mT for member in scores], np)
    return combined.mT


def _forward(x: np.ndarray, layers: Layers, recipe: Recipe, memory: Memory | None) -> np.ndarray:
    return dilated.dilated_scores(x[:, _view(recipe)], layers, recipe, memory)


def _with_clusters(steps: np.ndarray, recipe: Recipe, memory: Memory | None) -> np.ndarray:
    """Freezes come in clusters, further apart than a member sees. So the logit rises a little
    where more than the usual share of the time nearby is frozen, and falls where less is."""
    freeze = steps[:, FREEZE]
    rows = np.stack([freeze, np.ones(len(freeze), like=freeze)]).astype(np.float64)
    frozen, total = nearby(rows, _CLUSTER_S / recipe.step_s, memory, "clusters")
    if memory is not None:
        total = total + _CALM_START_S / recipe.step_s
    odds_ratio = np.exp(_CLUSTER_GAIN * (frozen / total - _USUAL_SHARE))
    factor = odds_ratio / (1 - freeze + freeze * odds_ratio)
    return (steps * factor[:, None]).astype(steps.dtype)


def edges_first(targets: Tensor, scores: Tensor) -> Tensor:
    """`freeze_first`, with up to twice the weight near a freeze's start or end.

    Long freezes hold most of the time frozen, and would teach a network to join close episodes.
    """
    ops, labels = keras.ops, targets[..., FREEZE:]
    frozen = ops.relu(labels)
    around = ops.average_pool(frozen, _EDGE_STEPS, 1, "same")
    weights = 1 + ops.minimum(1.0, 2 * ops.abs(frozen - around))
    weights *= ops.cast(ops.not_equal(labels, UNKNOWN), scores.dtype)
    losses = weights * ops.binary_crossentropy(frozen, scores[..., FREEZE:])
    return ops.sum(losses) / ops.maximum(ops.sum(weights), 1.0) + type_loss(targets, scores)


def _crops(series: list[Series], subjects: list[str], recipe: Recipe) -> Crops:
    from fogkit.signals import varied  # needs SciPy, which `detect` does without

    if recipe.n_relative:
        return varied.VariedCrops(series, subjects, recipe)
    return varied.PlainCrops(series, recipe)


def _whole_features(series: np.ndarray, recipe: Recipe) -> np.ndarray:
    framing = recipe.rate_hz, recipe.subsequence_length, recipe.causal
    measures = over_frames(found_axes.measure_frames, series, *framing, FRAME_S)
    memory: Memory | None = {} if recipe.causal else None
    return found_axes.in_context(measures, recipe.step_s, recipe.reference_s, memory)


def _live_features(padded: np.ndarray, recipe: Recipe, memory: Memory) -> np.ndarray:
    framing = recipe.rate_hz, recipe.subsequence_length, recipe.causal
    measures = found_axes.measure_frames(padded, *framing)
    return found_axes.in_context(measures, recipe.step_s, recipe.reference_s, memory)


def _reach_steps(recipe: Recipe) -> int:
    reach_s = found_axes.context_s(recipe.reference_s) + _CLUSTER_S
    return math.ceil(reach_s / recipe.step_s) + sum(recipe.dilations) * (recipe.k_size // 2)


assert dilated.KIND.numpy
KIND = replace(
    dilated.KIND,
    build=build_found_axes,
    features=Features(whole=_whole_features, live=_live_features, frame_s=FRAME_S),
    numpy=replace(dilated.KIND.numpy, forward=_forward, combine=_combine),
    reach_steps=_reach_steps,
    adjust=_with_clusters,
    loss=edges_first,
    crops=_crops,
)

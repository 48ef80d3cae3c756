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
from fogkit.signals.movement import FRAME_S
from fogkit.signals.spectra import over_frames

from . import dilated
from .kind import Crops, Features, Series
from .lazy import Tensor, keras
from .losses import type_loss
from .members import member_prefix, member_recipes, member_scores
from .numpy_layers import Layers, Memory

_EDGE_STEPS = 17  # about 2 s either side of a freeze's start or end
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
    total = sum(scores[1:], scores[0])
    chances = [member[..., FREEZE:] for member in scores]
    logits = [ops.log((p + _LEAST_CHANCE) / (1 - p + _LEAST_CHANCE)) for p in chances]
    freeze = 1 / (1 + ops.exp(-sum(logits[1:], logits[0]) / len(scores)))
    return (total + _LEAST_CHANCE * _EVEN_TYPES) / (total[..., FREEZE:] + _LEAST_CHANCE) * freeze


def _combine(scores: list[np.ndarray]) -> np.ndarray:
    return _mean_of_logits([member.mT for member in scores], np).mT


def _forward(x: np.ndarray, layers: Layers, recipe: Recipe, memory: Memory | None) -> np.ndarray:
    return dilated.dilated_scores(x[:, _view(recipe)], layers, recipe, memory)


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
    of_features = math.ceil(found_axes.context_s(recipe.reference_s) / recipe.step_s)
    return of_features + sum(recipe.dilations) * (recipe.k_size // 2)


assert dilated.KIND.numpy
KIND = replace(
    dilated.KIND,
    build=build_found_axes,
    features=Features(whole=_whole_features, live=_live_features, frame_s=FRAME_S),
    numpy=replace(dilated.KIND.numpy, forward=_forward, combine=_combine),
    reach_steps=_reach_steps,
    loss=edges_first,
    crops=_crops,
)

"""Losses that leave out the targets that are not known."""

import numpy as np

from fogkit.recording import FREEZE, UNKNOWN

from .lazy import Tensor, keras

_TYPE_WEIGHT = 0.15


def masked_cross_entropy(
    targets: Tensor, scores: Tensor, positive_weight: np.ndarray | None = None
) -> Tensor:
    """Binary cross-entropy, averaged over the targets that are not `UNKNOWN`."""
    ops = keras.ops
    known = ops.cast(ops.not_equal(targets, UNKNOWN), scores.dtype)
    losses = ops.binary_crossentropy(targets * known, scores) * known
    if positive_weight is not None:
        losses *= 1 + targets * known * (positive_weight - 1)
    return ops.sum(losses) / ops.maximum(ops.sum(known), 1.0)


def freeze_first(targets: Tensor, scores: Tensor) -> Tensor:
    """Any freezing, and a little of the type, whose rare classes come from few people."""
    any_freeze = masked_cross_entropy(targets[..., FREEZE:], scores[..., FREEZE:])
    return any_freeze + type_loss(targets, scores)


def type_loss(targets: Tensor, scores: Tensor) -> Tensor:
    ops, freeze = keras.ops, scores[..., FREEZE:]
    shares = (scores[..., :FREEZE] + 1e-7) / (freeze + 3e-7)
    typing = -ops.mean(ops.sum(ops.relu(targets[..., :FREEZE]) * ops.log(shares), axis=-1))
    return _TYPE_WEIGHT * typing

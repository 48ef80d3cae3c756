"""Losses whose class weights travel in the targets, so that one compiled step serves all folds."""

import numpy as np

from fogkit.backend import keras
from fogkit.recording import UNKNOWN


def weighted_targets(classes: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """One-hot rows times their class's weight; zeros for `UNKNOWN`."""
    return np.vstack([np.diag(weights), np.zeros(len(weights))]).astype(np.float32)[classes]


def class_weights(classes: np.ndarray, n_classes: int, power: float) -> np.ndarray:
    """Each class's share to the minus `power`, scaled so that the mean example weighs 1."""
    counts = np.maximum(np.bincount(classes[classes != UNKNOWN], minlength=n_classes), 1)
    weights = counts.astype(float) ** -power
    return weights / np.average(weights, weights=counts)


def hinge_weights(classes: np.ndarray, w: float) -> np.ndarray:
    """Camps's: `w` of 1 makes both classes weigh the same, and more favours specificity."""
    share = np.mean(classes[classes != UNKNOWN])
    return np.array([share * w, (1 - share) / w])


def cross_entropy(
    targets: keras.KerasTensor, probabilities: keras.KerasTensor
) -> keras.KerasTensor:
    return -keras.ops.sum(targets * keras.ops.log(probabilities + 1e-7), axis=-1)


def binary_cross_entropy(
    targets: keras.KerasTensor, probabilities: keras.KerasTensor
) -> keras.KerasTensor:
    """For one sigmoid per class."""
    losses = keras.ops.binary_crossentropy(keras.ops.sign(targets), probabilities)
    return keras.ops.sum(targets, axis=-1) * keras.ops.mean(losses, axis=-1)


def hinge(targets: keras.KerasTensor, margin: keras.KerasTensor) -> keras.KerasTensor:
    """For one linear output, which is positive for class 1."""
    relu = keras.ops.relu
    return targets[..., 0] * relu(1 + margin[..., 0]) + targets[..., 1] * relu(1 - margin[..., 0])

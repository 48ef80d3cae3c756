"""The forward pass of `compact` in NumPy. A test holds the two together."""

import numpy as np

from ..recipe import Recipe
from .numpy_layers import EPSILON, Layers, bidirectional_gru, conv, dense, layer_norm, relu, sigmoid


def compact_scores(windows: np.ndarray, layers: Layers, recipe: Recipe) -> np.ndarray:
    """(windows, samples, channels) to (windows, n_subsequence, labels)."""
    x = windows.transpose(1, 2, 0)
    for block in range(1, recipe.n_conv_blocks + 1):
        stride = 2 if block > 1 else recipe.subsequence_length >> (recipe.n_conv_blocks - 1)
        kernel, bias = layers[f"conv{block}"]
        gamma, beta, mean, variance = layers[f"conv{block}_norm"]
        scale = gamma / np.sqrt(variance + EPSILON)  # the batch norm, folded into the convolution
        x = relu(conv(x, kernel * scale, (bias - mean) * scale + beta, stride))
    x = dense(x, *layers["embed"])
    for block in range(1, recipe.n_gru_blocks + 1):
        x += bidirectional_gru(x, layers[f"gru{block}"])
        x = layer_norm(x, *layers[f"gru{block}_norm"])
    return sigmoid(dense(x, *layers["scores"])).transpose(2, 0, 1)

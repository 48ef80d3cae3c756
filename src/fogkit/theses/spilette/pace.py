"""How quickly a network trains, from a few updates: enough to compare sizes too large to train."""

import time

import numpy as np

from fogkit.networks.network import build_network
from fogkit.recipe import Recipe
from fogkit.training.crossval import masked_cross_entropy


def training_pace(recipe: Recipe, batch_s: float, n_updates: int) -> dict[str, float]:
    """Time updates on about `batch_s` of random signal each, after one that is not timed."""
    window_s = recipe.window_samples / recipe.rate_hz
    n_windows = max(1, round(batch_s / window_s))
    network = build_network(recipe)
    network.compile(optimizer="adam", loss=masked_cross_entropy, jit_compile=False)
    rng = np.random.default_rng(0)
    inputs = rng.standard_normal((n_windows, *network.input_shape[1:]), np.float32)
    targets = np.zeros((n_windows, *network.output_shape[1:]), np.float32)
    times_s = []
    for _ in range(1 + n_updates):
        started_s = time.perf_counter()
        network.train_on_batch(inputs, targets)
        times_s.append(time.perf_counter() - started_s)
    return {
        "parameters": network.count_params(),
        "window (s)": window_s,
        "training (s per hour of signal)": min(times_s[1:]) * 3600 / (n_windows * window_s),
    }

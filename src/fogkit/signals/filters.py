"""Smoothing along the last axis. SciPy has these, but takes a second to import."""

import numpy as np


def moving_sums(values: np.ndarray, half: int) -> np.ndarray:
    """Sums of `2 * half + 1` neighbours, as float64. They go on for `half` past either end."""
    n, width = values.shape[-1], 2 * half + 1
    padded = np.zeros((*values.shape[:-1], n + 2 * width - 1))
    padded[..., width : width + n] = values
    up_to = padded.cumsum().reshape(padded.shape)  # by row, it would hold Python's lock
    return up_to[..., width:] - up_to[..., :-width]


def decaying_sums(values: np.ndarray, decay: float, before: np.ndarray) -> np.ndarray:
    """Each value plus `decay` times the sum before it. `before` is the sum before the first."""
    n = values.shape[-1]
    sums = values + before * (decay * (np.arange(n) == 0))
    for shift in (2**power for power in range((n - 1).bit_length())):
        sums[..., shift:] += decay**shift * sums[..., :-shift]
    return sums


def gaussian_mean(values: np.ndarray) -> np.ndarray:
    """With a standard deviation of one sample, reaching four. The ends are mirrored."""
    weights = np.exp(-0.5 * np.arange(-4, 5) ** 2)
    padded = np.pad(values, ((0, 0), (4, 4)), "symmetric")
    means = [np.convolve(row, weights / weights.sum(), "valid") for row in padded]
    return np.stack(means, dtype=values.dtype)

"""Scaling that needs nothing but the signal itself, so it cannot leak between subjects."""

import numpy as np

# A still sensor's noise stays small instead of being blown up to the size of walking.
_NOISE_FLOOR_M_S2 = 0.1
# About the spread of walking.
_FIXED_SCALE_M_S2 = 1.5


def standardise(signal: np.ndarray) -> np.ndarray:
    """Z-score each axis of (n, channels). A flat axis becomes zeros."""
    centred = signal - signal.mean(axis=0, dtype=np.float64)
    return (centred / np.maximum(centred.std(axis=0), 1e-4)).astype(np.float32)


def two_scales(window: np.ndarray) -> np.ndarray:
    """Centre each axis of (n, c) in m/s²; give it standardised and at a fixed scale: (n, 2c).

    The first half shows the shape of a movement whatever its size; the second keeps its size.
    """
    by_axis = np.array(window.T, dtype=np.float32, order="C")  # reductions are far quicker by row
    by_axis -= by_axis.mean(axis=1, keepdims=True)
    spread = np.sqrt(np.square(by_axis).mean(axis=1, keepdims=True) + _NOISE_FLOOR_M_S2**2)
    return np.concatenate([by_axis / spread, by_axis / _FIXED_SCALE_M_S2]).T

"""Moments and spectral features of windows."""

import numpy as np
from scipy.fft import rfft

_TINY = 1e-10


def moments(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Skewness and excess kurtosis along the last axis; both are 0 where it is constant."""
    centred = values - values.mean(axis=-1, keepdims=True)
    spread = centred.std(axis=-1, keepdims=True)
    varies = spread > _TINY
    unit = centred / np.where(varies, spread, np.inf)
    squared = unit * unit
    return (squared * unit).mean(axis=-1), (squared * squared).mean(axis=-1) - 3 * varies[..., 0]


def cristino_features(windows: np.ndarray, magnitude: bool = False) -> np.ndarray:
    """Seven per channel of (windows, samples, channels), one feature after another.

    The signal's mean and SD; then the median, quartiles, skewness and kurtosis of its spectrum's
    real part, or with `magnitude` of its absolute value.
    """
    x = np.ascontiguousarray(windows.transpose(0, 2, 1), dtype=np.float64)
    spectrum = np.abs(rfft(x)) if magnitude else rfft(x).real
    quantiles = np.quantile(spectrum, [0.5, 0.25, 0.75], axis=-1)
    return np.hstack([x.mean(axis=-1), x.std(axis=-1), *quantiles, *moments(spectrum)])

"""Changing the sampling rate of signals, labels and scores. Sample 0 stays at time 0."""

from fractions import Fraction

import numpy as np
from scipy.signal import resample_poly


def resample(signal: np.ndarray, from_hz: float, to_hz: float) -> np.ndarray:
    """Resample (n, channels) through an anti-aliasing filter, to ceil(n * to / from) rows."""
    ratio = Fraction(to_hz / from_hz).limit_denominator(10_000)
    if ratio == 1 or len(signal) == 0:
        return signal.astype(np.float32, copy=False)
    # The filter's slight gain ripple would turn gravity into a tone, so filter around the mean.
    mean = signal.mean(axis=0, dtype=np.float64)
    varying = resample_poly(
        signal - mean, ratio.numerator, ratio.denominator, axis=0, padtype="edge"
    )
    return (varying + mean).astype(np.float32)


def resample_labels(labels: np.ndarray, from_hz: float, to_hz: float, n_samples: int) -> np.ndarray:
    """The label nearest in time to each of `n_samples` new samples."""
    nearest = np.rint(np.arange(n_samples) * (from_hz / to_hz)).astype(np.int64)
    return labels[np.minimum(nearest, len(labels) - 1)]

"""Engineered features of windows, computed for all windows at once."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import periodogram

from fogkit.recording import AXES
from fogkit.signals.spectra import FREEZE_BAND_HZ, LOCOMOTOR_BAND_HZ

_TINY = 1e-10


def window_features(windows: np.ndarray, *, rate_hz: float) -> pd.DataFrame:
    """Ten features per axis of (windows, samples, 3), in columns such as "AccV freeze index".

    Powers, in (m/s²)², and their ratio, the freeze index, are given as base-10 logarithms: they
    span orders of magnitude, which a kernel machine could not use. A flat window gives no NaN.
    """
    x = np.ascontiguousarray(windows.transpose(0, 2, 1), dtype=np.float64)
    centred = x - x.mean(axis=-1, keepdims=True)
    squared = centred**2
    variance = squared.mean(axis=-1)
    frequency_hz, density = periodogram(centred, rate_hz, window="hann", detrend=False)

    def log_power(low_hz: float, high_hz: float) -> np.ndarray:
        band = (frequency_hz >= low_hz) & (frequency_hz < high_hz)
        return np.log10(density[..., band].sum(axis=-1) * frequency_hz[1] + _TINY)

    locomotor, freeze = log_power(*LOCOMOTOR_BAND_HZ), log_power(*FREEZE_BAND_HZ)
    features = {
        "mean": x.mean(axis=-1),
        "SD": np.sqrt(variance),
        "min": x.min(axis=-1),
        "max": x.max(axis=-1),
        "skew": (squared * centred).mean(axis=-1) / (variance + _TINY) ** 1.5,
        "kurtosis": (squared**2).mean(axis=-1) / (variance + _TINY) ** 2 - 3,
        "dominant Hz": frequency_hz[1:][density[..., 1:].argmax(axis=-1)],
        "locomotor power": locomotor,
        "freeze power": freeze,
        "freeze index": freeze - locomotor,
    }
    columns = [f"{axis} {name}" for name in features for axis in AXES]
    return pd.DataFrame(np.hstack(list(features.values())), columns=columns)


def centred_windows(signal: np.ndarray, length: int, hop: int) -> np.ndarray:
    """A view (ceil(n / hop), length, channels): a window around the middle of each `hop` samples.

    The series is mirrored at both ends, so its first and last samples get whole windows.
    """
    before = (length - hop) // 2
    padded = np.pad(signal, ((before, length), (0, 0)), mode="symmetric")
    return sliding_window_view(padded, length, axis=0)[: len(signal) : hop].transpose(0, 2, 1)

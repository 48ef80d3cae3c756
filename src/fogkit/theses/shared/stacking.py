"""Camps's inputs: the spectra of consecutive windows side by side, and turned sensors."""

import numpy as np
from scipy.fft import rfft
from scipy.spatial.transform import Rotation

WINDOW_SAMPLES = 128
_TURN_SD_DEG, _TURN_LIMIT_DEG = np.array([10, 15, 2.5]), np.array([30, 40, 10])  # x, y and z
_XYZ = [2, 0, 1]  # the thesis's x, y and z among `AXES`: forward, vertical, lateral
_LOG_FLOOR = 0.003  # in training SDs: about a still sensor's noise in one bin


def stacked_spectra(signals: np.ndarray, log: bool = False) -> np.ndarray:
    """(n, k windows of 128, channels) as (n, 64, k * channels) magnitudes, the newest first."""
    windows = signals.reshape(len(signals), -1, WINDOW_SAMPLES, signals.shape[-1])[:, ::-1]
    spectra = np.abs(rfft(windows, axis=2)[:, :, : WINDOW_SAMPLES // 2]) / WINDOW_SAMPLES
    stacked = spectra.transpose(0, 2, 1, 3).reshape(len(signals), WINDOW_SAMPLES // 2, -1)
    return np.log10(1 + stacked / _LOG_FLOOR) - 1 if log else stacked


def random_turns(n: int, rng: np.random.Generator) -> np.ndarray:
    """(n, 3, 3) rotations of `AXES`. Half are none; the others have truncated normal angles."""
    angles = np.full((n, 3), np.inf)
    while (wild := np.abs(angles) > _TURN_LIMIT_DEG).any():
        angles[wild] = rng.normal(0, _TURN_SD_DEG, (n, 3))[wild]
    angles *= rng.random((n, 1)) < 0.5
    turns = np.empty((n, 3, 3), np.float32)
    turns[np.ix_(range(n), _XYZ, _XYZ)] = Rotation.from_euler(
        "xyz", angles, degrees=True
    ).as_matrix()
    return turns


def turned(signals: np.ndarray, turns: np.ndarray) -> np.ndarray:
    """Every three channels of each of (n, samples, channels), by that window's one rotation."""
    return (signals.reshape(len(signals), -1, 3) @ turns.transpose(0, 2, 1)).reshape(signals.shape)

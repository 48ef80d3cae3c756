"""The four published feature sets that Camps compares, for one accelerometer each.

Every set takes (n, 192, 3) at 40 Hz: a window of 3.2 s, after the half window that the one before
it adds. y is the vertical, x points forward and z sideways.
"""

from collections.abc import Callable

import numpy as np
from scipy.fft import rfft, rfftfreq

from fogkit.signals.spectra import FREEZE_BAND_HZ, LOCOMOTOR_BAND_HZ
from fogkit.theses.shared.features import moments

RATE_HZ, LENGTH, HOP = 40.0, 128, 64
N_RODRIGUEZ = 29  # the vertical spectrum follows these, for the two principal components
_HZ = rfftfreq(LENGTH, 1 / RATE_HZ)
_LOCOMOTOR = (LOCOMOTOR_BAND_HZ[0] <= _HZ) & (LOCOMOTOR_BAND_HZ[1] > _HZ)
_FREEZE = (FREEZE_BAND_HZ[0] <= _HZ) & (FREEZE_BAND_HZ[1] >= _HZ)
_POSTURE, _ABOVE = (_HZ >= 0.1) & (_HZ <= 0.68), FREEZE_BAND_HZ[1] < _HZ
_X, _Y, _Z = range(3)
_N_BINS, _TINY = 256, 1e-9


def _xyz(windows: np.ndarray) -> np.ndarray:
    """(n, x y z, samples) of the last window."""
    return windows[:, -LENGTH:, [2, 0, 1]].transpose(0, 2, 1).astype(np.float64)


def _amplitudes(xyz: np.ndarray) -> np.ndarray:
    return 2 * np.abs(rfft(xyz))


def entropy(values: np.ndarray) -> np.ndarray:
    """In bits, of a histogram of the last axis over its own range."""
    spread = np.ptp(values, axis=-1, keepdims=True) + _TINY
    bins = ((values - values.min(axis=-1, keepdims=True)) / spread * _N_BINS).astype(int)
    # Each value adds the surprise of its own bin, which needs no table of empty bins.
    share = (bins[..., None] == bins[..., None, :]).mean(axis=-1)
    return -np.log2(share).mean(axis=-1)


def bachlin(windows: np.ndarray) -> np.ndarray:
    """The freeze index and the power of the vertical axis."""
    power = _amplitudes(_xyz(windows))[:, _Y] ** 2
    index = power[:, _FREEZE].sum(axis=1) / (power[:, _LOCOMOTOR].sum(axis=1) + _TINY)
    return np.column_stack([index, power[:, 1:].sum(axis=1)])


def mazilu(windows: np.ndarray) -> np.ndarray:
    """Bächlin's two; each axis's mean, SD and variance; vertical entropy; each axis's energy."""
    xyz = _xyz(windows)
    moving = _amplitudes(xyz)[..., 1:]
    spread = [xyz.mean(axis=2), xyz.std(axis=2), xyz.var(axis=2)]
    energy = 2 / RATE_HZ * (moving**2).sum(axis=2)
    return np.column_stack([bachlin(windows), *spread, entropy(moving[:, _Y]), energy])


def tripoliti(windows: np.ndarray) -> np.ndarray:
    """Each axis's entropy. The original has a gyroscope's three as well."""
    return entropy(_amplitudes(_xyz(windows))[..., 1:])


def rodriguez(windows: np.ndarray) -> np.ndarray:
    """Features 1 to 29 in Camps's order, then the vertical spectrum without its mean."""
    xyz = _xyz(windows)
    mean, sd = xyz.mean(axis=2), xyz.std(axis=2)
    posture, earlier = _posture(mean), _posture(_xyz(windows[:, :LENGTH]).mean(axis=2))
    amplitude = _amplitudes(xyz)[:, _Y]
    both = _LOCOMOTOR | _FREEZE
    with_norm = np.concatenate([xyz, np.linalg.norm(xyz, axis=1, keepdims=True)], axis=1)
    unit = (xyz - mean[..., None]) / (sd[..., None] + _TINY)
    moving = amplitude[:, 1:]
    return np.column_stack(
        [
            mean,
            sd,
            posture[:, 1:],
            posture - earlier,
            moments(with_norm)[0],
            *(moments(amplitude[:, band] ** 2)[0] for band in (_LOCOMOTOR, _FREEZE, both)),
            *(amplitude[:, b].std(axis=1) for b in (_POSTURE, _FREEZE, _LOCOMOTOR, both, _ABOVE)),
            moving @ _HZ[1:] / (moving.sum(axis=1) + _TINY),
            *((unit[:, i] * unit[:, k]).mean(axis=1) for i, k in ((_X, _Y), (_X, _Z), (_Y, _Z))),
            _HZ[1:][np.argsort(-moving, axis=1)[:, :2]],
            moving,
        ]
    )


def _posture(mean: np.ndarray) -> np.ndarray:
    lean = mean[:, _X] - mean[:, _Z]
    return np.column_stack([mean[:, _X], lean, mean[:, _Y] - lean])


def of_each_sensor(windows: np.ndarray, features: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    return np.hstack(
        [features(sensor) for sensor in np.split(windows, windows.shape[2] // 3, axis=2)]
    )


def spectrum_columns(n_sensors: int) -> list[list[int]]:
    """Where each sensor's spectrum stands in `of_each_sensor` of `rodriguez`."""
    columns = np.arange(n_sensors * (N_RODRIGUEZ + LENGTH // 2)).reshape(n_sensors, -1)
    return columns[:, N_RODRIGUEZ:].tolist()

"""Random changes that a patient or a strap could have made."""

import numpy as np
from scipy.spatial.transform import Rotation

from ..recording import GRAVITY_M_S2

MAX_LOG_STRETCH = 0.2  # about ±20% in cadence
_MAX_LOG_GAIN = 0.3
_ROTATION_SD_RAD = 0.12


def stretched_crop(
    signal: np.ndarray, labels: np.ndarray, start: float, length: int, stretch: float
) -> tuple[np.ndarray, np.ndarray]:
    """Up to `length` samples read `stretch` apart from `start`; fewer where the series ends."""
    position = start + stretch * np.arange(length)
    position = position[position <= len(signal) - 1]
    before = position.astype(np.int64)
    left = signal.take(before, axis=0)
    right = signal.take(before + 1, axis=0, mode="clip")
    crop = left + (right - left) * (position - before).astype(np.float32)[:, None]
    return crop, labels.take(np.rint(position).astype(np.int64), axis=0)


def reorient(signal: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Tilt the sensor a little, swap left and right half the time, and change the gain."""
    matrix = Rotation.from_rotvec(rng.normal(0, _ROTATION_SD_RAD, 3)).as_matrix()
    matrix[:, 1] *= rng.choice([-1, 1])
    matrix *= np.exp(rng.uniform(-_MAX_LOG_GAIN, _MAX_LOG_GAIN))
    return signal @ matrix.astype(np.float32)


def rest(n_samples: int, rng: np.random.Generator) -> np.ndarray:
    """Someone keeping still: sensor noise and slow sway.

    Lab trials hold almost no rest, and a network that never saw any takes it for freezing.
    """
    noise = rng.normal(0, 10 ** rng.uniform(-3, -1.2), (n_samples, 3))
    sway = np.cumsum(rng.normal(0, 10 ** rng.uniform(-4, -2.3), (n_samples, 3)), axis=0)
    return (noise + sway + [-GRAVITY_M_S2, 0, 0]).astype(np.float32)

"""Random changes that a patient or a strap could have made."""

import numpy as np
from scipy.spatial.transform import Rotation

from fogkit.recording import GRAVITY_M_S2

MAX_LOG_STRETCH = 0.2  # about ±20% in cadence
_MAX_LOG_GAIN = 0.3
_ROTATION_SD_RAD = 0.12
_ECHO_SD, _MAX_ECHO_S = 0.35, 0.1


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


def other_sensor(
    signal: np.ndarray, rate_hz: float, rng: np.random.Generator, turn: bool = True
) -> np.ndarray:
    """As a sensor elsewhere on the trunk might record it. Each change happens half the time.

    Without `turn` it keeps its heading and is less noisy, for a network that ignores the axes.
    """
    mean = signal.mean(axis=0)
    moving = signal - mean
    if rng.random() < 0.5:  # off the spine, each axis picks up the others' movement, a little late
        lag = int(rng.uniform(0, _MAX_ECHO_S) * rate_hz)
        echo = rng.normal(0, _ECHO_SD, (3, 3)).astype(np.float32)
        moving = moving + np.roll(moving, lag, axis=0) @ echo
    if turn and rng.random() < 0.5:  # turned about the vertical
        yaw = Rotation.from_rotvec([rng.uniform(-np.pi, np.pi), 0, 0])
        moving = moving @ yaw.as_matrix().astype(np.float32)
    if turn and rng.random() < 0.5:  # back to front
        moving[:, 2] *= -1
    if rng.random() < 0.5:  # a cheaper sensor
        noise_m_s2 = 10 ** rng.uniform(-2, -0.7 if turn else -1)
        moving += noise_m_s2 * rng.standard_normal(moving.shape, np.float32)
    return moving + mean

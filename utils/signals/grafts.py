"""Short freezes, cut from real ones, to splice into anyone's walking in training crops.

In the contest, those who freeze also walk badly, so a network learns to flag a kind of walker. A
graft shows it the same walker with and without a freeze.
"""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..recording import UNKNOWN
from .windows import true_runs

_GRAFT_S, _FADE_S = (1.5, 8.0), (0.12, 0.6)
_SHARE_OF_BOUNCE = (0.2, 0.7)
_WALK_PER_GRAFT_S, _MIN_WALK_S, _MIN_FREEZE_S = 14, 5, 2


def without_posture(signal: np.ndarray, rate_hz: float) -> np.ndarray:
    return signal - uniform_filter1d(signal, round(1.5 * rate_hz), axis=0)


def frozen_parts(signal: np.ndarray, labels: np.ndarray, rate_hz: float) -> list[np.ndarray]:
    """The movement during each freeze of a series."""
    runs = (run for run in true_runs(labels[:, -1] == 1) if np.ptp(run) > _MIN_FREEZE_S * rate_hz)
    return [without_posture(signal[start:stop], rate_hz) for start, stop in runs]


def with_grafts(
    signal: np.ndarray,
    labels: np.ndarray,
    rate_hz: float,
    donors: Sequence[Sequence[np.ndarray]],
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """The series with untyped freezes in its walking. `donors`: each patient's `frozen_parts`."""
    moving = without_posture(signal, rate_hz)
    bounce = np.sqrt(np.abs(uniform_filter1d(moving[:, 0] ** 2, round(2 * rate_hz))))
    clear = uniform_filter1d((labels[:, -1] != 0).astype("f4"), round(4 * rate_hz)) < 0.01
    walking = np.flatnonzero(clear & (bounce > np.percentile(bounce, 90) / 2))
    if len(walking) < _MIN_WALK_S * rate_hz or not donors:
        return signal, labels
    n_grafts = 1 + int(len(walking) / rate_hz / _WALK_PER_GRAFT_S)
    for at in np.sort(rng.choice(walking, n_grafts))[::-1]:
        parts = donors[int(rng.integers(len(donors)))]
        freeze = parts[int(rng.integers(len(parts)))]
        n = min(len(freeze), int(rate_hz * np.exp(rng.uniform(*np.log(_GRAFT_S)))))
        freeze = freeze[rng.integers(len(freeze) - n + 1) :][:n]
        gain = min(2, bounce[at] * rng.uniform(*_SHARE_OF_BOUNCE) / (freeze[:, 0].std() + 1e-3))
        # The walk runs on into the graft, and out of it, so that no cut gives it away.
        offsets = np.r_[: n // 2, n // 2 - n : 0]
        share = np.minimum(np.abs(offsets) / (rng.uniform(*_FADE_S) * rate_hz), 1)[:, None]
        graft = share * gain * freeze + (1 - share) * moving.take(at + offsets, 0, mode="clip")
        signal = np.insert(signal, at, signal[at] - moving[at] + graft, axis=0)
        labels = np.insert(labels, [at] * n, [UNKNOWN] * (labels.shape[1] - 1) + [1], axis=0)
    return signal, labels

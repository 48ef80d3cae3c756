"""Whether the sensor is on a body, second by second."""

import numpy as np

from fogkit.periods import union
from fogkit.recording import GRAVITY_M_S2

from .activity_seconds import CELLS, Seconds
from .windows import true_runs

# Under 3 mg for half an hour (van Hees et al. 2011, doi:10.1371/journal.pone.0022922), or under
# 13 mg for an hour (van Hees et al. 2013, doi:10.1371/journal.pone.0061691).
_STILL_G_S = ((0.003, 1800), (0.013, 3600))
_MAYBE_G_S = (0.013, 1800)
_STILL_SHARE = 0.99
_BUMP_S = 2
_POSTURE_G = 0.05  # their limit on an axis's range; about 3°

# Breathing tilts the trunk from second to second by more than the sensor's own noise would.
# Noise gives a ratio of 1, and people at rest in HAPT, Daphnet and the contest mostly 1.5 to 5.
_BREATHING_RATIO, _LEAST_BREATHING_G = 1.5, 0.0004
_WINDOW_S = 30
_N_WINDOWS, _N_WITH_BREATHING = 11, 4  # so many of the windows around a time must show it


def long_still(movement: np.ndarray) -> np.ndarray:
    """Long rest, whether of a sleeper or of a sensor on a table."""
    found = np.zeros(len(movement), dtype=bool)
    for limit_g, length_s in _STILL_G_S:
        still = movement < limit_g * GRAVITY_M_S2
        for start, stop in union(true_runs(still), gap_s=_BUMP_S).tolist():
            is_long = stop - start >= min(length_s, len(movement))
            if is_long and still[start:stop].mean() > _STILL_SHARE:
                found[start:stop] = True
    return found


def not_worn(seconds: Seconds) -> tuple[np.ndarray, np.ndarray]:
    """Long rest with no change of posture and no breathing; and such rest, too short to be sure."""
    sure = np.any([_motionless(seconds, *limits) for limits in _STILL_G_S], axis=0)
    maybe = np.zeros(len(sure), dtype=bool)
    others = true_runs(_motionless(seconds, *_MAYBE_G_S) & ~sure)
    for start, stop in _long(others, _STILL_SHARE * _MAYBE_G_S[1]):
        maybe[start:stop] = True
    return sure, maybe


def _motionless(seconds: Seconds, limit_g: float, length_s: float) -> np.ndarray:
    still = seconds.movement < limit_g * GRAVITY_M_S2
    found, least_s = np.zeros(len(still), dtype=bool), _STILL_SHARE * min(length_s, len(still))
    for start, stop in _long(_postures(seconds.gravity, still), least_s):
        breathes = _breathing(seconds.gravity[start:stop], seconds.movement[start:stop])
        for first, last in _long(start + true_runs(~breathes), least_s):
            found[first:last] = still[first:last].mean() > _STILL_SHARE
    return found


def _long(runs: np.ndarray, least_s: float) -> list[list[int]]:
    return runs[runs[:, 1] - runs[:, 0] >= least_s].tolist()


def _postures(gravity: np.ndarray, still: np.ndarray) -> np.ndarray:
    """Runs (k, 2) of still seconds, joined across bumps that leave the sensor as it lay."""
    seconds = np.flatnonzero(still)
    shift_g = np.abs(np.diff(gravity[seconds], axis=0)).max(axis=1)
    ends = np.flatnonzero((np.diff(seconds) > _BUMP_S + 1) | (shift_g > _POSTURE_G))
    firsts, lasts = np.r_[seconds[:1], seconds[ends + 1]], np.r_[seconds[ends], seconds[-1:]]
    return np.column_stack([firsts, lasts + 1])


def _breathing(gravity: np.ndarray, movement: np.ndarray) -> np.ndarray:
    """For each second of a rest. A window's own figure is noisy, so its neighbours count too."""
    if len(movement) < 2:
        return np.zeros(len(movement), dtype=bool)
    edges = np.arange(0, max(1, len(movement) - _WINDOW_S), _WINDOW_S)
    lengths_s = np.diff(edges, append=len(movement))
    steps = np.diff(gravity, axis=0, prepend=gravity[:1])
    tilt_g2 = np.add.reduceat(np.square(steps).sum(axis=1) / 2, edges) / lengths_s
    # What white noise leaves in a second's mean, on the two axes across gravity.
    noise_g2 = np.add.reduceat(np.square(movement / GRAVITY_M_S2), edges) / lengths_s
    noise_g2 *= 2 / 3 / (CELLS - 1)
    shows = tilt_g2 > np.maximum(_BREATHING_RATIO**2 * noise_g2, _LEAST_BREATHING_G**2)
    around = np.pad(shows, _N_WINDOWS // 2, mode="symmetric")
    n_showing = np.convolve(around, np.ones(_N_WINDOWS), mode="valid")
    return (n_showing >= _N_WITH_BREATHING).repeat(lengths_s)

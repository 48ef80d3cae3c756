"""From a class per sample to events: alarms, and instants matched within a tolerance."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from fogkit.recording import UNKNOWN
from fogkit.signals.windows import true_runs

from .examples import Track


def alarms(track: Track, guess: np.ndarray) -> dict[str, float]:
    """An alarm is a run of class 1, and false if it touches no labelled run. NaN if none is."""
    scored = (guess != UNKNOWN) & (track.classes != UNKNOWN)
    n_false, found = 0, []
    both = (track.apart(scored & (classes == 1)) for classes in (guess, track.classes))
    for raised, labelled in zip(*both, strict=True):
        n_false += sum(not labelled[start:stop].any() for start, stop in true_runs(raised))
        found += [raised[start:stop].any() for start, stop in true_runs(labelled)]
    return {
        "episodes found": float(np.mean(found)) if found else np.nan,
        "false alarms per hour": n_false * 3600 * track.rate_hz / scored.sum(),
    }


def matched(found: np.ndarray, true: np.ndarray, tolerance: float) -> np.ndarray:
    """(pairs, 2) indices: as many one-to-one pairs within the tolerance as can be, the closest."""
    gaps = np.abs(np.subtract.outer(found, true))
    near = gaps <= tolerance + 1e-9
    pairs = np.column_stack(linear_sum_assignment(np.where(near, gaps, 1e9)))
    return pairs[near[pairs[:, 0], pairs[:, 1]]]

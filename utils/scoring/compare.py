"""The one rule for whether a model is better."""

from collections.abc import Sequence
from typing import Any

import numpy as np

Scored = tuple[float, np.ndarray]  # a run's figure, and the same on each resample of the subjects


def interval(draws: np.ndarray) -> dict[str, float]:
    draws = draws[~np.isnan(draws)]
    low, high = np.quantile(draws, [0.025, 0.975]) if len(draws) else (np.nan, np.nan)
    return {"2.5%": float(low), "97.5%": float(high)}


def compare(
    these: Sequence[Scored], those: Sequence[Scored], words: tuple[str, str] = ("worse", "better")
) -> dict[str, Any]:
    """The mean of `these` runs minus that of `those`. Runs on one side differ in their seed alone.

    The 95% interval is over shared resamples of the subjects. It knows nothing of seeds, so a
    verdict also needs a difference larger than the range among the runs of either side.
    """
    figures, other_figures = ([figure for figure, _ in runs] for runs in (these, those))
    draws, other_draws = (np.mean([own for _, own in runs], axis=0) for runs in (these, those))
    difference = float(np.mean(figures) - np.mean(other_figures))
    ends = interval(draws - other_draws)
    noise = max(np.ptp(figures), np.ptp(other_figures))
    clear = ends["2.5%"] * ends["97.5%"] > 0 and abs(difference) > noise
    verdict = words[ends["2.5%"] > 0] if clear else "not separated"
    return {"difference": difference, **ends, "verdict": verdict}

"""Resamples of the subjects: 95% intervals, and the one rule for whether a model is better.

Samples within a person are not independent, so whole subjects are drawn.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from fogkit.recording import UNKNOWN

_N_BINS = 4096  # keeps the binned AP within a few thousandths of the exact one
Scored = tuple[float, np.ndarray]  # a run's figure, and the same on each resample of the subjects


def draw_subjects(strata: np.ndarray, n_draws: int, seed: int) -> np.ndarray:
    """(draws, subjects): how often each is drawn, with replacement, within its own stratum."""
    rng = np.random.default_rng(seed)
    times = np.zeros((n_draws, len(strata)))
    for stratum in np.unique(strata):
        n = np.count_nonzero(strata == stratum)
        times[:, strata == stratum] = rng.multinomial(n, np.full(n, 1 / n), n_draws)
    return times


def resampled_precision(
    labels: list[np.ndarray], scores: list[np.ndarray], times: np.ndarray
) -> np.ndarray:
    """AP of one class for each row of `times`, from one array of labels and scores per subject.

    Each subject is reduced to counts above fixed thresholds, so a resample is a matrix product
    rather than a sort of millions of samples. NaN where a resample has no positive.
    """
    positives = [np.sort(s[y == 1]) for y, s in zip(labels, scores, strict=True)]
    known = [np.sort(s[y != UNKNOWN]) for y, s in zip(labels, scores, strict=True)]
    # Thresholds come from every subject, since a resample may hold only those who rarely freeze.
    per_subject = max(2, _N_BINS // max(1, sum(len(p) > 0 for p in positives)))
    picks = [p[np.linspace(0, len(p) - 1, per_subject).astype(int)] for p in positives if len(p)]
    if not picks:
        return np.full(len(times), np.nan)
    thresholds = np.unique(np.concatenate(picks))[::-1]
    n_found, n_flagged = (
        times @ np.stack([len(part) - np.searchsorted(part, thresholds) for part in parts])
        for parts in (positives, known)
    )
    gains = np.diff(n_found, axis=1, prepend=0) * n_found / np.maximum(n_flagged, 1)
    with np.errstate(invalid="ignore"):
        return gains.sum(axis=1) / n_found[:, -1]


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
    draws, other_draws = (np.mean([drawn for _, drawn in runs], axis=0) for runs in (these, those))
    difference = float(np.mean(figures) - np.mean(other_figures))
    ends = interval(draws - other_draws)
    noise = max(np.ptp(figures), np.ptp(other_figures))
    clear = ends["2.5%"] * ends["97.5%"] > 0 and abs(difference) > noise
    verdict = words[ends["2.5%"] > 0] if clear else "not separated"
    return {"difference": difference, **ends, "verdict": verdict}

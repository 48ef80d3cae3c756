"""Average precision over resamples of the subjects. Samples within a person are not independent."""

import numpy as np

from ..recording import UNKNOWN

_N_BINS = 4096  # keeps the binned AP within a few thousandths of the exact one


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

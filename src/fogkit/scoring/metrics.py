"""The contest's metric: average precision per event type, averaged over the three types."""

import math

import numpy as np

from fogkit.recording import EVENT_TYPES, UNKNOWN


def precision_recall(labels: np.ndarray, scores: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Precision and recall at each distinct score of a positive sample, from the highest down.

    Samples labelled `UNKNOWN` are left out. Only the values are sorted, which on millions of
    samples is many times quicker than scikit-learn's indexed sort; the result is the same.
    """
    ranked = np.sort(scores[labels != UNKNOWN])
    thresholds, counts = np.unique(scores[labels == 1], return_counts=True)
    n_flagged = (len(ranked) - np.searchsorted(ranked, thresholds))[::-1]
    n_found = np.cumsum(counts[::-1])
    return n_found / n_flagged, n_found / max(counts.sum(), 1)


def average_precision(labels: np.ndarray, scores: np.ndarray) -> float:
    """Step-wise average precision; NaN when there is no positive sample to find."""
    precision, recall = precision_recall(labels, scores)
    return float(precision @ np.diff(recall, prepend=0)) if len(recall) else np.nan


def contest_score(labels: np.ndarray, scores: np.ndarray) -> float:
    """mAP of (n, 3 or more) arrays over the event types that occur."""
    by_type = [average_precision(labels[:, i], scores[:, i]) for i in range(len(EVENT_TYPES))]
    return float(mean_of_known(np.array(by_type)))


def ratio(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    """NaN, and no warning, where the whole is nothing."""
    return part / np.where(whole > 0, whole, np.nan)


def mean_of_known(values: np.ndarray, axis: int = -1) -> np.ndarray:
    """The mean without NaNs; NaN, and no warning, where there is nothing else."""
    return ratio(np.nansum(values, axis=axis), (~np.isnan(values)).sum(axis=axis))


def icc(first: np.ndarray, second: np.ndarray) -> float:
    """ICC(2,1) of two raters: absolute agreement (Shrout and Fleiss 1979). NaN if undefined."""
    n = len(first)
    if n < 2:
        return math.nan
    difference = first - second
    between_targets = np.var(first + second, ddof=1) / 2
    between_raters = n * difference.mean() ** 2 / 2
    residual = np.var(difference, ddof=1) / 2
    total = between_targets + residual + 2 * (between_raters - residual) / n
    return float((between_targets - residual) / total) if total > 0 else math.nan

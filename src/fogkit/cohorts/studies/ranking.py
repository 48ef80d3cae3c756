"""AUC and AP of the freeze score, from the seconds at each score, which add up over recordings."""

import numpy as np
from scipy.special import logit

from fogkit.scoring.metrics import ratio

N_BINS = 1000  # even in the logit, which keeps both figures within about 0.001 of the exact ones
_LEAST_SCORE = 1e-6


def seconds_by_score(labels: np.ndarray, scores: np.ndarray, rate_hz: float) -> np.ndarray:
    """(2, N_BINS): the time labelled 0 and the time labelled 1, from the lowest score up."""
    lowest = logit(_LEAST_SCORE)
    logits = logit(np.clip(scores.astype(np.float64), _LEAST_SCORE, 1 - _LEAST_SCORE))
    bins = np.rint((logits - lowest) / (-2 * lowest) * (N_BINS - 1)).astype(int)
    return np.array([np.bincount(bins[labels == x], minlength=N_BINS) for x in (0, 1)]) / rate_hz


def ranking_scores(by_score: np.ndarray) -> dict[str, np.ndarray]:
    """Of each row of (n, 2, N_BINS). In the AUC, a tie counts half."""
    others, freezes = np.moveaxis(by_score[..., ::-1], 1, 0)
    others_above, freezes_above = others.cumsum(axis=1), freezes.cumsum(axis=1)
    others_s, frozen_s = others_above[:, -1], freezes_above[:, -1]
    precision = np.nan_to_num(ratio(freezes_above, freezes_above + others_above))
    return {
        "auc": ratio((others * (freezes_above - freezes / 2)).sum(axis=1), others_s * frozen_s),
        "ap": ratio((freezes * precision).sum(axis=1), frozen_s),
    }

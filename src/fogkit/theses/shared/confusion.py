"""Scores of a classifier, all from one confusion matrix per fold and subject."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fogkit.recording import UNKNOWN
from fogkit.scoring.bootstrap import compare, draw_subjects, interval
from fogkit.scoring.metrics import average_precision, mean_of_known, ratio

_N_DRAWS = 1000


def _hits(matrix: np.ndarray) -> np.ndarray:
    return np.diagonal(matrix, axis1=-2, axis2=-1)


def recalls(matrix: np.ndarray) -> np.ndarray:
    """Of (..., true, guessed) counts; NaN for a class that never occurs."""
    return ratio(_hits(matrix), matrix.sum(-1))


def _f1s(matrix: np.ndarray) -> np.ndarray:
    return ratio(2 * _hits(matrix), matrix.sum(-1) + matrix.sum(-2))


def _mcc(m: np.ndarray) -> np.ndarray:
    spread = np.sqrt(m.sum(-1).prod(-1) * m.sum(-2).prod(-1))
    return np.nan_to_num(ratio(m[..., 0, 0] * m[..., 1, 1] - m[..., 0, 1] * m[..., 1, 0], spread))


METRICS: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "accuracy": lambda m: ratio(_hits(m).sum(-1), m.sum((-2, -1))),
    "majority": lambda m: ratio(m.sum(-1).max(-1), m.sum((-2, -1))),
    "mean recall": lambda m: mean_of_known(recalls(m)),
    "macro F1": lambda m: mean_of_known(_f1s(m)),
    "weighted F1": lambda m: ratio(np.nansum(_f1s(m) * m.sum(-1), -1), m.sum((-2, -1))),
    # The rest are for two classes, of which 1 is the positive one.
    "always no": lambda m: ratio(m[..., 0, :].sum(-1), m.sum((-2, -1))),
    "sensitivity": lambda m: recalls(m)[..., 1],
    "specificity": lambda m: recalls(m)[..., 0],
    "precision": lambda m: ratio(m[..., 1, 1], m[..., 1].sum(-1)),
    "F1": lambda m: _f1s(m)[..., 1],
    "GM": lambda m: np.sqrt(recalls(m).prod(-1)),
    "MCC": _mcc,
}


@dataclass(frozen=True, eq=False)
class Verdicts:
    """One entry per window or sample. Those with an `UNKNOWN` truth or guess are not scored.

    subject, fold: whole numbers. scores: (n, classes), where a metric needs more than the guess.
    """

    truth: np.ndarray
    guess: np.ndarray
    subject: np.ndarray
    fold: np.ndarray
    n_classes: int
    scores: np.ndarray | None = None

    @cached_property
    def counts(self) -> np.ndarray:
        """(folds, subjects, true, guessed), of the folds and subjects that occur."""
        known = (self.truth != UNKNOWN) & (self.guess != UNKNOWN)
        index = [part[known] for part in (self.fold, self.subject, self.truth, self.guess)]
        shape = (self.fold.max() + 1, self.subject.max() + 1, self.n_classes, self.n_classes)
        cells = np.bincount(np.ravel_multi_index(index, shape), minlength=np.prod(shape))
        counts = cells.reshape(shape).astype(float)
        return counts[np.unique(self.fold)][:, np.unique(self.subject)]

    @property
    def matrix(self) -> np.ndarray:
        return self.counts.sum(axis=(0, 1))

    def each(self, metric: str, over: str) -> np.ndarray:
        """The metric of each of the "folds" or "subjects"; NaN where it is undefined."""
        if metric == "AP" and over == "folds" and self.scores is not None:
            in_folds = [self.fold == fold for fold in np.unique(self.fold)]
            return np.array([average_precision(self.truth[i], self.scores[i, 1]) for i in in_folds])
        return METRICS[metric](self.counts.sum(axis={"folds": 1, "subjects": 0}[over]))

    def score(self, metric: str, over: str = "pooled") -> float:
        """Pooled, or the mean over the "folds" or "subjects" for which it is defined."""
        if metric == "micro F1":
            return self._micro_f1()
        if over == "pooled":
            return float(METRICS[metric](self.matrix))
        return float(mean_of_known(self.each(metric, over)))

    def draws(self, metric: str, over: str = "pooled") -> np.ndarray:
        """The score on resamples of the subjects: the same ones wherever the subjects are."""
        times = draw_subjects(np.ones(self.counts.shape[1], int), _N_DRAWS, seed=0)
        if over == "subjects":
            values = self.each(metric, over)
            return ratio(times @ np.nan_to_num(values), times @ ~np.isnan(values))
        by_fold = np.einsum("ds,fsij->dfij", times, self.counts)
        if over == "folds":
            return mean_of_known(METRICS[metric](by_fold))
        return METRICS[metric](by_fold.sum(axis=1))

    def summary(self, metrics: Sequence[str], over: str = "pooled") -> dict[str, float]:
        """The metrics, the first with its 95% interval."""
        first, *others = ({name: self.score(name, over)} for name in metrics)
        row = first | interval(self.draws(metrics[0], over))
        return row | {name: value for other in others for name, value in other.items()}

    def _micro_f1(self) -> float:
        """As Keras's precision and recall give it: a class is claimed only above 0.5."""
        if self.scores is None:
            raise ValueError("micro F1 needs probabilities")
        known = self.truth != UNKNOWN
        claimed = self.scores[known] > 0.5
        n_hits = claimed[np.arange(len(claimed)), self.truth[known]].sum()
        return float(2 * n_hits / (claimed.sum() + len(claimed)))


def difference(
    these: Sequence[Verdicts], those: Sequence[Verdicts], metric: str, over: str = "pooled"
) -> dict[str, Any]:
    """The mean of `these` runs minus that of `those`, with a paired interval over subjects."""
    if len({np.unique(run.subject).tobytes() for run in (*these, *those)}) > 1:
        raise ValueError("a paired difference needs the same subjects")
    first, second = (
        [(run.score(metric, over), run.draws(metric, over)) for run in runs]
        for runs in (these, those)
    )
    return compare(first, second, ("lower", "higher"))

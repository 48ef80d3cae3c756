"""A scikit-learn classifier on engineered features as a trial's learner, with its grid."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.dummy import DummyClassifier
from sklearn.model_selection import ParameterGrid

from fogkit.files import cache_key, cached_arrays
from fogkit.scoring.metrics import mean_of_known
from fogkit.training.classifiers import fit_estimator
from fogkit.training.schedule import REVISION

from .examples import Examples
from .splits import Split, thinned
from .trials import merit_of

Features = Callable[[np.ndarray], np.ndarray]
_ROWS_AT_ONCE = 1024
_NEVER = -1e9  # the margin of a class that training lacked


@dataclass(frozen=True)
class Classical:
    """grid: as scikit-learn's. Its winner is refitted on the training and validation windows.
    leave_one_out: judge the grid on each of those subjects in turn, not on the validation ones.
    most_rows: of training, and of judging the grid.
    """

    estimator: BaseEstimator
    features: Features
    grid: Mapping[str, Sequence[Any]] | None = None
    leave_one_out: bool = False
    most_rows: int | None = None
    merit: str = "accuracy"

    def fit(self, examples: Examples, split: Split) -> "TrainedClassical":
        if not self.grid:
            trained = self._fit({}, examples, split.train)
            trained.about["merit"] = self._merit(trained, examples, split.validation)
            return trained
        both = np.concatenate([split.train, split.validation])
        inner = [(split.train, split.validation)]
        if self.leave_one_out:
            subject = examples.subject[both]
            inner = [(both[subject != s], both[subject == s]) for s in np.unique(subject)]
        candidates = list(ParameterGrid(dict(self.grid)))
        judged = [
            [self._judge(candidate, examples, *pair) for pair in inner] for candidate in candidates
        ]
        merits = np.nan_to_num(mean_of_known(np.array(judged)))
        for best in np.argsort(-merits, kind="stable"):
            winner, trained = candidates[best], self._fit(candidates[best], examples, both)
            if "empty" not in trained.about:
                break
        settings = {name: repr(value) for name, value in winner.items()}
        trained.about.update(merit=float(merits[best]), settings=settings)
        return trained

    def _fit(
        self, settings: dict[str, Any], examples: Examples, rows: np.ndarray
    ) -> "TrainedClassical":
        rows = thinned(rows, self.most_rows)
        x, y = _table(self.features, examples)[rows], examples.y[rows]
        fitted = fit_estimator(clone(self.estimator).set_params(**settings), x, y)
        about = {"empty": True} if isinstance(fitted, DummyClassifier) else {}
        return TrainedClassical(fitted, self.features, about)

    def _merit(self, trained: "TrainedClassical", examples: Examples, rows: np.ndarray) -> float:
        rows = thinned(rows, self.most_rows)
        return merit_of(examples, rows, trained.predict(examples, rows), self.merit)

    def _judge(
        self, settings: dict[str, Any], examples: Examples, train: np.ndarray, judged: np.ndarray
    ) -> float:
        def compute() -> dict[str, Any]:
            if len(np.unique(examples.y[train])) < 2:
                return {"merit": np.nan}
            return {"merit": self._merit(self._fit(settings, examples, train), examples, judged)}

        key = cache_key(REVISION, self, settings, examples, train, judged)
        return float(cached_arrays("trials", key, compute)["merit"])


@dataclass(frozen=True, eq=False)
class TrainedClassical:
    estimator: Any
    features: Features
    about: dict[str, Any] = field(default_factory=dict)

    def predict(self, examples: Examples, rows: np.ndarray) -> np.ndarray:
        x = _table(self.features, examples)[rows]
        return class_scores(self.estimator, x, examples.track.n_classes).astype(np.float32)


def class_scores(fitted: Any, x: np.ndarray, n_classes: int) -> np.ndarray:
    """(rows, classes): probabilities, or else margins."""
    gives_odds = hasattr(fitted, "predict_proba")
    scores = np.full((len(x), n_classes), 0.0 if gives_odds else _NEVER)
    if len(x):
        found = fitted.predict_proba(x) if gives_odds else fitted.decision_function(x)
        scores[:, fitted.classes_] = (
            found if found.ndim > 1 else np.column_stack([0 * found, found])
        )
    return scores


@lru_cache(maxsize=3)  # a trial's own windows, and two more sets to predict
def _table(features: Features, examples: Examples) -> np.ndarray:
    """No feature is fitted, so all rows can be computed before any split."""
    parts = np.array_split(np.arange(len(examples)), len(examples) // _ROWS_AT_ONCE + 1)
    return np.concatenate([features(examples.take(rows)) for rows in parts], dtype=np.float32)

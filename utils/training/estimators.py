"""Fitting a scikit-learn or LightGBM classifier, and reading its scores."""

import warnings
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.dummy import DummyClassifier
from sklearn.exceptions import ConvergenceWarning
from sklearn.pipeline import Pipeline

from ..errors import FogkitError
from ..recording import UNKNOWN


def fit_estimator(estimator: BaseEstimator, x: np.ndarray, y: np.ndarray, **options: Any) -> Any:
    """A fitted copy; where there is nothing to learn, one that says the most frequent class."""
    if len(np.unique(y)) > 1:
        try:
            with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
                return clone(estimator).fit(x, y.astype(int), **options)
        except ValueError as error:
            if "worse than random" not in str(error):  # boosting whose first tree is no use
                raise
    return DummyClassifier().fit(x, y.astype(int))


def fit_each_label(estimator: BaseEstimator, x: np.ndarray, targets: np.ndarray) -> list[Any]:
    """A classifier for each column of targets. A row of 0.7 is 0.7 of a yes and 0.3 of a no."""
    if not hasattr(estimator, "predict_proba"):
        raise FogkitError("the estimator must have predict_proba: scores are probabilities")
    last = f"{estimator.steps[-1][0]}__" if isinstance(estimator, Pipeline) else ""
    fitted = []
    for y in targets.T:
        yes, no = np.flatnonzero(y > 0), np.flatnonzero((y != UNKNOWN) & (y < 1))
        weight = np.concatenate([y[yes], 1 - y[no]])
        options = {f"{last}sample_weight": weight} if (weight < 1).any() else {}
        rows = np.concatenate([yes, no]) if len(weight) else np.arange(1)
        fitted.append(fit_estimator(estimator, x[rows], np.arange(len(rows)) < len(yes), **options))
    return fitted

"""The one way to fit a scikit-learn or LightGBM classifier, alone or in a network's place."""

import json
import time
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, clone, is_regressor
from sklearn.dummy import DummyClassifier
from sklearn.exceptions import ConvergenceWarning
from sklearn.pipeline import Pipeline

from fogkit.errors import FogkitError
from fogkit.files import cached_arrays
from fogkit.machine import describe_machine
from fogkit.models.model import Model
from fogkit.networks.own import OwnRecipe
from fogkit.recording import LABELS, UNKNOWN, Recording

from .batches import held_out_windows
from .schedule import History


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
    """A copy for each column of targets. To a classifier, 0.7 is 0.7 of a yes and 0.3 of a no."""
    if not hasattr(estimator, "predict_proba"):
        if not (isinstance(estimator, BaseEstimator) and is_regressor(estimator)):
            raise FogkitError("the estimator must have predict_proba, or be a regressor")
        return [_fit_regressor(estimator, x[y != UNKNOWN], y[y != UNKNOWN]) for y in targets.T]
    last = f"{estimator.steps[-1][0]}__" if isinstance(estimator, Pipeline) else ""
    fitted = []
    for y in targets.T:
        yes, no = np.flatnonzero(y > 0), np.flatnonzero((y != UNKNOWN) & (y < 1))
        weight = np.concatenate([y[yes], 1 - y[no]])
        options = {f"{last}sample_weight": weight} if (weight < 1).any() else {}
        rows = np.concatenate([yes, no]) if len(weight) else np.arange(1)
        fitted.append(fit_estimator(estimator, x[rows], np.arange(len(rows)) < len(yes), **options))
    return fitted


def _fit_regressor(estimator: BaseEstimator, x: np.ndarray, y: np.ndarray) -> Any:
    if len(y) == 0:
        return DummyClassifier().fit(np.zeros((1, x.shape[1])), [0])
    return clone(estimator).fit(x, y)


def fit_classifiers(model: Model, training: Sequence[Recording], folder: Path) -> History:
    """Fit a recipe's in place, on every window once, or load them if `folder` holds them."""

    def compute() -> dict[str, Any]:
        assert isinstance(model.recipe, OwnRecipe)
        started_s = time.perf_counter()
        if (windows := held_out_windows(training, model.recipe, len(LABELS))) is None:
            raise FogkitError("no training series has a labelled sample that counts")
        x, targets = (part.reshape(-1, part.shape[-1]) for part in windows)
        try:
            model.network.fitted = fit_each_label(model.recipe.estimator, x, targets)
        except ValueError as error:
            if "NaN" not in str(error):
                raise
            raise FogkitError(
                "the features hold NaN, which this estimator cannot take; fill it, or use trees"
            ) from error
        row = {"epoch": 1, "steps": 0, "loss": np.nan, "train_s": time.perf_counter() - started_s}
        history = [row | {"machine": describe_machine()}]
        return model.network.pack() | {"history": json.dumps(history)}

    stored = cached_arrays(folder, "classifiers", compute)
    model.network.unpack(stored)
    return json.loads(str(stored["history"]))

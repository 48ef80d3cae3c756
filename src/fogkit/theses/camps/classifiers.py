"""The six classifiers that Camps sets against his networks, each with its grid.

scikit-learn lacks two of them, which are written out here for classes 0 and 1.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from imblearn.ensemble import RUSBoostClassifier
from scipy.optimize import brentq, minimize_scalar
from scipy.special import expit, ndtr, ndtri
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.compose import make_column_transformer
from sklearn.decomposition import PCA
from sklearn.ensemble import AdaBoostClassifier, BaggingClassifier
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

_MAX_RESPONSE = 4.0  # Friedman et al. advise 2 to 4
_FINAL_SPREAD = 0.1  # Freund's σ_f


def camps_classifiers(
    values: Mapping[str, Sequence[Any]], spectra: Sequence[Sequence[int]] = ()
) -> dict[str, tuple[BaseEstimator, dict[str, list[Any]]]]:
    """By name, a pipeline and its grid.

    values: "trees", "leaf" ("stump", a count or a share), "rate", "error goal", "C" and "gamma".
    spectra: groups of columns, each of which becomes its first two principal components.
    """

    def trees(kind: type) -> dict[str, Any]:
        shapes = [
            kind(
                random_state=0,
                **{"max_depth": 1} if leaf == "stump" else {"min_samples_leaf": leaf},
            )
            for leaf in values["leaf"]
        ]
        return {"n_estimators": values["trees"], "estimator": shapes}

    voting, rate = trees(DecisionTreeClassifier), {"learning_rate": values["rate"]}
    classifiers = {
        "tree bagging": (BaggingClassifier(random_state=0), voting),
        "AdaBoost": (AdaBoostClassifier(random_state=0), voting | rate),
        "LogitBoost": (LogitBoost(DecisionTreeRegressor()), trees(DecisionTreeRegressor) | rate),
        "RUSBoost": (RUSBoostClassifier(random_state=0), voting | rate),
        "RobustBoost": (
            RobustBoost(DecisionTreeClassifier()),
            voting | {"error_goal": values["error goal"]},
        ),
        "RBF SVM": (SVC(class_weight="balanced"), {"C": values["C"], "gamma": values["gamma"]}),
    }
    components = [(PCA(2, random_state=0), list(columns)) for columns in spectra]
    first = make_column_transformer(*components, remainder="passthrough") if spectra else None
    return {
        name: (
            Pipeline([("components", first), ("scale", StandardScaler()), ("model", model)]),
            {f"model__{setting}": list(values) for setting, values in grid.items()},
        )
        for name, (model, grid) in classifiers.items()
    }


class _Votes(ClassifierMixin, BaseEstimator):
    classes_ = np.array([0, 1])
    votes_: list[tuple[float, BaseEstimator]]

    def decision_function(self, x: np.ndarray) -> np.ndarray:
        return sum((weight * tree.predict(x) for weight, tree in self.votes_), np.zeros(len(x)))

    def predict(self, x: np.ndarray) -> np.ndarray:
        return (self.decision_function(x) > 0).astype(int)


class LogitBoost(_Votes):
    """Newton steps on the logistic loss (Friedman, Hastie and Tibshirani 2000).

    `estimator` is a regressor. The decision function is the log of the odds.
    """

    def __init__(
        self, estimator: BaseEstimator, n_estimators: int = 128, learning_rate: float = 0.1
    ) -> None:
        self.estimator = estimator
        self.n_estimators = n_estimators
        self.learning_rate = learning_rate

    def fit(self, x: np.ndarray, y: np.ndarray) -> "LogitBoost":
        self.votes_, log_odds = [], np.zeros(len(y))
        for _ in range(self.n_estimators):
            p = expit(log_odds)
            weight = np.maximum(p * (1 - p), 1e-10)
            response = np.clip((y - p) / weight, -_MAX_RESPONSE, _MAX_RESPONSE)
            tree = clone(self.estimator).fit(x, response, sample_weight=weight)
            log_odds += self.learning_rate * tree.predict(x)
            self.votes_.append((self.learning_rate, tree))
        return self


class RobustBoost(_Votes):
    """Boosting that gives up on a share `error_goal` of the examples (Freund 2009).

    Time runs from 0 to 1. Each tree moves it on as far as it can while the mean potential, a
    smoothed count of errors, stays at the goal. `estimator` is a classifier.
    """

    def __init__(
        self, estimator: BaseEstimator, n_estimators: int = 128, error_goal: float = 0.1
    ) -> None:
        self.estimator = estimator
        self.n_estimators = n_estimators
        self.error_goal = error_goal

    def fit(self, x: np.ndarray, y: np.ndarray) -> "RobustBoost":
        self.votes_, self.time_ = [], 0.0
        sign, margin = 2 * y - 1, np.zeros(len(y))
        while self.time_ < 1 and len(self.votes_) < self.n_estimators:
            weight = np.exp(-(self._standardised(margin, self.time_) ** 2) / 2) + 1e-300
            tree = clone(self.estimator).fit(x, sign, sample_weight=weight / weight.mean())
            right = sign * tree.predict(x)
            time, vote = self._step(margin, right)
            if time <= self.time_:
                break
            fade = math.exp(self.time_ - time)
            margin, self.time_ = fade * margin + vote * right, time
            self.votes_ = [(fade * old, older) for old, older in self.votes_] + [(vote, tree)]
        return self

    def _standardised(self, margin: np.ndarray, time: float) -> np.ndarray:
        def spread(t: float) -> float:
            return math.sqrt((_FINAL_SPREAD**2 + 1) * math.exp(2 * (1 - t)) - 1)

        # The centre ends at 0, and starts where margins of 0 have the goal as their potential.
        centre = spread(0) * ndtri(self.error_goal) * math.expm1(1 - time) / math.expm1(1)
        return (margin - centre) / spread(time)

    def _step(self, margin: np.ndarray, right: np.ndarray) -> tuple[float, float]:
        """The latest time that this tree can reach, and its vote."""

        def best(time: float) -> tuple[float, float]:
            faded = margin * math.exp(self.time_ - time)
            found = minimize_scalar(
                lambda vote: ndtr(-self._standardised(faded + vote * right, time)).mean(),
                bounds=(0, 5),
                options={"xatol": 1e-4},
            )
            return found.fun - self.error_goal, found.x

        if best(self.time_)[0] >= 0:
            return self.time_, 0.0
        time = 1.0 if best(1)[0] <= 0 else brentq(lambda t: best(t)[0], self.time_, 1, xtol=1e-6)
        return time, best(time)[1]

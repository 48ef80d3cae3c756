"""The six classifiers that Camps sets against his networks, each with its grid."""

from collections.abc import Mapping, Sequence
from typing import Any

from imblearn.ensemble import RUSBoostClassifier
from sklearn.base import BaseEstimator
from sklearn.compose import make_column_transformer
from sklearn.decomposition import PCA
from sklearn.ensemble import AdaBoostClassifier, BaggingClassifier
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier, DecisionTreeRegressor

from .boosting import LogitBoost, RobustBoost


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
            {f"model__{setting}": list(own) for setting, own in grid.items()},
        )
        for name, (model, grid) in classifiers.items()
    }

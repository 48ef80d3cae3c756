"""Classifiers on engineered features: Mostafa's, the freeze index and boosted trees."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

from fogkit.files import cache_key, cached_arrays
from fogkit.recording import AXES, FREEZE, LABELS, UNKNOWN, Recording, fingerprint
from fogkit.scoring.metrics import average_precision
from fogkit.signals.resample import resample, resample_labels
from fogkit.signals.windows import pool_labels
from fogkit.theses.shared.classical import class_scores
from fogkit.theses.shared.confusion import METRICS
from fogkit.training.classifiers import fit_estimator
from fogkit.training.schedule import REVISION

from .features import centred_windows, window_features

_RATE_HZ = 128.0
_REPORTED = ("accuracy", "always no", "sensitivity", "specificity", "F1")
_MAX_TRAINING_CHECKS = 2000  # an SVC is slow to predict; this many estimate its training accuracy


@dataclass(frozen=True, eq=False)
class FeatureTable:
    """One row per `hop_s` of each recording in turn: features, targets (rows, 4) and subject."""

    features: pd.DataFrame
    targets: np.ndarray
    subjects: np.ndarray
    n_rows: tuple[int, ...]
    hop_s: float
    key: str

    def per_sample(
        self, recordings: Sequence[Recording], rows: np.ndarray
    ) -> dict[str, np.ndarray]:
        """Give every sample of the table's recordings the score of its row."""
        parts = np.split(rows.astype(np.float32), np.cumsum(self.n_rows)[:-1])
        return {
            r.id: part.take((r.time_s / self.hop_s).astype(int), axis=0, mode="clip")
            for r, part in zip(recordings, parts, strict=True)
        }


def feature_table(
    recordings: Sequence[Recording], windows_s: Sequence[float], hop_s: float
) -> FeatureTable:
    """Features of a window of each length around every hop, labelled by the hop's majority."""
    hop = round(hop_s * _RATE_HZ)
    key = cache_key(REVISION, window_features, fingerprint(recordings), list(windows_s), hop)

    def compute() -> dict[str, Any]:
        frames, targets = [], []
        for r in recordings:
            signal = resample(r.signal, r.rate_hz, _RATE_HZ)
            by_length = [
                window_features(
                    centred_windows(signal, round(window_s * _RATE_HZ), hop), rate_hz=_RATE_HZ
                ).add_suffix(f", {window_s:g} s")
                for window_s in windows_s
            ]
            frames.append(pd.concat(by_length, axis=1))
            labels = resample_labels(r.targets, r.rate_hz, _RATE_HZ, len(signal))
            targets.append(pool_labels(labels, hop))
        return {
            "features": np.concatenate(frames, dtype=np.float32),
            "columns": np.array(frames[0].columns, dtype=str),
            "targets": np.concatenate(targets),
            "n_rows": np.array([len(frame) for frame in frames]),
        }

    arrays = cached_arrays("shallow", key, compute)
    subjects = np.repeat([r.subject for r in recordings], arrays["n_rows"])
    features = pd.DataFrame(arrays["features"], columns=arrays["columns"])
    n_rows = tuple(arrays["n_rows"].tolist())
    return FeatureTable(features, arrays["targets"], subjects, n_rows, hop / _RATE_HZ, key)


def with_context(table: FeatureTable, shifts_s: Sequence[float], like: str) -> FeatureTable:
    """Add the features whose names hold `like` from that much earlier or later in the series.

    Past a series' ends, its first or last row stands in.
    """
    ends = np.cumsum(table.n_rows)
    first, last = np.repeat(ends - table.n_rows, table.n_rows), np.repeat(ends - 1, table.n_rows)
    chosen = table.features.filter(like=like)
    shifted = [
        chosen.take(np.clip(chosen.index + round(shift_s / table.hop_s), first, last))
        .reset_index(drop=True)
        .add_suffix(f" at {shift_s:+g} s")
        for shift_s in shifts_s
    ]
    features = pd.concat([table.features, *shifted], axis=1)
    return replace(table, features=features, key=cache_key(table.key, list(shifts_s), like))


def classify_windows(
    estimator: BaseEstimator, table: FeatureTable, folds: np.ndarray, double_in_test: bool = False
) -> pd.DataFrame:
    """Any freeze against none, one row of figures per fold; `folds` gives each row's fold.

    Freezing windows weigh double in training, which is Mostafa's duplication. `double_in_test`
    repeats the thesis's mistake of duplicating before the split, so that they count twice there.
    """
    x, y = table.features.to_numpy(), table.targets[:, FREEZE]
    weight = 1 + (y == 1)
    rows = {}
    for fold in np.unique(folds):
        train = np.flatnonzero((folds != fold) & (y != UNKNOWN))
        test = np.flatnonzero((folds == fold) & (y != UNKNOWN))
        checked = train[:: -(-len(train) // _MAX_TRAINING_CHECKS)]
        scored = np.concatenate([checked, test])
        margin = _fit(estimator, x, y, weight, train, scored, table.key)["margin"]
        on_train, on_test = np.split(margin, [len(checked)])
        times = weight[test] if double_in_test else 1
        truth, margin = np.repeat(y[test], times) == 1, np.repeat(on_test, times)
        matrix = np.bincount(2 * truth + (margin > 0), minlength=4).reshape(2, 2)
        rows[fold] = {
            "train accuracy": np.average((on_train > 0) == y[checked], weights=weight[checked]),
            **{name: float(np.nan_to_num(METRICS[name](matrix))) for name in _REPORTED},
            "AP": average_precision(truth, margin),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def score_each_label(
    estimator: BaseEstimator, table: FeatureTable, folds: np.ndarray
) -> tuple[np.ndarray, pd.DataFrame]:
    """Out-of-fold probabilities (rows, 4) from one forest per label, and its features' shares."""
    x = table.features.to_numpy()
    scores, importance = np.zeros(table.targets.shape), np.zeros((x.shape[1], len(LABELS)))
    for k, y in enumerate(table.targets.T):
        for fold in np.unique(folds):
            train = np.flatnonzero((folds != fold) & (y != UNKNOWN))
            test = np.flatnonzero(folds == fold)
            if (y[train] == 1).any():
                fitted = _fit(estimator, x, y, np.ones(len(y)), train, test, (table.key, k))
                scores[test, k] = fitted["margin"] + 0.5
                importance[:, k] += fitted["importance"]
    shares = importance / np.maximum(importance.sum(axis=0), 1e-12)
    return scores, pd.DataFrame(shares, table.features.columns, LABELS)


def gated_freeze_index(table: FeatureTable, folds: np.ndarray, window_s: float) -> np.ndarray:
    """Bächlin et al.'s rule: the vertical freeze index, but lowest where there is little movement.

    Each fold's power threshold is the one that suits the other folds best.
    """
    index, locomotor, freeze = (
        table.features[f"{AXES[0]} {name}, {window_s:g} s"].to_numpy()
        for name in ("freeze index", "locomotor power", "freeze power")
    )
    power = 10**locomotor + 10**freeze
    scores = np.empty(len(index))
    for fold in np.unique(folds):
        train = folds != fold
        gates = np.quantile(power[train], np.linspace(0, 0.5, 11))
        options = np.where(power >= gates[:, None], index, -np.inf)
        merit = [average_precision(table.targets[train, FREEZE], o[train]) for o in options]
        scores[~train] = options[np.argmax(merit), ~train]
    return scores


def _fit(
    estimator: BaseEstimator,
    x: np.ndarray,
    y: np.ndarray,
    weight: np.ndarray,
    train: np.ndarray,
    scored: np.ndarray,
    data_key: Any,
) -> dict[str, np.ndarray]:
    """The margin of the `scored` rows, positive for a freeze, and any feature importances."""

    def compute() -> dict[str, Any]:
        pipeline = Pipeline([("scale", StandardScaler()), ("model", estimator)])
        fitted = fit_estimator(pipeline, x[train], y[train], model__sample_weight=weight[train])
        middle = 0.5 if hasattr(fitted, "predict_proba") else 0
        model = fitted[-1] if isinstance(fitted, Pipeline) else fitted
        return {
            "margin": class_scores(fitted, x[scored], 2)[:, 1] - middle,
            "importance": getattr(model, "feature_importances_", np.zeros(x.shape[1])),
        }

    return cached_arrays(
        "shallow", cache_key(REVISION, estimator, data_key, train, scored), compute
    )

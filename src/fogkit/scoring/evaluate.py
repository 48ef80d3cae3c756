"""The one scorer: by fold, pooled and by class, with chance and subject-bootstrap intervals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fogkit.recording import FREEZE, LABELS, UNKNOWN, Recording, sources_with

from .bootstrap import compare, draw_subjects, interval, resampled_precision
from .metrics import average_precision, mean_of_known

COLUMNS = ("mAP", *LABELS)


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Average precision; every table has `COLUMNS`.

    per_fold: one row per fold.
    summary: the mean over folds and the pooled figure, each with its 95% interval and chance.
    draws: the mean over folds in each bootstrap resample.
    by_source: each source's mean over folds and chance, if several have more than one subject.
    """

    per_fold: pd.DataFrame
    summary: pd.DataFrame
    draws: pd.DataFrame
    subjects: tuple[tuple[str, int], ...]
    by_source: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def mean(self) -> pd.Series:
        return self.summary.loc["mean over folds"]


def evaluate(
    recordings: Sequence[Recording],
    scores: Mapping[str, np.ndarray],
    fold_of: Mapping[str, int],
    n_draws: int = 1000,
) -> Evaluation:
    """Score the recordings that have scores, at their own rate, each counted sample once."""
    by_subject: dict[str, list[Recording]] = {}
    for recording in sorted(recordings, key=lambda r: r.subject):
        if recording.id in scores:
            by_subject.setdefault(recording.subject, []).append(recording)
    labels, values = zip(
        *(stack(of_subject, scores) for of_subject in by_subject.values()), strict=True
    )
    folds = np.array([fold_of[subject] for subject in by_subject])
    # A fixed seed gives two models the same resamples, which makes their difference paired.
    times = draw_subjects(folds, n_draws, seed=0)

    def score(members: np.ndarray) -> np.ndarray:
        """Rows: the figure, chance, then each resample's figure."""
        table = np.empty((2 + n_draws, len(LABELS)))
        for k in range(len(LABELS)):
            y, s = [labels[i][:, k] for i in members], [values[i][:, k] for i in members]
            table[:2, k] = _precision_and_chance(np.concatenate(y), np.concatenate(s))
            table[2:, k] = resampled_precision(y, s, times[:, members])
        return np.column_stack([mean_of_known(table[:, :FREEZE]), table])

    by_fold = np.stack([score(np.flatnonzero(folds == fold)) for fold in np.unique(folds)])
    mean, pooled = mean_of_known(by_fold, axis=0), score(np.arange(len(folds)))
    rows: dict[str, np.ndarray] = {}
    for name, table in (("mean over folds", mean), ("pooled", pooled)):
        low, high = pd.DataFrame(map(interval, table[2:].T)).to_numpy().T
        rows |= {name: table[0], f"{name}: 2.5%": low, f"{name}: 97.5%": high}
        rows[f"{name}: chance"] = table[1]
    return Evaluation(
        pd.DataFrame(by_fold[:, 0], pd.Index(np.unique(folds), name="fold"), COLUMNS),
        pd.DataFrame.from_dict(rows, orient="index", columns=COLUMNS),
        pd.DataFrame(mean[2:], columns=COLUMNS),
        tuple(zip(by_subject, folds.tolist(), strict=True)),
        _by_source([r for r in recordings if r.id in scores], scores, fold_of),
    )


def _by_source(
    scored: Sequence[Recording], scores: Mapping[str, np.ndarray], fold_of: Mapping[str, int]
) -> pd.DataFrame:
    """One person's score says nothing of a source, and is left out."""
    rows = {}
    for source in sources_with(scored, 2):
        of_source = evaluate([r for r in scored if r.source == source], scores, fold_of, n_draws=1)
        rows[source] = of_source.mean
        rows[f"{source}: chance"] = of_source.summary.loc["mean over folds: chance"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=COLUMNS)


def _precision_and_chance(labels: np.ndarray, scores: np.ndarray) -> tuple[float, float]:
    chance = (labels[labels != UNKNOWN] == 1).mean() if (labels == 1).any() else np.nan
    return average_precision(labels, scores), chance


def paired_difference(first: Evaluation, second: Evaluation, column: str = "mAP") -> pd.Series:
    """First minus second in the mean over folds, with a 95% interval from shared resamples."""
    return pd.Series(_against(first, [second], column))


def effects(
    arms: Mapping[str, Evaluation], baselines: Sequence[Evaluation], column: str = "mAP"
) -> pd.DataFrame:
    """Each arm minus the mean of `baselines`, which differ in their seed alone."""
    rows = [{column: arm.mean[column]} | _against(arm, baselines, column) for arm in arms.values()]
    return pd.DataFrame(rows, list(arms), [column, "difference", "2.5%", "97.5%", "verdict"])


def _against(arm: Evaluation, baselines: Sequence[Evaluation], column: str) -> dict[str, Any]:
    if len({(one.subjects, len(one.draws)) for one in (arm, *baselines)}) > 1:
        raise ValueError("a paired difference needs the same subjects, folds and resamples")
    first, *others = ((one.mean[column], one.draws[column].to_numpy()) for one in (arm, *baselines))
    return compare([first], others)


def stack(
    recordings: Sequence[Recording], scores: Mapping[str, np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """The targets and the scores of the recordings that have scores, end to end."""
    scored = [r for r in recordings if r.id in scores]
    for recording in scored:
        recording.check_freezing_labels()
    if odd := [r.id for r in scored if scores[r.id].shape != r.labels.shape]:
        raise ValueError(f"{odd[0]}: needs one score per sample and label")
    targets = np.concatenate([r.targets for r in scored])
    targets = np.rint(targets) if targets.dtype.kind == "f" else targets  # the likelier label
    return targets, np.concatenate([scores[r.id] for r in scored])

"""Where scores go wrong: what each series and subject costs, and which types are mixed up."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from ..recording import EVENT_TYPES, FREEZE, UNKNOWN, Recording
from .evaluate import stack

NO_FREEZE = "no freeze"
_SUMMED = ["lost mAP", "missed", "false alarms", *EVENT_TYPES, "frozen_s", "counted_s"]


def worst_series(recordings: Sequence[Recording], scores: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """Each scored series' part in what the pooled mAP lacks of 1, the largest first.

    Average precision is lost whenever an unfrozen sample scores as high as a frozen one. Half of
    that is `missed`, in the frozen sample's series; half is `false alarms`, in the other's.
    `lost mAP` is their sum, and also the sum of the three types' columns.
    """
    scored = [r for r in recordings if r.id in scores]
    targets, values = stack(scored, scores)
    series = np.repeat(np.arange(len(scored)), [len(r) for r in scored])
    types = [k for k in range(FREEZE) if (targets[:, k] == 1).any()]
    table = pd.DataFrame(0.0, pd.Index([r.id for r in scored], name="series"), _SUMMED)
    for k in types:
        lost = _lost_precision(targets[:, k], values[:, k]) / (2 * len(types))
        for cause, label in (("missed", 1), ("false alarms", 0)):
            by_series = np.bincount(series, lost * (targets[:, k] == label), len(scored))
            for column in ("lost mAP", cause, EVENT_TYPES[k]):
                table[column] += by_series
    table["frozen_s"] = [r.targets[:, FREEZE].clip(0).sum() / r.rate_hz for r in scored]
    table["counted_s"] = [r.mask.sum() / r.rate_hz for r in scored]
    table.insert(0, "subject", [r.subject for r in scored])
    return table.sort_values("lost mAP", ascending=False, kind="stable")


def worst_subjects(
    recordings: Sequence[Recording], scores: Mapping[str, np.ndarray]
) -> pd.DataFrame:
    """`worst_series`, added up for each subject."""
    table = worst_series(recordings, scores).groupby("subject").sum()
    return table.sort_values("lost mAP", ascending=False, kind="stable")


def type_confusion(
    recordings: Sequence[Recording], scores: Mapping[str, np.ndarray]
) -> pd.DataFrame:
    """Seconds of each labelled type (rows) that were taken for each type (columns).

    As many samples are flagged as are labelled frozen, those of the highest any-freeze score. Each
    gets its likeliest type. Samples of unknown type are left out.
    """
    scored = [r for r in recordings if r.id in scores]
    targets, values = stack(scored, scores)
    sample_s = np.repeat([1 / r.rate_hz for r in scored], [len(r) for r in scored])
    typed = (targets[:, :FREEZE] != UNKNOWN).all(axis=1)
    targets, values, sample_s = targets[typed, :FREEZE], values[typed], sample_s[typed]
    names = [*EVENT_TYPES, NO_FREEZE]
    none = names.index(NO_FREEZE)
    frozen = targets.any(axis=1)
    lowest = np.sort(values[:, FREEZE])[-frozen.sum()] if frozen.any() else np.inf
    labelled = np.where(frozen, targets.argmax(axis=1), none)
    found = np.where(values[:, FREEZE] >= lowest, values[:, :FREEZE].argmax(axis=1), none)
    seconds = np.bincount(labelled * len(names) + found, sample_s, len(names) ** 2)
    rows, columns = pd.Index(names, name="labelled"), pd.Index(names, name="taken for")
    return pd.DataFrame(seconds.reshape(len(names), -1), rows, columns)


def _lost_precision(labels: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """For each sample. The positives' values add up to 1 - AP, and so do the negatives'."""
    known, positive = np.sort(scores[labels != UNKNOWN]), np.sort(scores[labels == 1])
    n_flagged = len(known) - np.searchsorted(known, positive)
    n_found = len(positive) - np.searchsorted(positive, positive)
    # A negative takes one place among those flagged at each positive that it outranks.
    by_negative = np.append(0, np.cumsum(1 / n_flagged))
    n_outranked = np.searchsorted(positive, scores, side="right")
    by_positive = 1 - n_found / n_flagged
    lost = np.where(labels == 1, by_positive[n_outranked - 1], by_negative[n_outranked])
    return lost / len(positive)

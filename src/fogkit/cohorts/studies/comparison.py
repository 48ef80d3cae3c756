"""One side's freezes against another's: sums that add up over recordings, and their figures."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from fogkit.periods import SLACK_S, overlap, shared, total_s
from fogkit.scoring.metrics import ratio

from .ranking import N_BINS, ranking_scores
from .statistics import kappa

RATERS = "raters_"
# What is judged against what, by the prefix of its columns: the model and the two raters.
COMPARISONS = {
    "": ("episodes", "labels"),
    "rater2_": ("episodes", "labels2"),
    RATERS: ("labels2", "labels"),
}
# A comparison's sums. "comparable" is the side that is judged, on the labelled time alone.
SUMS = (
    "labelled_s", "labelled_frozen_s", "comparable_frozen_s", "both_frozen_s",
    "labelled_episodes", "comparable_episodes", "episodes_found", "episodes_confirmed",
)  # fmt: skip
# Each class of labelled episodes, by the shortest length in it.
RECALL_FROM_S = {
    "recall_under_2s": 0,
    "recall_2_to_5s": 2,
    "recall_5_to_10s": 5,
    "recall_from_10s": 10,
}
# The sums that are no single number, and so are in no table.
_SHAPES = {
    "labelled_by_length": (len(RECALL_FROM_S),),
    "found_by_length": (len(RECALL_FROM_S),),
    "by_score": (2, N_BINS),
}
_ROUNDING_S = 1e-6
Sums = Mapping[str, np.ndarray]


@dataclass(frozen=True, eq=False)
class Marks:
    """Someone's freezes, and the time that they judged. Both are periods (k, 2) in seconds.

    by_score: `ranking.seconds_by_score` of the judged time that counts, for AUC and AP.
    """

    freezes: np.ndarray
    judged: np.ndarray
    by_score: np.ndarray | None = None


def compare(tested: Marks, reference: Marks, counted: np.ndarray) -> dict[str, Any]:
    """The sums, over the time that both judged. Any overlap finds or confirms an episode."""
    both = shared(counted, shared(tested.judged, reference.judged))
    ours, theirs = (shared(marks.freezes, both) for marks in (tested, reference))
    lengths_s = overlap(reference.freezes, both)
    is_labelled, is_found = lengths_s > 0, overlap(reference.freezes, ours) > 0
    classes = np.digitize(lengths_s + SLACK_S, list(RECALL_FROM_S.values())) - 1
    return {
        "labelled_s": total_s(both),
        "labelled_frozen_s": total_s(theirs),
        "comparable_frozen_s": total_s(ours),
        "both_frozen_s": total_s(shared(ours, theirs)),
        "labelled_episodes": int(is_labelled.sum()),
        "comparable_episodes": np.count_nonzero(overlap(tested.freezes, both)),
        "episodes_found": int(is_found.sum()),
        "episodes_confirmed": np.count_nonzero(overlap(tested.freezes, theirs)),
        "labelled_by_length": np.bincount(classes[is_labelled], minlength=len(RECALL_FROM_S)),
        "found_by_length": np.bincount(classes[is_found], minlength=len(RECALL_FROM_S)),
    }


def comparisons_in(table: pd.DataFrame) -> list[str]:
    return [prefix for prefix in COMPARISONS if f"{prefix}labelled_s" in table]


def sums_of(table: pd.DataFrame, prefix: str, keys: list[str]) -> dict[str, np.ndarray]:
    """An entry for each set of `keys`, in the order of first appearance. NaN without labels."""
    groups = table.groupby(keys, sort=False)
    totals = groups[[prefix + name for name in SUMS]].sum(min_count=1)
    sums = {name: totals[prefix + name].to_numpy(float) for name in SUMS}
    for name, shape in _SHAPES.items():
        if prefix + name in table:
            sums[name] = np.zeros((len(totals), *shape))
            for group, array in zip(groups.ngroup(), table[prefix + name], strict=True):
                if isinstance(array, np.ndarray):
                    sums[name][group] += array
    return sums


def percents(sums: Sums) -> dict[str, np.ndarray]:
    """Both sides' share of the same, labelled time, and their difference in points."""
    theirs, ours = (
        100 * ratio(sums[f"{side}_frozen_s"], sums["labelled_s"])
        for side in ("labelled", "comparable")
    )
    return {
        "labelled_percent_frozen": theirs,
        "comparable_percent_frozen": ours,
        "difference_percent_frozen": ours - theirs,
    }


def scores(sums: Sums) -> dict[str, np.ndarray]:
    both = sums["both_frozen_s"]
    missed, extra = sums["labelled_frozen_s"] - both, sums["comparable_frozen_s"] - both
    neither = sums["labelled_s"] - both - missed - extra
    neither = np.where(neither < _ROUNDING_S, 0, neither)
    n_false = sums["comparable_episodes"] - sums["episodes_confirmed"]
    return {
        "sensitivity": ratio(both, both + missed),
        "specificity": ratio(neither, neither + extra),
        "kappa": kappa(both, extra, missed, neither),
        "episode_precision": ratio(sums["episodes_confirmed"], sums["comparable_episodes"]),
        "episode_recall": ratio(sums["episodes_found"], sums["labelled_episodes"]),
        "false_alarms_per_hour": 3600 * ratio(n_false, sums["labelled_s"]),
        "positive_agreement": ratio(2 * both, 2 * both + missed + extra),
        "negative_agreement": ratio(2 * neither, 2 * neither + missed + extra),
        **(ranking_scores(sums["by_score"]) if "by_score" in sums else {}),
    }


def recall_by_length(sums: Sums) -> dict[str, np.ndarray]:
    recalls = ratio(sums["found_by_length"], sums["labelled_by_length"])
    return dict(zip(RECALL_FROM_S, recalls.T, strict=True))


def figure_names() -> list[str]:
    """Every column that a comparison can add to a table."""
    sums = dict.fromkeys(SUMS, np.ones(1)) | {name: np.ones((1, *s)) for name, s in _SHAPES.items()}
    return [p + name for p in COMPARISONS for name in (*sums, *percents(sums), *scores(sums))]

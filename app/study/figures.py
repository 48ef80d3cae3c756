"""Shares, rates and durations from tallies. They come from sums, so each second weighs the same."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from fogkit.scoring.metrics import ratio

from .statistics import kappa
from .trials import COMPARISONS, SUMS

Sums = Mapping[str, np.ndarray]
_TOTALS = ("duration_s", "frozen_s", "episodes")
_DERIVED = ("percent_frozen", "episodes_per_min", "mean_s", "median_s", "longest_s", "lengths_s")
_ADDED = (*_TOTALS, *(prefix + name for prefix in COMPARISONS for name in SUMS))


def pooled(tallies: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """A row for each set of `keys`, in the order of first appearance, with its figures."""
    groups = tallies.groupby(list(keys), sort=False)
    sums = groups[[name for name in _ADDED if name in tallies]].sum(min_count=1)
    lengths_s = [np.concatenate(group.tolist()) for _, group in groups["lengths_s"]]
    duration_s, frozen_s, episodes = (sums[name].to_numpy() for name in _TOTALS)
    columns = {
        "duration_s": duration_s,
        "frozen_s": frozen_s,
        "percent_frozen": 100 * ratio(frozen_s, duration_s),
        "episodes": episodes,
        "episodes_per_min": 60 * ratio(episodes, duration_s),
        "mean_s": ratio(frozen_s, episodes),
        "median_s": [np.median(own) if len(own) else np.nan for own in lengths_s],
        "longest_s": [own.max() if len(own) else np.nan for own in lengths_s],
    }
    for prefix in comparisons_in(sums):
        own = sums_of(sums, prefix)
        named = {**own, **percents(own), **scores(own)}
        columns |= {prefix + name: values for name, values in named.items()}
    table = pd.DataFrame(columns, sums.index)
    counts = [name for name in table if "episodes" in name and name in _ADDED]
    return table.astype({name: int for name in counts if table[name].notna().all()}).reset_index()


def is_figure(name: str) -> bool:
    """Whether the tables have a column of figures by this name."""
    sums = dict.fromkeys(SUMS, np.ones(1))
    compared = [*sums, *percents(sums), *scores(sums)]
    return name in (*_TOTALS, *_DERIVED, *(p + own for p in COMPARISONS for own in compared))


def comparisons_in(table: pd.DataFrame) -> list[str]:
    return [prefix for prefix in COMPARISONS if f"{prefix}labelled_s" in table]


def sums_of(table: pd.DataFrame, prefix: str) -> dict[str, np.ndarray]:
    return {name: table[prefix + name].to_numpy(float) for name in SUMS}


def percents(sums: Sums) -> dict[str, np.ndarray]:
    """Both sides' share of the same, labelled time."""
    return {
        f"{side}_percent_frozen": 100 * ratio(sums[f"{side}_frozen_s"], sums["labelled_s"])
        for side in ("labelled", "comparable")
    }


def scores(sums: Sums) -> dict[str, np.ndarray]:
    both = sums["both_frozen_s"]
    missed, extra = sums["labelled_frozen_s"] - both, sums["comparable_frozen_s"] - both
    neither = (sums["labelled_s"] - both - missed - extra).round(6)
    return {
        "sensitivity": ratio(both, both + missed),
        "specificity": ratio(neither, neither + extra),
        "kappa": kappa(both, extra, missed, neither),
        "episode_precision": ratio(sums["episodes_confirmed"], sums["comparable_episodes"]),
        "episode_recall": ratio(sums["episodes_found"], sums["labelled_episodes"]),
    }

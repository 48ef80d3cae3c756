"""What was found in one recording of a study, its times that add up over many, and their figures.

Shares, rates and durations come from sums, so each second weighs the same.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fogkit.periods import overlap, periods_of, shared, total_s, union
from fogkit.scoring.metrics import ratio

from .statistics import kappa

# What is judged against what, by the prefix of its columns: the model and the two raters.
COMPARISONS = {
    "": ("episodes", "labels"),
    "rater2_": ("episodes", "labels2"),
    "raters_": ("labels2", "labels"),
}
# A comparison's sums. "comparable" is the side that is judged, on the labelled time alone.
SUMS = (
    "labelled_s", "labelled_frozen_s", "comparable_frozen_s", "both_frozen_s",
    "labelled_episodes", "comparable_episodes", "episodes_found", "episodes_confirmed",
)  # fmt: skip
Sums = Mapping[str, np.ndarray]
_TOTALS = ("duration_s", "frozen_s", "episodes")
_DERIVED = ("percent_frozen", "episodes_per_min", "mean_s", "median_s", "longest_s", "lengths_s")
_ADDED = (*_TOTALS, *(prefix + name for prefix in COMPARISONS for name in SUMS))


@dataclass(frozen=True, eq=False)
class Marks:
    """Someone's freezes, and the time that they judged. Both are periods (k, 2) in seconds."""

    freezes: np.ndarray
    judged: np.ndarray


@dataclass(frozen=True, eq=False)
class Trial:
    """about: `recording`, `patient`, and whatever else describes it.
    episodes: start_s, end_s and any further columns.
    analysed: the periods that have a score.
    windows: window, start_s, end_s. With them, only the time inside counts.
    notes: further cells for its row of recordings.csv.
    """

    about: Mapping[str, str]
    episodes: pd.DataFrame
    analysed: np.ndarray
    windows: pd.DataFrame | None = None
    labels: Marks | None = None
    labels2: Marks | None = None
    notes: Mapping[str, Any] = field(default_factory=dict)

    def counted(self, window: str | None = None) -> np.ndarray:
        """The time that counts: in all windows, once where they overlap, or in those of a name."""
        if self.windows is None:
            return self.analysed
        chosen = self.windows if window is None else self.windows[self.windows["window"] == window]
        return shared(self.analysed, union(periods_of(chosen)))

    def tally(self, window: str | None = None) -> dict[str, Any]:
        """Times and counts. An episode that lies partly in the counted time is cut to it."""
        counted, found = self.counted(window), periods_of(self.episodes)
        lengths_s = overlap(found, counted)
        tally = {
            "duration_s": total_s(counted),
            "frozen_s": float(lengths_s.sum()),
            "episodes": int(np.count_nonzero(lengths_s)),
            "lengths_s": lengths_s[lengths_s > 0],
        }
        marks = {"episodes": Marks(found, counted), "labels": self.labels, "labels2": self.labels2}
        for prefix, (ours, theirs) in COMPARISONS.items():
            if (tested := marks[ours]) and (reference := marks[theirs]):
                sums = _compare(tested, reference, counted)
                tally |= {prefix + name: value for name, value in zip(SUMS, sums, strict=True)}
        return tally


def _compare(tested: Marks, reference: Marks, counted: np.ndarray) -> tuple[float, ...]:
    """`SUMS`, over the time that both judged. Any overlap finds or confirms an episode."""
    both = shared(counted, shared(tested.judged, reference.judged))
    ours, theirs = (shared(marks.freezes, both) for marks in (tested, reference))
    return (
        total_s(both),
        total_s(theirs),
        total_s(ours),
        total_s(shared(ours, theirs)),
        _n_touching(reference.freezes, both),
        _n_touching(tested.freezes, both),
        _n_touching(reference.freezes, ours),
        _n_touching(tested.freezes, theirs),
    )


def _n_touching(periods: np.ndarray, within: np.ndarray) -> int:
    return int(np.count_nonzero(overlap(periods, within)))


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

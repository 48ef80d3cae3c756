"""What was found in one recording of a study, its times that add up over many, and their figures.

Shares, rates and durations come from sums, so each second weighs the same.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from fogkit.detection.decisions import n_unreviewed
from fogkit.periods import overlap, periods_of, shared, total_s, union
from fogkit.scoring.metrics import ratio

from .comparison import (
    COMPARISONS,
    RATERS,
    SUMS,
    Marks,
    compare,
    comparisons_in,
    figure_names,
    percents,
    scores,
    sums_of,
)

__all__ = ["Marks", "Mobility", "Trial", "is_figure", "pooled"]

FITTED = "model_fitted"  # the column that says what a recording was to its model; one of these:
TRAINED, TRAINED_ON_PATIENT, CALIBRATED = "trained", "trained on patient", "calibrated"
UNDECIDED = "unreviewed_episodes"  # those that a review has not come to; empty without a review
ESTIMATED = "estimated_percent_frozen"  # from rated clips
OF_WALKING = "percent_of_walking"
_TOTALS = ("duration_s", "frozen_s", "episodes")
MOBILITY = ("worn_s", "upright_s", "walking_s")
# These come last in a table, where they move no column that a program may have counted to.
_FURTHER = (
    "difference_percent_frozen", "false_alarms_per_hour", "positive_agreement",
    "negative_agreement", "auc", "ap",
)  # fmt: skip
_OTHERS = (
    "percent_frozen", "episodes_per_min", "mean_s", "median_s", "longest_s", "lengths_s",
    "upright_frozen_s", OF_WALKING, FITTED, "fitted_recordings", "labels_rater", "labels2_rater",
    ESTIMATED, "estimated_low", "estimated_high", "estimated_least", "estimated_most", "rated_s",
    "clips", "clips_rated", "adapted_percent_frozen", "adapted_episodes", UNDECIDED,
)  # fmt: skip


class Mobility(NamedTuple):
    """The periods (k, 2) in which the sensor was worn, upright, and in a bout of steps."""

    worn: np.ndarray
    upright: np.ndarray
    walking: np.ndarray


@dataclass(frozen=True, eq=False)
class Trial:
    """about: `recording`, `patient`, and whatever else describes it.
    episodes: start_s, end_s and any further columns.
    analysed: the periods that have a score.
    windows: window, start_s, end_s. With them, only the time inside counts.
    notes: further cells for its row of recordings.csv.
    fitted: how its model was fitted on it, if it was.
    """

    about: Mapping[str, str]
    episodes: pd.DataFrame
    analysed: np.ndarray
    windows: pd.DataFrame | None = None
    labels: Marks | None = None
    labels2: Marks | None = None
    notes: Mapping[str, Any] = field(default_factory=dict)
    mobility: Mobility | None = None
    fitted: str = ""

    @property
    def n_undecided(self) -> int | None:
        return n_unreviewed(self.episodes) if self.notes.get("reviewed") else None

    def counted(self, window: str | None = None) -> np.ndarray:
        """The time that counts: in all windows, once where they overlap, or in those of a name."""
        if self.windows is None:
            return self.analysed
        if window is None:
            return shared(self.analysed, union(periods_of(self.windows)))
        return shared(self.analysed, union(self._windows_by_name.get(window, np.zeros((0, 2)))))

    @cached_property
    def _windows_by_name(self) -> dict[Any, np.ndarray]:
        assert self.windows is not None
        periods, rows_of = periods_of(self.windows), self.windows.groupby("window").indices
        return {name: periods[rows] for name, rows in rows_of.items()}

    def tally(self, window: str | None = None) -> dict[str, Any]:
        """Times and counts. An episode that lies partly in the counted time is cut to it."""
        counted, found = self.counted(window), periods_of(self.episodes)
        lengths_s = overlap(found, counted)
        tally = {
            "duration_s": total_s(counted),
            "frozen_s": float(lengths_s.sum()),
            "episodes": int(np.count_nonzero(lengths_s)),
            "lengths_s": lengths_s[lengths_s > 0],
            FITTED: self.fitted,
        }
        if self.mobility:
            tally |= _mobility_times(self.mobility, found, counted)
        marks = {"episodes": Marks(found, counted), "labels": self.labels, "labels2": self.labels2}
        for prefix, (ours, theirs) in COMPARISONS.items():
            if (tested := marks[ours]) and (reference := marks[theirs]):
                sums = compare(tested, reference, counted)
                if prefix != RATERS and window is None and reference.by_score is not None:
                    sums["by_score"] = reference.by_score
                tally |= {prefix + name: value for name, value in sums.items()}
        return tally


def _mobility_times(mobility: Mobility, found: np.ndarray, counted: np.ndarray) -> dict[str, float]:
    upright_frozen = shared(found, mobility.upright)
    periods = {
        "worn_s": mobility.worn,
        "upright_s": mobility.upright,
        "walking_s": union(mobility.walking, upright_frozen),  # as `detect` counts it
        "upright_frozen_s": upright_frozen,
    }
    return {name: total_s(shared(its_periods, counted)) for name, its_periods in periods.items()}


def pooled(
    tallies: pd.DataFrame, keys: Sequence[str], beside: pd.DataFrame | None = None
) -> pd.DataFrame:
    """A row for each set of `keys`, in the order of first appearance, with its figures.

    The columns of `beside`, which has the same rows, follow the main figures.
    """
    groups = tallies.groupby(list(keys), sort=False)
    totals = groups[list(_TOTALS)].sum()
    lengths_s = [np.concatenate(group.tolist()) for _, group in groups["lengths_s"]]
    duration_s, frozen_s, episodes = (totals[name].to_numpy() for name in _TOTALS)
    columns = {
        "duration_s": duration_s,
        "frozen_s": frozen_s,
        "percent_frozen": 100 * ratio(frozen_s, duration_s),
        "episodes": episodes,
        "episodes_per_min": 60 * ratio(episodes, duration_s),
        "mean_s": ratio(frozen_s, episodes),
        "median_s": [np.median(lengths) if len(lengths) else np.nan for lengths in lengths_s],
        "longest_s": [lengths.max() if len(lengths) else np.nan for lengths in lengths_s],
    }
    further: dict[str, np.ndarray] = {}
    for prefix in comparisons_in(tallies):
        sums = sums_of(tallies, prefix, list(keys))
        named = {**{name: sums[name] for name in SUMS}, **percents(sums), **scores(sums)}
        for name, values in named.items():
            is_count = name in SUMS and "episodes" in name and not np.isnan(values).any()
            place = further if name in _FURTHER else columns
            place[prefix + name] = values.astype(int) if is_count else values
    if beside is not None:
        columns |= {name: beside[name].to_numpy() for name in beside}
    columns |= further
    if "walking_s" in tallies:
        columns |= {name: groups[name].sum(min_count=1).to_numpy() for name in MOBILITY}
        upright_frozen_s = groups["upright_frozen_s"].sum().to_numpy()
        columns[OF_WALKING] = 100 * ratio(upright_frozen_s, columns["walking_s"])
    return pd.DataFrame(columns, totals.index).reset_index()


@cache
def is_figure(name: str) -> bool:
    """Whether the tables can have a column of results by this name."""
    return name in (*_TOTALS, *MOBILITY, *_OTHERS, *figure_names())

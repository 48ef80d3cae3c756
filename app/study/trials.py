"""What was found in one recording of a study, and its times that add up over many."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..detection.periods import periods_of, shared, shared_s, total_s, union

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
        lengths_s = shared_s(found, counted)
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
    return int(np.count_nonzero(shared_s(periods, within)))

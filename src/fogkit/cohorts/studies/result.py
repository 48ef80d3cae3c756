"""What a study found, as data. `tables.Study` adds the ways to look at it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from .conditions import Pairing
from .trials import ESTIMATED, OF_WALKING

_NEARLY_ALL = 0.999


@dataclass(frozen=True, eq=False, repr=False)
class StudyTables:
    """The tables up to `left_out`, and the next two, are the CSV files of their names."""

    recordings: pd.DataFrame
    patients: pd.DataFrame
    groups: pd.DataFrame
    conditions: pd.DataFrame
    episodes: pd.DataFrame
    pairs: pd.DataFrame
    paired: pd.DataFrame
    agreement: pd.DataFrame
    left_out: pd.DataFrame
    reliability: pd.DataFrame | None  # with `repeat`
    adapted_episodes: pd.DataFrame | None  # with ratings
    by: tuple[str, ...]
    pairings: Sequence[Pairing]
    repeat: str | None
    compared: Sequence[str]  # the columns of `by` and `pairings`
    by_condition: pd.DataFrame  # a row for each patient and value of those
    courses: dict[str, pd.DataFrame]  # the same, for each column with three values or more
    at_home: bool  # most of the time lies in recordings of an hour or more
    warnings: list[str]
    contradictions: Sequence[str] = ()  # the warnings about `conditions` against `paired`
    unchecked: str = ""  # says which totals rest on the detector alone
    advice: str = ""  # whose estimate needs more clips
    methods: str = ""
    set_aside: Sequence[str] = ()
    n_reused: int = 0  # recordings whose earlier result still held
    row_counts: pd.DataFrame | None = None  # of the files of labels, windows, episodes and doses

    @property
    def row_totals(self) -> list[dict[str, Any]]:
        """`row_counts` added up over the recordings. Doses have no seconds."""
        if self.row_counts is None:
            return []
        groups = self.row_counts.groupby(["source", "counted", "what"], sort=False)
        totals = groups[["rows", "seconds"]].sum(min_count=1).reset_index()
        totals = totals.sort_values(["source", "counted"], ascending=[True, False], kind="stable")
        return [{str(name): cell for name, cell in row.items()} for _, row in totals.iterrows()]

    @property
    def pairing(self) -> Pairing | None:
        return self.pairings[0] if self.pairings else None

    @property
    def is_rated(self) -> bool:
        return ESTIMATED in self.patients

    @property
    def is_all_labelled(self) -> bool:
        labelled_s = self.recordings.get("labelled_s", 0)
        return bool((labelled_s > _NEARLY_ALL * self.recordings["duration_s"]).all())

    @property
    def main_measure(self) -> str:
        """The measure of time frozen to quote."""
        if self.is_rated:
            return ESTIMATED
        return OF_WALKING if self.at_home else "percent_frozen"

"""Ratings, from tables and from ELAN files: the freezes in each clip that was rated."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from fogkit.errors import FogkitError
from fogkit.periods import SLACK_S, shared, total_s, union
from fogkit.tables.cells import shown

from .elan import ELAN_FOLDER, Ratings, elan_files, read_elan_ratings
from .table import TableSource, label_of, number_in, text_rows

COLUMNS = ("clip", "start_s", "end_s")
_ROUNDING_S = 0.051  # a time with one decimal may lie this far outside its clip


def rating_tables(given: TableSource | Sequence[TableSource]) -> list[Path | pd.DataFrame]:
    """Each table or file that is meant. A folder stands for its ELAN files."""
    tables: list[Path | pd.DataFrame] = []
    for one in [given] if isinstance(given, str) or not isinstance(given, Sequence) else given:
        if isinstance(one, pd.DataFrame):
            tables.append(one)
        elif not (path := Path(one).expanduser()).is_dir():
            tables.append(path)
        elif files := elan_files(path) or elan_files(path / ELAN_FOLDER):
            tables += files
        else:
            raise FogkitError(f"{path}: holds no ELAN files; give their folder, or a CSV file")
    return tables


def read_ratings(tables: Sequence[Path | pd.DataFrame], clips: pd.DataFrame) -> Ratings:
    ratings: Ratings = {}
    origins: dict[str, str] = {}
    for table in tables:
        label = label_of(table, "the ratings")
        if isinstance(table, Path) and table.suffix.lower() == ".eaf":
            found = read_elan_ratings(table, clips)
        else:
            found = _ratings_in_table(table, label, clips)
        for clip, freezes in found.items():
            if clip in ratings and _differ(ratings[clip], freezes):
                raise FogkitError(
                    f"{label}: rates clip {clip} otherwise than {origins[clip]} does; give one "
                    "rating of each clip, or run the study once for each rater"
                )
            ratings[clip], origins[clip] = freezes, label
    return ratings


def _differ(first: np.ndarray, second: np.ndarray) -> bool:
    return total_s(union(first, second)) - total_s(shared(first, second)) > _ROUNDING_S


def _ratings_in_table(table: TableSource, label: str, clips: pd.DataFrame) -> Ratings:
    edges_s = dict(zip(clips.index, clips[["start_s", "end_s"]].to_numpy(), strict=True))
    ratings: Ratings = {}
    free = set()
    for where, row in text_rows(table, label, COLUMNS):
        if (clip := row["clip"].lower()) not in edges_s:
            raise FogkitError(
                f"{where}: clip {shown(row['clip'])} is not among the clips; give the clips.csv "
                "of the draw that was rated"
            )
        freeze = np.array([[number_in(row, name, where) for name in COLUMNS[1:]]])
        ratings.setdefault(clip, np.zeros((0, 2)))
        if np.isnan(freeze).all():
            free.add(clip)
        else:
            _check(freeze[0], edges_s[clip], f"{where}: clip {clip}")
            ratings[clip] = union(ratings[clip], shared(freeze, edges_s[clip][None]))
        if clip in free and len(ratings[clip]):
            raise FogkitError(f"{where}: clip {clip} has both a freeze and a row that says none")
    whole = [c for c in ratings if total_s(ratings[c]) > np.ptp(edges_s[c]) - SLACK_S]
    if len(whole) == len(clips) > 0 and _has_design(table, label):
        raise FogkitError(f"{label}: is the list of clips itself, not their ratings")
    return ratings


def _has_design(table: TableSource, label: str) -> bool:
    try:
        return any(text_rows(table, label, ["stands_for_s"]))
    except FogkitError:
        return False


def _check(freeze: np.ndarray, clip: np.ndarray, where: str) -> None:
    (start_s, end_s), (first_s, last_s) = freeze, clip
    if np.isnan(freeze).any():
        raise FogkitError(f"{where}: needs both start_s and end_s, or neither for no freeze")
    if end_s < start_s:
        raise FogkitError(f"{where}: the freeze ends at {end_s:.10g} s, before it starts")
    if start_s < first_s - _ROUNDING_S or end_s > last_s + _ROUNDING_S:
        raise FogkitError(
            f"{where}: the freeze from {start_s:.10g} to {end_s:.10g} s lies outside the clip, "
            f"which runs from {first_s:.10g} to {last_s:.10g} s of the recording"
        )

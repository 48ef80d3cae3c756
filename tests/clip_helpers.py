"""A small lab of made-up walks, and a rater who copies their labels."""

import warnings

import numpy as np
import pandas as pd
from detect_helpers import walk

from fogkit.cohorts.clips.api import clips
from fogkit.periods import shared
from fogkit.signals.windows import true_runs

RATE_HZ = 50


def write_lab(folder):
    """Two patients, on and off, with two laps each. The sheet names no labels."""
    laps, rows = np.array_split(np.arange(len(table := walk(RATE_HZ, 8))), 4), []
    for samples, name in zip(laps, ("a_on", "a_off", "b_on", "b_off"), strict=True):
        part = table.iloc[samples].assign(time_s=np.arange(len(samples)) / RATE_HZ)
        part.to_csv(folder / f"{name}.csv", index=False)
        rows.append((f"{name}.csv", {"a": "007", "b": "1e5"}[name[0]], name[2:]))
    return pd.DataFrame(rows, columns=["file", "patient", "medication"])


def saved(sheet, folder):
    sheet.to_csv(folder / "sheet.csv", index=False)
    return folder / "sheet.csv"


def draw(sheet, folder, **keywords):
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return clips(saved(sheet, folder), folder / "clips", **keywords)


def freezes_in(path):
    return true_runs(pd.read_csv(path)["fog"].to_numpy() == 1) / RATE_HZ


def rated(table, folder):
    freezes, rows = {file: freezes_in(folder / file) for file in set(table["file"])}, []
    for clip, file, start_s, end_s in table[["clip", "file", "start_s", "end_s"]].to_numpy():
        found = shared(freezes[file], np.array([[start_s, end_s]])).tolist()
        rows += [(clip, *edges) for edges in found or [(None, None)]]
    return pd.DataFrame(rows, columns=["clip", "start_s", "end_s"])

"""Arithmetic on periods of time: arrays (k, 2) of starts and ends in seconds."""

import numpy as np
import pandas as pd

EDGES = ["start_s", "end_s"]
SLACK_S = 1e-3  # times in files are rounded; less than this is no time at all


def periods_of(table: pd.DataFrame) -> np.ndarray:
    return np.column_stack([table[edge].to_numpy(dtype=np.float64) for edge in EDGES])


def period_table(periods: np.ndarray) -> pd.DataFrame:
    return pd.DataFrame(periods, columns=EDGES)


def total_s(periods: np.ndarray) -> float:
    return float(np.diff(periods).sum())


def union(*groups: np.ndarray, gap_s: float = 0) -> np.ndarray:
    """The time in any of the periods, in order, with those at most `gap_s` apart joined."""
    periods = np.concatenate(groups)
    if len(periods) == 0:
        return periods
    periods = periods[np.argsort(periods[:, 0])]
    ends = np.maximum.accumulate(periods[:, 1])
    apart = periods[1:, 0] > ends[:-1] + gap_s + 1e-9
    return np.column_stack([periods[np.r_[True, apart], 0], ends[np.r_[apart, True]]])


def pieces(periods: np.ndarray, within: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The parts of `periods` that lie in `within`, and the row of `periods` that each is from.

    Here and below, `within` is in order and has no overlaps.
    """
    first = np.searchsorted(within[:, 1], periods[:, 0], side="right")
    counts = (np.searchsorted(within[:, 0], periods[:, 1]) - first).clip(0)
    rows = np.repeat(np.arange(len(periods)), counts)
    others = within[first[rows] + np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]]
    parts = np.column_stack(
        [np.maximum(periods[rows, 0], others[:, 0]), np.minimum(periods[rows, 1], others[:, 1])]
    )
    kept = parts[:, 1] - parts[:, 0] > SLACK_S / 10
    return parts[kept], rows[kept]


def shared(periods: np.ndarray, within: np.ndarray) -> np.ndarray:
    return pieces(periods, within)[0]


def inside(time_s: np.ndarray, within: np.ndarray) -> np.ndarray:
    return np.searchsorted(within.ravel(), time_s, "right") % 2 == 1


def overlap(periods: np.ndarray, within: np.ndarray) -> np.ndarray:
    """For each period, how much of it lies in `within`. Runs of samples will do for both."""
    parts, rows = pieces(periods, within)
    return np.bincount(rows, parts[:, 1] - parts[:, 0], len(periods)).astype(np.float64)

"""Cutting one series into windows, and putting their scores back together."""

import numpy as np

from fogkit.recording import UNKNOWN


def window_starts(n_samples: int, length: int, hop: int) -> np.ndarray:
    """Starts of the fewest windows that cover every sample. The last may run past the end.

    >>> window_starts(10, length=4, hop=4).tolist()
    [0, 4, 8]
    """
    if not 0 < hop <= length:
        raise ValueError(f"hop must be from 1 to the window's length {length}, not {hop}")
    if n_samples == 0:
        return np.zeros(0, dtype=np.int64)
    return np.arange(0, max(n_samples - length, 0) + hop, hop)


def pad_to(values: np.ndarray, length: int, fill: float = 0) -> np.ndarray:
    """A copy of (n, ...) lengthened at its end to (length, ...)."""
    padded = np.full((length, *values.shape[1:]), fill, dtype=values.dtype)
    padded[: len(values)] = values
    return padded


def cut_windows(values: np.ndarray, length: int, hop: int, fill: float = 0) -> np.ndarray:
    """(n, ...) as a new array (windows, length, ...), the tail padded with `fill`."""
    starts = window_starts(len(values), length, hop)
    padded = pad_to(values, starts[-1] + length if len(starts) else 0, fill)
    return padded[starts[:, None] + np.arange(length)]


def merge_windows(windows: np.ndarray, hop: int, n_samples: int, taper: bool = False) -> np.ndarray:
    """Undo `cut_windows` for (windows, length, c), averaging where windows overlap.

    `taper` trusts a window's middle more than its ends, where it has context on one side only.
    """
    length = windows.shape[1]
    weight = np.ones(length)
    if taper:
        weight = np.sin(np.pi * (np.arange(length) + 0.5) / length) ** 2
    position = (hop * np.arange(len(windows))[:, None] + np.arange(length)).ravel()
    sums = [np.bincount(position, (part * weight).ravel()) for part in np.moveaxis(windows, 2, 0)]
    total = np.bincount(position, np.tile(weight, len(windows)))
    return (np.stack(sums, axis=1) / total[:, None])[:n_samples].astype(np.float32)


def pool_labels(labels: np.ndarray, length: int, soft: bool = False) -> np.ndarray:
    """One label per `length` samples of (n, classes): the majority, or the share if `soft`.

    Only known samples vote; where there are none, the result is `UNKNOWN`. Labels between 0
    and 1 are averaged, never rounded.
    """
    edges = np.arange(0, len(labels), length)
    n_known = np.add.reduceat(labels != UNKNOWN, edges, axis=0, dtype=np.int32)
    share = np.add.reduceat(labels.clip(0), edges, axis=0, dtype=float) / np.maximum(n_known, 1)
    kept = soft or np.logical_or.reduceat((labels > 0) & (labels < 1), edges, axis=0)
    pooled = np.where(kept, share, share > 0.5)
    return np.where(n_known > 0, pooled, UNKNOWN).astype(np.float32)


def true_runs(flags: np.ndarray) -> np.ndarray:
    """(runs, 2): the start of each run of true values, and the index just past its end."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)

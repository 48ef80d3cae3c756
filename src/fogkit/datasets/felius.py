"""Felius 2024: two minutes of walking after a stroke. It is slow and uneven, but no freezing."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import trim_mean

from fogkit.errors import FogkitError
from fogkit.recording import GRAVITY_M_S2, LABELS, Recording

COLUMNS = ["T", "ax", "ay", "az"]
TICKS_A_SECOND = 10_000
_START_UP_ROWS = 5


def read_felius(folder: Path) -> list[Recording]:
    """Each patient's first lower-back walk as `AXES`. The set's healthy people are left out."""
    paths = sorted(folder.glob("Raw_data/*/S*_lowback.csv"), reverse=True)
    first_walks = {path.name.partition("_")[0]: path for path in paths}
    return [_walk(path, subject) for subject, path in sorted(first_walks.items())]


def _walk(path: Path, subject: str) -> Recording:
    try:
        table = pd.read_csv(path)[COLUMNS].astype(float).dropna().to_numpy()[_START_UP_ROWS:]
        rate_hz = TICKS_A_SECOND / float(trim_mean(np.diff(table[:, 0]), 0.01))  # stamps can leap
    except (KeyError, ValueError, ZeroDivisionError) as error:
        raise FogkitError(f"{path}: must be a table of {', '.join(COLUMNS)}") from error
    if not rate_hz > 0:
        raise FogkitError(f"{path}: its times do not rise")
    up = np.sign(table[:, 1].mean())
    signal = (table[:, 1:] * [-up, 1, 1] * GRAVITY_M_S2).astype(np.float32)
    labels, mask = np.zeros((len(table), len(LABELS)), np.int8), np.ones(len(table), bool)
    return Recording(path.stem, subject, rate_hz, signal, labels, mask, "felius")

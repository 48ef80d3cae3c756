"""Felius 2024: two minutes of walking after a stroke. It is slow and uneven, but no freezing."""

from pathlib import Path

import numpy as np
import pandas as pd

from fogkit.errors import FogkitError
from fogkit.recording import GRAVITY_M_S2, LABELS, Recording
from fogkit.signals.simulated import walk

from .catalogue import N_SIMULATED_PEOPLE, DataSet

FOLDER = "felius"
DATA_SET = DataSet(
    FOLDER,
    credit="walks after a stroke (Felius 2024, doi:10.5281/zenodo.11044903)",
    terms="cite it; no licence is stated for the data",
    marks=("Raw_data/Data_*/*_Stroke_*_lowback.csv",),
    marks_in_words="walks such as Raw_data/Data_Stroke/S002H_Stroke_TestRetest_Test_No_lowback.csv",
    url="https://github.com/RichardFel/VAE/archive/8073887695b74869510d123cbc5d7d4058681f79.zip",
    needed=(r"Raw_data/Data_(?:Stroke|long)/\w+_lowback\.csv",),
)

COLUMNS = ["T", "ax", "ay", "az"]
TICKS_A_SECOND = 10_000
_START_UP_ROWS = 5


def read_felius(folder: Path) -> list[Recording]:
    """Each patient's first lower-back walk as `AXES`. The set's healthy people are left out."""
    paths = sorted(folder.glob("Raw_data/*/S*_lowback.csv"), reverse=True)
    first_walks = {path.name.partition("_")[0]: path for path in paths}
    return [_walk(path, subject) for subject, path in sorted(first_walks.items())]


def _walk(path: Path, subject: str) -> Recording:
    from scipy.stats import trim_mean  # slow to import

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


def write_stand_in(folder: Path) -> None:
    (walks := folder / "Raw_data" / "Data_Stroke").mkdir(parents=True)
    for person in range(1, N_SIMULATED_PEOPLE + 1):
        signal_g = walk(8000 + person, 2000, 150)[0][:, :3] * [-1, 1, 1] / GRAVITY_M_S2
        rows = np.column_stack([97 * np.arange(len(signal_g)), signal_g.round(4)])  # so it is slow
        pd.DataFrame(rows, columns=COLUMNS).to_csv(walks / f"S{person}_Stroke_T_lowback.csv")

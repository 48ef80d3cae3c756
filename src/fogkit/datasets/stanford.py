"""Stanford (O'Day et al. 2022): turns and barriers. Never trained on, so one lab stays new."""

from pathlib import Path

import numpy as np
import pandas as pd

from fogkit.errors import FogkitError
from fogkit.recording import EVENT_TYPES, FREEZE, LABELS, UNKNOWN, Recording
from fogkit.signals.simulated import simulate_course

from .catalogue import DataSet

FOLDER = "stanford"
DATA_SET = DataSet(
    FOLDER,
    credit="Stanford's turning and barrier course "
    "(O'Day et al. 2022, doi:10.1186/s12984-022-00992-x)",
    terms="cite it; its repository is under BSD-3-Clause",
    marks=("data/raw/imus6_subjects7/pt*.xlsx",),
    marks_in_words="workbooks in data/raw/imus6_subjects7",
    url="https://github.com/stanfordnmbl/imu-fog-detection/archive/e95687842801ca3565463486a50d562fff44d182.zip",
    needed=(r"data/raw/imus6_subjects7/pt[\w.]+\.xlsx",),
)

RATE_HZ = 128.0
TRIALS = "data/raw/imus6_subjects7"
COLUMNS = ["imu_lumbar_ax", "imu_lumbar_ay", "imu_lumbar_az", "freeze_label"]


def read_stanford(folder: Path) -> list[Recording]:
    """Each trial's lumbar acceleration as `AXES`. Freezes have no type."""
    return [_trial(path) for path in sorted(folder.glob(f"{TRIALS}/pt*.xlsx"))]


def _trial(path: Path) -> Recording:
    from python_calamine import CalamineError

    try:
        table = pd.read_excel(path, engine="calamine")[COLUMNS].astype(np.float32).dropna()
    except (CalamineError, KeyError, ValueError) as error:
        raise FogkitError(f"{path}: must be a workbook of {', '.join(COLUMNS)}") from error
    labels = np.full((len(table), len(LABELS)), UNKNOWN, dtype=np.int8)
    labels[:, FREEZE] = table[COLUMNS[3]] == 1
    signal, mask = np.array(table[COLUMNS[:3]], order="C"), np.ones(len(table), dtype=bool)
    signal[:, 0] *= -np.sign(signal[:, 0].sum())  # x is vertical, but points up in some trials
    return Recording(path.stem, path.stem.split("_")[0], RATE_HZ, signal, labels, mask, "stanford")


def write_stand_in(folder: Path) -> None:
    (folder / TRIALS).mkdir(parents=True)
    for patient, trial in np.ndindex(2, 2):
        signal, activity = simulate_course(7000 + 2 * patient + trial, RATE_HZ)
        rows = np.column_stack([signal.round(3), np.isin(activity, EVENT_TYPES)])
        path = folder / TRIALS / f"pt{patient + 1}_visit_0_trial_{trial + 1}.xlsx"
        pd.DataFrame(rows, columns=COLUMNS).to_excel(path, index=False)

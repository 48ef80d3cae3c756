"""Stanford (O'Day et al. 2022): turns and barriers. Never trained on, so one lab stays new."""

from pathlib import Path

import numpy as np
import pandas as pd

from fogkit.errors import FogkitError
from fogkit.recording import FREEZE, LABELS, UNKNOWN, Recording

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

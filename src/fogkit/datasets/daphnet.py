"""Daphnet (Bächlin et al. 2010): patients with sensors on the ankle, the thigh and the hip."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fogkit.errors import FogkitError
from fogkit.recording import FREEZE, GRAVITY_M_S2, LABELS, UNKNOWN, Recording
from fogkit.signals.windows import true_runs

from .plain_numbers import read_plain

RATE_HZ = 64.0
SENSORS = ("ankle", "thigh", "trunk")
N_COLUMNS = 11  # time in ms; forward, vertical and lateral of each sensor in mg; the label
_OUTSIDE, _FREEZE = 0, 2
_MAX_STEP_MS = 17


def read_daphnet(folder: Path, sensors: Sequence[str] = ("trunk",)) -> list[Recording]:
    """Each unbroken part of the experiment, with `AXES` of each sensor. Freezes have no type."""
    columns = [1 + 3 * SENSORS.index(sensor) + axis for sensor in sensors for axis in (1, 2, 0)]
    unit_m_s2 = np.tile([-1, 1, 1], len(sensors)) * GRAVITY_M_S2 / 1000
    recordings = []
    for path in sorted(folder.glob("dataset/S??R??.txt")):
        table = read_plain(path, N_COLUMNS)
        if not np.isin(table[:, -1], (0, 1, 2)).all():
            raise FogkitError(f"{path}: the last column must be 0, 1 or 2")
        # Some copies lack the rows outside the experiment, which shows only in the time.
        unbroken = np.split(table, np.flatnonzero(np.diff(table[:, 0]) > _MAX_STEP_MS) + 1)
        parts = [rows[a:b] for rows in unbroken for a, b in true_runs(rows[:, -1] != _OUTSIDE)]
        for number, rows in enumerate(parts, 1):
            labels = np.full((len(rows), len(LABELS)), UNKNOWN, dtype=np.int8)
            labels[:, FREEZE] = rows[:, -1] == _FREEZE
            signal = (rows[:, columns] * unit_m_s2).astype(np.float32)
            name, mask = f"{path.stem}-{number}", np.ones(len(rows), dtype=bool)
            recordings.append(Recording(name, name[:3], RATE_HZ, signal, labels, mask, "daphnet"))
    return recordings

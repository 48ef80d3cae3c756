"""Daphnet (Bächlin et al. 2010): patients with sensors on the ankle, the thigh and the hip."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from fogkit.errors import FogkitError
from fogkit.recording import EVENT_TYPES, FREEZE, GRAVITY_M_S2, LABELS, UNKNOWN, Recording
from fogkit.signals.simulated import simulate_course
from fogkit.signals.windows import true_runs
from fogkit.tables.plain_numbers import read_plain

from .catalogue import N_SIMULATED_PEOPLE, DataSet

FOLDER = "dataset_fog_release"
DATA_SET = DataSet(
    FOLDER,
    credit="Daphnet (Bächlin et al. 2010, doi:10.24432/C56K78)",
    terms="cite it",
    marks=("dataset/S??R??.txt",),
    marks_in_words="runs such as dataset/S01R01.txt",
    url="https://archive.ics.uci.edu/static/public/245/daphnet+freezing+of+gait.zip",
    needed=(r"dataset/S\d\dR\d\d\.txt",),
    optional=(r"doc/documentation\.html",),
)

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


def write_stand_in(folder: Path) -> None:
    (folder / "dataset").mkdir(parents=True)
    for patient in range(1, N_SIMULATED_PEOPLE + 1):
        signal, activity = simulate_course(2000 + patient, RATE_HZ)
        sensor_mg = (signal * [-1, 1, 1])[:, [2, 0, 1]] * 1000 / GRAVITY_M_S2
        time_ms = np.arange(len(signal)) * 1000 / RATE_HZ
        label = 1 + np.isin(activity, EVENT_TYPES)
        table = np.column_stack([time_ms, np.tile(sensor_mg, len(SENSORS)), label])
        np.savetxt(folder / "dataset" / f"S{patient:02d}R01.txt", table.round(), "%d")

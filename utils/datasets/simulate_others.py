"""Made-up files in the layouts of every set but the contest and UCI HAR."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from ..recording import EVENT_TYPES, GRAVITY_M_S2
from . import daphnet, hapt, simulate_gait
from .locate import DAPHNET, HAPT, HUGADB, MOBGAP_LAB, VOISARD

# From a seed and a rate to a signal (n, 3) in m/s², and each sample's activity.
Lap = Callable[[int, float], tuple[np.ndarray, np.ndarray]]
_N_PEOPLE = 3
_N_OTHER = 200  # samples of each activity that a lap lacks


def write_other_cohorts(folder: Path, lap: Lap) -> list[Path]:
    """Returns each set's own folder."""
    writers: dict[str, Callable[[Path], None]] = {
        DAPHNET: partial(_write_daphnet, lap=lap),
        HAPT: partial(_write_hapt, lap=lap),
        VOISARD: simulate_gait.write_voisard,
        MOBGAP_LAB: simulate_gait.write_mobgap,
        HUGADB: simulate_gait.write_hugadb,
    }
    for name, write in writers.items():
        write(folder / name)
    return [folder / name for name in writers]


def _write_daphnet(folder: Path, lap: Lap) -> None:
    (folder / "dataset").mkdir(parents=True)
    for patient in range(1, _N_PEOPLE + 1):
        signal, activity = lap(2000 + patient, daphnet.RATE_HZ)
        sensor_mg = (signal * [-1, 1, 1])[:, [2, 0, 1]] * 1000 / GRAVITY_M_S2
        time_ms = np.arange(len(signal)) * 1000 / daphnet.RATE_HZ
        label = 1 + np.isin(activity, EVENT_TYPES)
        table = np.column_stack([time_ms, np.tile(sensor_mg, len(daphnet.SENSORS)), label])
        np.savetxt(folder / "dataset" / f"S{patient:02d}R01.txt", table.round(), "%d")


def _write_hapt(folder: Path, lap: Lap) -> None:
    (folder / "RawData").mkdir(parents=True)
    spans = []
    others = [name for name in hapt.ACTIVITIES if name not in ("standing", "walking")]
    for user in range(1, _N_PEOPLE + 1):
        signal, activity = _healthy(*lap(3000 + user, hapt.RATE_HZ))
        n_standing = int((activity != "standing").argmax())
        names = ["standing", "walking", *others]
        ends = np.cumsum([n_standing, len(signal) - n_standing, *[_N_OTHER] * len(others)])
        for name, first, last in zip(names, [1, *ends[:-1] + 1], ends, strict=True):
            spans.append((user, user, hapt.ACTIVITIES.index(name) + 1, first, last))
        classes = np.pad(np.repeat(np.arange(len(others)), _N_OTHER), (len(signal), 0))
        six = simulate_gait.activities(3000 + user, classes, hapt.RATE_HZ)
        six[: len(signal), :3] = signal
        for sensor, values in (("acc", six[:, :3] / GRAVITY_M_S2), ("gyro", six[:, 3:])):
            path = folder / "RawData" / f"{sensor}_exp{user:02d}_user{user:02d}.txt"
            np.savetxt(path, values * [-1, 1, 1], "%.5f")
    np.savetxt(folder / "RawData" / "labels.txt", spans, "%d")


def _healthy(signal: np.ndarray, activity: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    kept = ~np.isin(activity, EVENT_TYPES)
    return signal[kept], activity[kept]

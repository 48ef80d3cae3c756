"""Made-up files in the layouts of Daphnet, HAPT and Voisard's trials, from simulated laps."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from ..recording import EVENT_TYPES, GRAVITY_M_S2
from . import daphnet, hapt, voisard
from .locate import DAPHNET, HAPT, VOISARD

# From a seed and a rate to a signal (n, 3) in m/s², and each sample's activity.
Lap = Callable[[int, float], tuple[np.ndarray, np.ndarray]]
_N_PEOPLE = 3


def write_other_cohorts(folder: Path, lap: Lap) -> list[Path]:
    """Returns each set's own folder."""
    writers = {DAPHNET: _write_daphnet, HAPT: _write_hapt, VOISARD: _write_voisard}
    for name, write in writers.items():
        write(folder / name, lap)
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
    for user in range(1, _N_PEOPLE + 1):
        signal, activity = _healthy(*lap(3000 + user, hapt.RATE_HZ))
        path = folder / "RawData" / f"acc_exp{user:02d}_user{user:02d}.txt"
        np.savetxt(path, signal * [-1, 1, 1] / GRAVITY_M_S2, "%.5f")
        n_standing = int((activity != "standing").argmax())
        for name, first, last in (
            ("standing", 1, n_standing),
            ("walking", n_standing + 1, len(signal)),
        ):
            spans.append((user, user, hapt.ACTIVITIES.index(name) + 1, first, last))
    np.savetxt(folder / "RawData" / "labels.txt", spans, "%d")


def _write_voisard(folder: Path, lap: Lap) -> None:
    (folder / "GaitData").mkdir(parents=True)
    for person in range(1, _N_PEOPLE + 1):
        signal, _ = _healthy(*lap(4000 + person, voisard.RATE_HZ))
        table = pd.DataFrame(signal * [-1, 1, 1], columns=voisard.COLUMNS[1:])
        table.rename_axis(voisard.COLUMNS[0]).to_csv(
            folder / "GaitData" / f"{person}-1_lb.txt", sep="\t", float_format="%.5f"
        )


def _healthy(signal: np.ndarray, activity: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    kept = ~np.isin(activity, EVENT_TYPES)
    return signal[kept], activity[kept]
